"""The parts on how we scale: with the table, and with cores."""

import math
from collections.abc import Iterator
from dataclasses import replace

from scripts.benchmark.measuring import Bench, Measurement
from scripts.benchmark.rows import Row

# Data sets on which Exact takes seconds, so that starting a second core does not count.
HARD_DATASETS = ["ring", "spambase"]

_WORK = "Beam, k=3"
# Sorting alone grows with an exponent of about 1.1 here, and large tables leave the caches.
_ABOUT_LINEAR = 1.2
_FEWEST_ROWS = 50

Shape = tuple[int, int]


def large(bench: Bench) -> Iterator[Row]:
    shape = _scaled(bench, (1_000_000, 50))
    ours, sorting = bench.ours("Beam", shape, k=3), bench.ours("argsort", shape)
    ratio = ours.seconds / sorting.seconds
    yield Row(_WORK, _text(shape), "argsort", ours, sorting, "times as long", ratio, ("at most", 3))
    table = Measurement(math.nan, peak_mb=_table_mb(shape))
    ours = _net(ours, shape)
    ratio = (ours.peak_mb or 0) / _table_mb(shape)
    yield Row(
        _WORK, _text(shape), "the table", ours, table, "times the memory", ratio, ("at most", 2)
    )


def scaling(bench: Bench) -> Iterator[Row]:
    smallest = _scaled(bench, (10_000, 20))
    base = _net(bench.ours("Beam", smallest, k=3), smallest)
    rows, columns = smallest
    for shape in (10 * rows, columns), (100 * rows, columns), (rows, 200), (rows, 2000):
        ours = _net(bench.ours("Beam", shape, k=3), shape)
        growth = math.prod(shape) / math.prod(smallest)
        for what, field in ("time", "seconds"), ("memory", "peak_mb"):
            exponent = math.log(getattr(ours, field) / getattr(base, field), growth)
            measure, data, against = f"exponent of {what}", _text(shape), _text(smallest)
            yield Row(
                _WORK, data, against, ours, base, measure, exponent, ("at most", _ABOUT_LINEAR)
            )


def parallel(bench: Bench) -> Iterator[Row]:
    for dataset in bench.datasets or HARD_DATASETS:
        two, one = (
            _on_the_wall(bench.ours("Exact", dataset, k=3, n_jobs=n, timeout=3 * bench.limit))
            for n in (2, 1)
        )
        if two.finished and one.finished and two.nwracc != one.nwracc:
            raise RuntimeError(f"Exact's optimum on {dataset} depends on n_jobs: {one}, {two}")
        yield Row(
            "Exact, k=3, n_jobs=2",
            dataset,
            "n_jobs=1",
            two,
            one,
            "times faster in wall time",
            one.seconds / two.seconds if two.finished else None,
            ("at least", 1.7),
            is_lower_bound=two.finished and not one.finished,
        )


def _on_the_wall(measured: Measurement) -> Measurement:
    return replace(measured, seconds=measured.wall_seconds or math.nan)


def _net(measured: Measurement, shape: Shape) -> Measurement:
    """Without the idle interpreter's memory, in whose gaps a small table can hide."""
    return replace(measured, peak_mb=max(measured.added_mb or 0, _table_mb(shape)))


def _scaled(bench: Bench, shape: Shape) -> Shape:
    return max(round(shape[0] * bench.scale), _FEWEST_ROWS), shape[1]


def _table_mb(shape: Shape) -> float:
    return 8 * math.prod(shape) / 2**20


def _text(shape: Shape) -> str:
    return "{:,} × {:,}".format(*shape)
