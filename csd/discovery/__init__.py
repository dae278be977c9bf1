"""From a table, a target and a request to scored subgroups."""
