"""Rows of text cells, as a CSV file or a sheet holds them."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from csd._utils.words import tidy
from csd.reading.limits import check_limit

_BATCH = 2000


@dataclass(frozen=True)
class Grid:
    """Row i is `cells[starts[i]:starts[i + 1]]`, and begins on line `lines[i]`."""

    cells: pa.Array
    starts: np.ndarray
    lines: np.ndarray

    @classmethod
    def from_lists(cls, rows: pa.Array, lines: np.ndarray) -> "Grid":
        grid = cls(rows.flatten(), rows.offsets.to_numpy(), lines)
        check_limit("columns", int(grid.lengths.max(initial=0)))
        check_limit("cells", len(grid.cells))
        return grid

    @classmethod
    def from_rows(cls, numbered_rows: Iterable[tuple[int, list[str]]]) -> "Grid":
        """Converts in batches, because Python's strings take ten times the memory of Arrow's."""
        row_type = pa.large_list(pa.large_string())
        batches, lines, n_cells = [pa.array([], row_type)], [], 0
        remaining = iter(numbered_rows)
        while batch := list(islice(remaining, _BATCH)):
            batches.append(pa.array([row for _, row in batch], row_type))
            lines += [line for line, _ in batch]
            n_cells += len(batches[-1].values)
            check_limit("rows", len(lines) - 1)
            check_limit("cells", n_cells)
        return cls.from_lists(pa.concat_arrays(batches), np.array(lines, dtype=np.int64))

    @property
    def lengths(self) -> np.ndarray:
        return np.diff(self.starts)

    def row(self, index: int) -> list[str]:
        return self.cells[self.starts[index] : self.starts[index + 1]].to_pylist()

    def column(self, position: int, rows: np.ndarray) -> pa.Array:
        """Empty where a row is too short."""
        indices = self.starts[rows] + position
        return self.cells.take(pa.array(indices, mask=indices >= self.starts[rows + 1])).fill_null(
            ""
        )

    def filled(self) -> np.ndarray:
        """For each cell: does it hold more than white space?"""
        blank = pc.or_(pc.equal(self.cells, ""), pc.utf8_is_space(self.cells))
        return ~as_mask(blank)


def as_mask(booleans: pa.Array) -> np.ndarray:
    return booleans.fill_null(False).to_numpy(zero_copy_only=False)


def tidy_all(cells: pa.Array) -> pa.Array:
    if pc.all(pc.string_is_ascii(cells)).as_py():
        return pc.utf8_trim_whitespace(cells)
    encoded = cells.dictionary_encode()
    distinct = pa.array([tidy(text) for text in encoded.dictionary.to_pylist()], cells.type)
    return distinct.take(encoded.indices)
