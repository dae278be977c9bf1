"""The parts on Exact with large generated tables."""

from functools import partial
from itertools import pairwise

from scripts.benchmark.growth import memory_row, net, scaled, shape_text, table_mb
from scripts.benchmark.measuring import Bench, Measurement
from scripts.benchmark.release import LIMIT
from scripts.benchmark.rows import Cases, Row, slowdown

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
    work = f"Exact, k=3, {signal} signal, {shape_text(shape)}"
    return [slowdown(work, shape_text(shape), "argsort", ours, sorting, most)]


def _growth(bench: Bench, growing: str, cases: list[tuple[int, int, int]]) -> list[Row]:
    """Each step against the one before."""
    fits = []
    for n_rows, n_columns, k in cases:
        shape = scaled(bench, (n_rows, n_columns))
        fits.append((f"{shape_text(shape)}, k={k}", _fit(bench, shape, "planted", k)))
    return [
        slowdown(f"Exact, growth in {growing}", name, before, ours, theirs, None)
        for (before, theirs), (name, ours) in pairwise(fits)
    ]


def _memory(bench: Bench) -> list[Row]:
    shape = scaled(bench, (10**6, 50))
    one, two = (net(_fit(bench, shape, "planted", 3, n_jobs), shape) for n_jobs in (1, 2))
    work = f"Exact, k=3, {shape_text(shape)}"
    added = ((two.peak_mb or 0) - (one.peak_mb or 0)) / table_mb(shape)
    sides = f"{work}, n_jobs=2", shape_text(shape), "n_jobs=1", two, one
    second_thread = Row(*sides, "more tables of memory", added, ("at most", 0.5))
    return [memory_row(work, one, shape), second_thread]
