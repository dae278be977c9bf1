"""Tools for this repository, run as `python -m scripts.NAME`."""
