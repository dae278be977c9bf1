"""From a table to rank codes. Nothing is binned, so no box is lost."""

import numpy as np

from csd._utils import threads
from csd.data.columns import Column
from csd.data.table import Table
from csd.model._ranks import Ranker
from csd.model.problem import Problem

MAX_ROWS = 500_000_000  # Keeps codes and counting offsets within 32 bits.


def encode(table: Table, weights: np.ndarray, n_threads: int = 1) -> Problem:
    """The problem without constraints; `Problem.under` adds them."""
    if len(weights) != table.n_rows:
        raise ValueError(f"the table has {table.n_rows} rows, but the target has {len(weights)}")
    if not 0 < table.n_rows <= MAX_ROWS:
        raise ValueError(f"the table has {table.n_rows:,} rows; 1 to {MAX_ROWS:,} are supported")
    codes = np.empty((len(table.columns), table.n_rows), dtype=np.int32)
    n_levels, has_missing = np.empty(len(codes), dtype=np.int32), np.zeros(len(codes), dtype=bool)

    def rank(features: range) -> None:
        ranker = Ranker(codes)
        for feature in ranker.rank_counts(tuple(table.columns), features, n_levels):
            column = table.columns[feature]
            n_levels[feature], has_missing[feature] = _rank(column, ranker, codes, feature)

    threads.share_features(rank, len(codes), n_threads if codes.size >= threads.FEWEST_CELLS else 1)
    return Problem(
        codes=codes,
        n_levels=n_levels,
        has_missing=has_missing,
        nominal=np.array([column.kind == "nominal" for column in table.columns]),
        weights=np.ascontiguousarray(weights, dtype=np.int64),
        table=table,
    )


def _rank(column: Column, ranker: Ranker, codes: np.ndarray, feature: int) -> tuple[int, bool]:
    values = column.values
    if column.kind != "number":
        missing = column.missing()
        # No value is free to stand for "missing", so one that is present does until the end.
        values = values.astype(np.int64)
        values[missing] = values[missing.argmin()]
        n_levels = 0 if missing.all() else ranker.rank_integers(values, feature)
        codes[feature, missing] = n_levels
        return n_levels, bool(missing.any())
    if values.dtype.kind != "f":
        return ranker.rank_integers(values.astype(np.int64, copy=False), feature), False
    try:
        return ranker.rank_floats(values.astype(np.float64, copy=False), feature)
    except OverflowError:
        raise ValueError(
            f"column {column.name!r} has infinite values; replace them, or mark them as missing"
        ) from None
