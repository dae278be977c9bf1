"""The runtime study of other subgroup-discovery packages."""
