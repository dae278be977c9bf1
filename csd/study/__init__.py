"""The study that the Snakefile runs. Internal: its public face is the config and the results."""
