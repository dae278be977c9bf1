"""One program per peer. They run in the peer's environment, so none may import this package."""
