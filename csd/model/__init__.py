"""The problem that every search solves, and the way to it and back."""
