"""Figures, tables and the report, all drawn from a study's merged results."""
