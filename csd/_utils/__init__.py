"""Helpers that know nothing of subgroups."""
