"""One column of text cells, held as its distinct values, which is what gets parsed."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from csd._utils.words import excerpt, listing
from csd.data.spellings import IN_VALUES
from csd.reading.choices import Choices
from csd.reading.grid import as_mask, tidy_all
from csd.reading.numbers import to_series
from csd.reading.options import ReadOptions


class Cells:
    """A doubt about a strict column is an error. The text of a stored one was made from numbers,
    so it has a decimal point. `precedent` tells how an earlier file's was read."""

    def __init__(
        self,
        name: str,
        cells: pa.Array,
        lines: np.ndarray,
        options: ReadOptions,
        *,
        is_strict: bool = False,
        is_stored: bool = False,
        precedent: Choices | None = None,
    ):
        self.name, self.lines, self.options = name, lines, options
        self.cells = cells if cells.type == pa.large_string() else cells.cast(pa.large_string())
        self.is_strict, self.is_stored = is_strict, is_stored
        self.precedent, self.choices = precedent or Choices(), Choices()
        self.declared_type = options.types.get(name)

    @cached_property
    def _encoded(self) -> pa.DictionaryArray:
        return tidy_all(self.cells).dictionary_encode()

    @cached_property
    def distinct(self) -> pa.Array:
        return self._encoded.dictionary

    @cached_property
    def codes(self) -> np.ndarray:
        return self._encoded.indices.to_numpy()

    @cached_property
    def present(self) -> np.ndarray:
        return ~self.spelt_as(IN_VALUES)

    @cached_property
    def values(self) -> pa.Array:
        """The distinct values that would have to be numbers, dates or booleans."""
        return self.distinct.filter(self.present)

    @cached_property
    def texts(self) -> list[str]:
        return self.values.to_pylist()

    @cached_property
    def counts(self) -> np.ndarray:
        return np.bincount(self.codes)[self.present]

    def sample(self, size: int = 100) -> list[str]:
        step = max(len(self.values) // size, 1)
        return self.values.take(np.arange(0, len(self.values), step)).to_pylist()

    def matching(self, pattern: str) -> np.ndarray:
        """Which of `values` have the pattern."""
        return as_mask(pc.match_substring_regex(self.values, pattern))

    def spelt_as(self, spellings: Iterable[str]) -> np.ndarray:
        """Which distinct values are missing, given the usual spellings and the user's word."""

        def among(texts: pa.Array, wanted: Iterable[str]) -> np.ndarray:
            return as_mask(pc.is_in(texts, pa.array(list(wanted), texts.type)))

        missing = among(pc.ascii_lower(self.distinct), spellings)
        if declared := [*self.options.missing, *self.precedent.missing]:
            missing = missing | among(self.distinct, declared)
        return missing

    def spread(self, parsed: pa.Array) -> Any:
        """From one parsed entry for each of `values` to a pandas Series with one for each row."""
        positions = (np.cumsum(self.present) - 1)[self.codes]
        return to_series(parsed.take(pa.array(positions, mask=~self.present[self.codes])))

    def line_of(self, index: int) -> int:
        """Where one of `values` first stands."""
        return self.lines[np.argmax(self.codes == np.flatnonzero(self.present)[index])]

    def place(self, index: int) -> str:
        """One of `values` and its line, to begin a message."""
        text = excerpt(self.values[index].as_py())
        return f"line {self.line_of(index)}: {text} in column {self.name!r}"

    def tally(self, chosen: np.ndarray) -> str:
        """Some of `values` and the number of their rows, to begin a message."""
        indices, n_rows = np.flatnonzero(chosen), self.counts[chosen].sum()
        texts = listing([self.texts[index] for index in indices])
        return (
            f"line {self.line_of(indices[0])}: {texts} in column {self.name!r} "
            f"({n_rows:,} row{'s' * int(n_rows > 1)})"
        )
