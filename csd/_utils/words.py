"""A user's names and values: how they are compared, and how a message quotes them."""

import re
import unicodedata
from collections.abc import Sequence

_ODD_SPACES = "[\u00a0\u2007\u2009\u202f]"
# Control characters but tab and line feed, and the marks that reorder text.
_ACTIVE = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def harmless(text: str) -> str:
    """So that it cannot act on a terminal."""
    return _ACTIVE.sub(lambda match: ascii(match[0])[1:-1], text)


def tidy(text: str) -> str:
    """Without differences that nobody can see: outer spaces, and how accents are stored."""
    return unicodedata.normalize("NFC", re.sub(_ODD_SPACES, " ", text)).strip()


def plain(name: str) -> str:
    """Without case, spaces and underscores."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def listing(values: Sequence[object], most: int = 5) -> str:
    rest = f" and {len(values) - most:,} more" if len(values) > most else ""
    return ", ".join(map(excerpt, values[:most])) + rest


def excerpt(value: object) -> str:
    return repr(value[:57] + "..." if isinstance(value, str) and len(value) > 60 else value)
