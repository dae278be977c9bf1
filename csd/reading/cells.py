"""One column of text cells, held as its distinct values, which is what gets parsed."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from csd.reading.grid import as_mask, tidy_all
from csd.reading.missing import IN_VALUES
from csd.reading.options import ReadOptions, excerpt


class Cells:
    def __init__(self, name: str, cells: pa.Array, lines: np.ndarray, options: ReadOptions):
        encoded = tidy_all(cells).dictionary_encode()
        self.name, self.lines, self.options = name, lines, options
        self.distinct = encoded.dictionary
        self.codes = encoded.indices.to_numpy()
        self.present = ~self.spelt_as(IN_VALUES)
        # The distinct values that would have to be numbers, dates or booleans.
        self.values = self.distinct.filter(self.present)

    @cached_property
    def texts(self) -> list[str]:
        return self.values.to_pylist()

    @cached_property
    def counts(self) -> np.ndarray:
        return np.bincount(self.codes)[self.present]

    def sample(self, size: int = 100) -> list[str]:
        step = max(len(self.values) // size, 1)
        return self.values.take(np.arange(0, len(self.values), step)).to_pylist()

    def spelt_as(self, spellings: Iterable[str]) -> np.ndarray:
        """Which distinct values are missing, given the usual spellings and the user's word."""

        def among(texts: pa.Array, wanted: Iterable[str]) -> np.ndarray:
            return as_mask(pc.is_in(texts, pa.array(list(wanted), texts.type)))

        missing = among(pc.ascii_lower(self.distinct), spellings)
        if self.options.missing:
            missing = missing | among(self.distinct, self.options.missing)
        return missing

    def spread(self, parsed: pa.Array) -> Any:
        """From one parsed entry for each of `values` to a pandas Series with one for each row."""
        positions = (np.cumsum(self.present) - 1)[self.codes]
        return parsed.take(pa.array(positions, mask=~self.present[self.codes])).to_pandas()

    def place(self, index: int) -> str:
        """Where one of `values` first stands, to begin a message."""
        row = np.argmax(self.codes == np.flatnonzero(self.present)[index])
        text = excerpt(self.values[index].as_py())
        return f"line {self.lines[row]}: {text} in column {self.name!r}"
