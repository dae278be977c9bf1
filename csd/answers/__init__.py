"""`csd.find` and `csd.apply`: from a table to the whole answer, and on to new rows."""
