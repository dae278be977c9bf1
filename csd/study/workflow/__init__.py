"""What the rules call while Snakemake plans and runs a study."""
