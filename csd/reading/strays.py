"""Stray values, such as a word among numbers: when they count as missing, and what is said."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from csd._utils.words import listing
from csd.data.spellings import IN_TEXT
from csd.reading import numbers
from csd.reading.cells import Cells
from csd.reading.dates import looks_like_date
from csd.settings import typed

# For each decimal mark or date order, one entry for each of a column's values; None if stray.
Readings = Mapping[str, list[Any]]

# A column with a few strays in many values keeps its type; one like 1, 2, 3, "4+" is text.
_MOST_STRAYS = 5
_LEAST_VALUES = 8
_RARE = 0.05  # Of the rows with a value.
_MOST_REMEMBERED = 100
_LONGEST_SUGGESTED = 200
_CODE = re.compile(r"[^\W\d]-?\d")
_CONVENTIONS = {"number": "decimal marks", "date": "orders of day and month"}


def fitting(cells: Cells, readings: Readings, chosen: str | None, kind: str) -> Readings:
    """The readings with the fewest strays. There are none if the column is text after all."""
    best = _best(cells, readings, chosen)
    strays = _strays(next(iter(best.values())))
    if not strays.any():
        return best
    pairs = list(zip(*readings.values(), strict=True))
    is_mixture = (None,) * len(readings) not in pairs
    is_typed = len(pairs) > _LEAST_VALUES or cells.declared_type
    if is_mixture and is_typed and not _have_two_meanings(readings):
        cells.options.warn(
            f"{cells.tally(strays)}: the column mixes {_CONVENTIONS[kind]}, and each value was "
            "read in the only way that fits it"
        )
        return {"": [second if first is None else first for first, second in pairs]}
    share = cells.counts[strays].sum() / cells.counts.sum()
    are_few = _are_negligible(cells, strays)
    # Words that fill half the rows are what the column is about, however few of them differ.
    if are_few and (share < 0.5 or cells.declared_type):
        return best
    if cells.declared_type and share < 0.5 and not is_mixture:
        return best
    fault = f"mixes {_CONVENTIONS[kind]}" if is_mixture else _fault(cells, strays, kind)
    if cells.declared_type and strays.all() and cells.counts.sum() > _MOST_STRAYS:
        raise ValueError(f"{cells.place(0)} is not a {kind}, and nor is any other value there")
    if cells.declared_type:
        raise ValueError(f"{cells.tally(strays)} {fault}; {_remedy(cells, strays)}")
    if share < 0.5 or are_few or (is_mixture and not strays.all()):
        # With two readings left, the declared type would only lead to the next question.
        can_declare = len(best) == 1 and not is_mixture and not cells.is_strict
        cells.options.warn(
            f"{cells.tally(strays)} {fault}, so the column is read as text"
            + f"; {typed(type={cells.name: kind})} counts such values as missing" * can_declare
        )
    return {}


def count_as_missing(cells: Cells, strays: np.ndarray, kind: str) -> None:
    statement = f"{cells.tally(strays)} {_fault(cells, strays, kind)}"
    if cells.is_strict:
        raise ValueError(f"{statement}; {_remedy(cells, strays)}")
    # What is a value in another spelling may be a proper one in a later file.
    texts = [cells.texts[index] for index in np.flatnonzero(strays)[:_MOST_REMEMBERED]]
    cells.choices.missing = [
        text for text in texts if not (numbers.looks_like_number(text) or looks_like_date(text))
    ]
    cells.options.warn(f"{statement}, and counts as missing{text_instead(cells)}")


def warn_of_merged_words(cells: Cells) -> None:
    """Both "none" and "unknown" spell a missing value, but a column full of them may mean more."""
    absent = ~cells.spelt_as(IN_TEXT) & ~cells.present
    words = [text for text in cells.distinct.filter(absent).to_pylist() if text[0].isalpha()]
    if len(set(map(str.lower, words))) > 1 and absent[cells.codes].mean() >= 0.5:
        cells.options.warn(
            f"{listing(words)} in column {cells.name!r} all count as missing{text_instead(cells)}"
        )


def text_instead(cells: Cells) -> str:
    """The end of a warning about a column whose type was detected."""
    if cells.declared_type:
        return ""
    return f"; {typed(type={cells.name: 'text'})} reads the column as categories"


def _best(cells: Cells, readings: Readings, chosen: str | None) -> Readings:
    first, *others = readings.values()
    if all(other == first for other in others):
        return {"": first}
    fewest = min(values.count(None) for values in readings.values())
    best = {key: values for key, values in readings.items() if values.count(None) == fewest}
    if chosen is None:
        return best
    # A typing error must not overrule the user, but a whole column in the other form does.
    if chosen in best or (
        _have_two_meanings(readings) and _are_negligible(cells, _strays(readings[chosen]))
    ):
        return {chosen: readings[chosen]}
    return best


def _have_two_meanings(readings: Readings) -> bool:
    pairs = zip(*readings.values(), strict=True)
    return any(None not in pair and pair[0] != pair[1] for pair in pairs)


def _strays(values: list[Any]) -> np.ndarray:
    return np.array([value is None for value in values])


def _are_negligible(cells: Cells, strays: np.ndarray) -> bool:
    if (~strays).sum() < _LEAST_VALUES:
        return False
    if strays.sum() <= _MOST_STRAYS:
        return True
    # Many values such as V57 among 250 and 428 show that all of them are codes.
    n_codes = sum(bool(_CODE.search(cells.texts[index])) for index in np.flatnonzero(strays))
    return cells.counts[strays].sum() <= _RARE * cells.counts.sum() and n_codes <= _MOST_STRAYS


def _fault(cells: Cells, strays: np.ndarray, kind: str) -> str:
    odd, usual = (numbers.unit_of(cells.texts[i]) for i in (strays.argmax(), strays.argmin()))
    if kind == "number" and odd not in (None, usual):
        return "differs from the others in its unit"
    return f"is not a {kind}" + " like the others" * (not strays.all())


def _remedy(cells: Cells, strays: np.ndarray) -> str:
    texts = [cells.texts[index] for index in np.flatnonzero(strays)]
    can_type = all(text.isprintable() and len(text) <= _LONGEST_SUGGESTED for text in texts)
    if len(texts) > _MOST_STRAYS or not can_type:
        return "correct or empty such cells"
    return "correct it, or declare it with " + typed(missing=list(texts))
