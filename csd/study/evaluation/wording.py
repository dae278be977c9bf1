"""The pieces that captions and notes are made of."""

from collections.abc import Sequence


def sentences(*parts: str) -> str:
    """A part that does not apply is empty."""
    return " ".join(filter(None, parts))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def first_of(names: Sequence[str], most: int) -> str:
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)
