"""Sentences as lines for a terminal."""

import textwrap

_WIDTH = 80


def paragraph(*sentences: str) -> list[str]:
    """Flags and names such as SD-Map stay in one piece."""
    return textwrap.wrap(" ".join(sentences), _WIDTH, break_on_hyphens=False)
