"""Tables of typed columns, and targets."""
