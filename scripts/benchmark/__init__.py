"""Our speed beside that of the peers: `make bench`."""
