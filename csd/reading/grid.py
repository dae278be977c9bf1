"""Rows of text cells, as a CSV file or a sheet holds them."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from csd._utils.words import tidy
from csd.reading.limits import check_limit

_BATCH = 2000
_OFTEN_SEEN = 100  # The first rows, in which the header is sought.


@dataclass(frozen=True)
class RaggedGrid:
    """Row i is `cells[starts[i]:starts[i + 1]]`, and begins on line `lines[i]`."""

    cells: pa.Array
    starts: np.ndarray
    lines: np.ndarray

    @classmethod
    def from_lists(cls, rows: pa.Array, lines: np.ndarray) -> "RaggedGrid":
        grid = cls(rows.flatten(), rows.offsets.to_numpy(), lines)
        check_limit("columns", int(grid.lengths.max(initial=0)))
        check_limit("cells", len(grid.cells))
        return grid

    @classmethod
    def from_rows(cls, numbered_rows: Iterable[tuple[int, list[str]]]) -> "RaggedGrid":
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

    @cached_property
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

    def counts(self) -> np.ndarray:
        """For each row, how many cells hold more than white space: 0, 1, or 2 for more."""
        totals = np.concatenate([[0], np.cumsum(are_filled(self.cells))])
        return np.minimum(np.diff(totals[self.starts]), 2)


@dataclass(frozen=True)
class EvenGrid:
    """As `RaggedGrid`, where each line is a row and all are of one length. It is held by column."""

    columns: list[pa.Array]

    @cached_property
    def lines(self) -> np.ndarray:
        return np.arange(1, len(self.columns[0]) + 1)

    @cached_property
    def lengths(self) -> np.ndarray:
        return np.full(len(self.lines), len(self.columns))

    @cached_property
    def _top(self) -> list[list[str]]:
        return [column[:_OFTEN_SEEN].to_pylist() for column in self.columns]

    def row(self, index: int) -> list[str]:
        if index < _OFTEN_SEEN:
            return [column[index] for column in self._top]
        return [column[index].as_py() for column in self.columns]

    def column(self, position: int, rows: np.ndarray) -> pa.Array:
        """The rows must rise."""
        if position >= len(self.columns):
            return pa.repeat(pa.scalar("", pa.large_string()), len(rows))
        if len(rows) and rows[-1] - rows[0] == len(rows) - 1:
            return self.columns[position][rows[0] : rows[-1] + 1]
        return self.columns[position].take(rows)

    def counts(self) -> np.ndarray:
        counts, open_rows = np.zeros(len(self.lines), int), np.arange(len(self.lines))
        for position in range(len(self.columns)):
            counts[open_rows] += are_filled(self.column(position, open_rows))
            if not len(open_rows := open_rows[counts[open_rows] < 2]):
                break
        return counts


Grid = RaggedGrid | EvenGrid


def are_filled(cells: pa.Array) -> np.ndarray:
    return ~as_mask(pc.or_(pc.equal(cells, ""), pc.utf8_is_space(cells)))


def as_mask(booleans: pa.Array) -> np.ndarray:
    return booleans.fill_null(False).to_numpy(zero_copy_only=False)


def tidy_all(cells: pa.Array) -> pa.Array:
    if pc.all(pc.string_is_ascii(cells)).as_py():
        return pc.utf8_trim_whitespace(cells)
    encoded = cells.dictionary_encode()
    distinct = pa.array([tidy(text) for text in encoded.dictionary.to_pylist()], cells.type)
    return distinct.take(encoded.indices)
