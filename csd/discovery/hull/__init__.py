"""Questions that take a series of searches for the heaviest box: other measures, and the frontier.

docs/measures.md has the argument, with a drawing.
"""
