"""A user's method: how it is called, and how it is timed and stopped."""
