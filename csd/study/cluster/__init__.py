"""Running the study's jobs on SLURM. Only `executor` and `requests` know Snakemake."""
