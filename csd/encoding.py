"""From a table to rank codes. Nothing is binned, so no box is lost."""

import numpy as np

from csd._ranks import rank_floats, rank_integers
from csd.columns import Column
from csd.problem import Problem
from csd.table import Table

MAX_ROWS = 500_000_000  # Keeps codes and counting offsets within 32 bits.


def encode(table: Table, weights: np.ndarray) -> Problem:
    """The problem without rules; `dataclasses.replace` gives it rules or other weights."""
    if len(weights) != table.n_rows:
        raise ValueError(f"the table has {table.n_rows} rows, but the target has {len(weights)}")
    if not 0 < table.n_rows <= MAX_ROWS:
        raise ValueError(f"the table has {table.n_rows:,} rows; 1 to {MAX_ROWS:,} are supported")
    codes = np.empty((len(table.columns), table.n_rows), dtype=np.int32)
    n_levels, has_missing = zip(
        *[_rank(column, codes, feature) for feature, column in enumerate(table.columns)],
        strict=True,
    )
    return Problem(
        codes=codes,
        n_levels=np.array(n_levels, dtype=np.int32),
        has_missing=np.array(has_missing),
        nominal=np.array([column.kind == "nominal" for column in table.columns]),
        weights=np.ascontiguousarray(weights, dtype=np.int64),
        table=table,
    )


def _rank(column: Column, codes: np.ndarray, feature: int) -> tuple[int, bool]:
    values = column.values
    if column.kind != "number":
        missing = column.missing()
        values = values.astype(np.int64)
        values[missing] = values.max() + 1
        return rank_integers(values, codes, feature) - int(missing.any()), bool(missing.any())
    if values.dtype.kind != "f":
        return rank_integers(values.astype(np.int64, copy=False), codes, feature), False
    try:
        return rank_floats(values.astype(np.float64, copy=False), codes, feature)
    except OverflowError:
        raise ValueError(
            f"column {column.name!r} has infinite values; replace them, or mark them as missing"
        ) from None
