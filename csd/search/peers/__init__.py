"""Other subgroup-discovery packages, each run as a black box in a child process."""
