"""Subgroups in the user's units: their conditions, their printed form and their exports."""
