"""The jobs of a study."""
