"""The parts on Exact with large generated tables."""

import math
from dataclasses import replace
from functools import partial
from itertools import pairwise

from scripts.benchmark.growth import net, scaled, shape_text, table_mb
from scripts.benchmark.measuring import Bench, Measurement
from scripts.benchmark.release import LIMIT
from scripts.benchmark.rows import Cases, Row

_COLUMNS = 20
_MOST_SORTS = {10**4: 150, 10**5: 100, 10**6: 60}


def planted(bench: Bench) -> Cases:
    return {
        f"{n_rows:,} rows": partial(_against_sorting, bench, n_rows, "planted", most)
        for n_rows, most in _MOST_SORTS.items()
    }


def signals(bench: Bench) -> Cases:
    return {
        f"{signal}, {n_rows:,} rows": partial(_against_sorting, bench, n_rows, signal, None)
        for signal in ("weak", "smooth")
        for n_rows in _MOST_SORTS
    }


def growth(bench: Bench) -> Cases:
    steps = {
        "rows": [(10**4, 20, 3), (10**5, 20, 3), (10**6, 20, 3)],
        "columns": [(10**5, 10, 3), (10**5, 20, 3), (10**5, 40, 3), (10**5, 80, 3)],
        "k": [(10**4, 20, k) for k in (1, 2, 3, 4)],
    }
    return {growing: partial(_growth, bench, growing, cases) for growing, cases in steps.items()}


def memory(bench: Bench) -> Cases:
    return {"Exact, k=3": partial(_memory, bench)}


def _fit(bench: Bench, shape: tuple[int, int], signal: str, k: int, n_jobs: int = 1) -> Measurement:
    return bench.ours("Exact", (*shape, signal), k=k, timeout=LIMIT, n_jobs=n_jobs)


def _against_sorting(bench: Bench, n_rows: int, signal: str, most: int | None) -> list[Row]:
    shape = scaled(bench, (n_rows, _COLUMNS))
    ours, sorting = _fit(bench, shape, signal, 3), bench.ours("argsort", (*shape, signal))
    ratio = ours.seconds / sorting.seconds if ours.finished else None
    work = f"Exact, k=3, {signal} signal, {shape_text(shape)}"
    row = Row(work, shape_text(shape), "argsort", ours, sorting, "times as long", ratio)
    return [replace(row, target=("at most", most)) if most else row]


def _growth(bench: Bench, growing: str, cases: list[tuple[int, int, int]]) -> list[Row]:
    """Each step against the one before."""
    fits, rows = [], []
    for n_rows, n_columns, k in cases:
        shape = scaled(bench, (n_rows, n_columns))
        fits.append((f"{shape_text(shape)}, k={k}", _fit(bench, shape, "planted", k)))
    for (before, theirs), (name, ours) in pairwise(fits):
        ratio = ours.seconds / theirs.seconds if ours.finished and theirs.finished else None
        rows.append(
            Row(f"Exact, growth in {growing}", name, before, ours, theirs, "times as long", ratio)
        )
    return rows


def _memory(bench: Bench) -> list[Row]:
    shape = scaled(bench, (10**6, 50))
    one, two = (net(_fit(bench, shape, "planted", 3, n_jobs), shape) for n_jobs in (1, 2))
    size, data = table_mb(shape), shape_text(shape)
    table, work = Measurement(math.nan, peak_mb=size), f"Exact, k=3, {data}"
    peak, added = (one.peak_mb or 0) / size, ((two.peak_mb or 0) - (one.peak_mb or 0)) / size
    return [
        Row(work, data, "the table", one, table, "times the memory", peak, ("at most", 2)),
        Row(
            f"{work}, n_jobs=2",
            data,
            "n_jobs=1",
            two,
            one,
            "more tables of memory",
            added,
            ("at most", 0.5),
        ),
    ]
