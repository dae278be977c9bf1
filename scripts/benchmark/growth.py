"""The parts on how we scale: with the table, and with cores."""

import math
from dataclasses import replace
from functools import partial

from scripts.benchmark.measuring import Bench, Measurement
from scripts.benchmark.rows import Cases, Row, Target, slowdown, speedup

# Data sets on which Exact takes seconds, so that starting a second core does not count.
HARD_DATASETS = ["ring", "twonorm"]

_WORK = "Beam, k=3"
# Sorting alone grows with an exponent of about 1.1 here, and large tables leave the caches.
_ABOUT_LINEAR: Target = ("at most", 1.2)
_FEWEST_ROWS = 50
_TURNS = 3

Shape = tuple[int, int]


def large(bench: Bench) -> Cases:
    return {_WORK: partial(_large, bench)}


def scaling(bench: Bench) -> Cases:
    return {_WORK: partial(_scaling, bench)}


def parallel(bench: Bench) -> Cases:
    return {name: partial(_parallel, bench, name) for name in bench.datasets or HARD_DATASETS}


def deadlines(bench: Bench) -> Cases:
    return {name: partial(_deadline, bench, name) for name in ("wracc", "binomial", "chi2", "f1")}


def _deadline(bench: Bench, measure: str) -> list[Row]:
    shape, limit = scaled(bench, (300_000, 20)), Measurement(1.0)
    ours = _on_the_wall(bench.ours("Exact", shape, k=3, measure=measure, timeout=limit.seconds))
    sides = f"Exact, k=3, {measure}", shape_text(shape), "its time limit"
    return [slowdown(*sides, replace(ours, finished=True), limit, 1.5)]


def _large(bench: Bench) -> list[Row]:
    shape = scaled(bench, (1_000_000, 50))
    ours, sorting = bench.ours("Beam", shape, k=3), bench.ours("argsort", shape)
    work, data = f"{_WORK}, {shape_text(shape)}", shape_text(shape)
    return [slowdown(work, data, "argsort", ours, sorting, 3), memory_row(work, ours, shape)]


def _scaling(bench: Bench) -> list[Row]:
    """An exponent of 1 is linear growth."""
    smallest = n_rows, n_columns = scaled(bench, (10_000, 20))
    base, rows = net(bench.ours("Beam", smallest, k=3), smallest), []
    growths = {
        "rows": [(10 * n_rows, n_columns), (100 * n_rows, n_columns)],
        "columns": [(n_rows, 10 * n_columns), (n_rows, 100 * n_columns)],
    }
    for growing, shapes in growths.items():
        for shape in shapes:
            ours = net(bench.ours("Beam", shape, k=3), shape)
            factor = math.prod(shape) / math.prod(smallest)
            sides = f"{_WORK}, more {growing}", shape_text(shape), shape_text(smallest), ours, base
            for what, field in ("time", "seconds"), ("memory", "peak_mb"):
                exponent = math.log(getattr(ours, field) / getattr(base, field), factor)
                rows.append(Row(*sides, f"exponent of {what}", exponent, _ABOUT_LINEAR))
    return rows


def _parallel(bench: Bench, dataset: str) -> list[Row]:
    """The two sides take turns, so that a drift in the machine's speed meets both."""
    fits = [
        _on_the_wall(bench.ours("Exact", dataset, k=3, n_jobs=n, timeout=2 * bench.limit / n))
        for n in (2, 1) * _TURNS
    ]
    if len(optima := {fit.nwracc for fit in fits if fit.finished}) > 1:
        raise RuntimeError(f"Exact's optimum on {dataset} differs between fits: {optima}")
    two, one = _median(fits[::2]), _median(fits[1::2])
    row = speedup("Exact, k=3, n_jobs=2", dataset, "n_jobs=1", two, one, 1.7)
    return [replace(row, measure="times faster in wall time")]


def _median(fits: list[Measurement]) -> Measurement:
    return sorted(fits, key=lambda fit: fit.seconds)[len(fits) // 2]


def _on_the_wall(measured: Measurement) -> Measurement:
    return replace(measured, seconds=measured.wall_seconds or math.nan)


def memory_row(work: str, measured: Measurement, shape: Shape) -> Row:
    used, table = net(measured, shape), Measurement(math.nan, peak_mb=table_mb(shape))
    sides = work, shape_text(shape), "the table", used, table
    return Row(*sides, "times the memory", (used.peak_mb or 0) / table_mb(shape), ("at most", 2))


def net(measured: Measurement, shape: Shape) -> Measurement:
    """Without the idle interpreter's memory, in whose unused pages a small table can hide."""
    return replace(measured, peak_mb=max(measured.added_mb or 0, table_mb(shape)))


def scaled(bench: Bench, shape: Shape) -> Shape:
    return max(round(shape[0] * bench.scale), _FEWEST_ROWS), shape[1]


def table_mb(shape: Shape) -> float:
    return 8 * math.prod(shape) / 2**20


def shape_text(shape: Shape) -> str:
    return "{:,} × {:,}".format(*shape)
