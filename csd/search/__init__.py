"""The searches that run on compiled kernels."""
