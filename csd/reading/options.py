"""Finding the column that a user names."""

from collections.abc import Sequence

from csd._utils.parameters import suggestion
from csd._utils.words import excerpt, listing, plain
from csd.settings import named
from csd.settings.reading import ReadOptions as ReadOptions
from csd.settings.reading import _warn as _warn  # The pickles of release 0.1.0 look for it here.


def find_column(wanted: str, names: Sequence[str]) -> str:
    """The column of that name or, failing that, the only one that differs in case or spacing."""
    if wanted in names:
        return wanted
    alike = [name for name in names if plain(name) == plain(wanted)]
    if len(alike) == 1:
        return alike[0]
    hint = suggestion(wanted, names) or f"; its columns are {listing(names, 12)}"
    if len(names) == 1:
        hint = f", only {excerpt(names[0])}; if that should be several, set {named('separator')}"
    raise ValueError(f"the table has no column {wanted!r}{hint}")


def declared_type(name: str, options: ReadOptions) -> str | None:
    """For a reader that must know it before the table has all its names."""
    alike = (kind for wanted, kind in options.types.items() if plain(wanted) == plain(name))
    return options.types.get(name) or next(alike, None)
