"""The parts that set us against another package or method, on real data."""

import math
from dataclasses import replace
from functools import partial
from itertools import product
from statistics import mean

from scripts.benchmark.measuring import Bench, Measurement
from scripts.benchmark.rows import Cases, Row, speedup, work_name

DATASETS = ["wdbc", "spectf", "tokyo1", "churn", "spambase"]
# On larger ones, no exhaustive opponent finishes.
SMALL_DATASETS = ["spect", "backache", "horse_colic", "wdbc"]

_PAPER = "csd 1.0.0"
_BEAM_PEERS = ("pysubgroup", "sd4py", "pysubdisc")
# Our estimator, and how many times faster it should be.
_HEURISTICS = {
    "beam": ("Beam", 500),
    "bi": ("BestInterval", 500),
    "prim": ("PRIM", 20),
    "random": ("RandomSearch", 20),
}


def heuristics(bench: Bench) -> Cases:
    return {
        f"{work_name(_HEURISTICS[method][0], k)}, {name}": partial(
            _heuristic, bench, method, k, name
        )
        for method, k, name in product(_HEURISTICS, (3, None), bench.datasets or DATASETS)
    }


def formulation(bench: Bench) -> Cases:
    return {name: partial(_formulation, bench, name) for name in bench.datasets or DATASETS}


def beams(bench: Bench) -> Cases:
    return {"Beam, k=3": partial(_beams, bench)}


def exact(bench: Bench) -> Cases:
    return {
        f"k={k}, {name}": partial(_exact, bench, k, name)
        for k, name in product((2, 3), bench.datasets or SMALL_DATASETS)
    }


def _heuristic(bench: Bench, method: str, k: int | None, dataset: str) -> list[Row]:
    estimator, least = _HEURISTICS[method]
    ours = bench.ours(estimator, dataset, k=k)
    theirs = bench.peer("paper", dataset, bench.limit_to_show(least, ours), method=method, k=k)
    return [speedup(work_name(estimator, k), dataset, _PAPER, ours, theirs, least)]


def _formulation(bench: Bench, dataset: str) -> list[Row]:
    """Theirs is a fit with a tiny timeout, less the solver's time as it reports it."""
    least = 30
    ours = bench.ours("formulate", dataset, k=3)
    limit = bench.limit_to_show(least, ours)
    theirs = bench.peer("paper", dataset, limit, method="smt", k=3, timeout=0.01)
    theirs = replace(theirs, nwracc=None)
    return [speedup("SMT formulation, k=3", dataset, _PAPER, ours, theirs, least)]


def _beams(bench: Bench) -> list[Row]:
    """The target on time is against each data set's fastest peer, that on quality against all."""
    work, rows = "Beam, k=3", []
    for dataset in bench.datasets or DATASETS:
        ours = bench.ours("Beam", dataset, k=3, width=10)
        theirs = {
            peer: bench.peer(peer, dataset, bench.limit, method="Beam", k=3, width=10)
            for peer in _BEAM_PEERS
        }
        fastest = min(theirs, key=lambda peer: theirs[peer].seconds)
        for peer, measured in theirs.items():
            row = speedup(work, dataset, peer, ours, measured, 10 if peer == fastest else None)
            rows.append(replace(row, group="the fastest peer"))
    for peer in _BEAM_PEERS:
        if shared := [row for row in rows if row.against == peer and row.theirs.finished]:
            our_mean = mean(row.ours.nwracc or 0.0 for row in shared)
            their_mean = mean(row.theirs.nwracc or 0.0 for row in shared)
            ours, other = (Measurement(math.nan, nwracc=q) for q in (our_mean, their_mean))
            data, gain = f"mean of {len(shared)}", our_mean - their_mean
            rows.append(Row(work, data, peer, ours, other, "more nWRAcc", gain, ("at least", 0)))
    return rows


def _exact(bench: Bench, k: int, dataset: str) -> list[Row]:
    """pySubDisc's depth counts single bounds, so it searches only a part of Exact's space.

    Of its three exhaustive strategies, breadth first is the fastest in the competitor study.
    """
    least = 100
    ours = bench.ours("Exact", dataset, k=k, timeout=bench.limit)
    limit = bench.limit_to_show(least, ours)
    opponents = {
        "SMT": bench.ours("SMT", dataset, k=k, timeout=limit),
        "pysubdisc, all cuts": bench.peer(
            "pysubdisc", dataset, limit, method="BreadthFirst", k=k, all_cuts=True
        ),
    }
    return [
        speedup(work_name("Exact", k), dataset, name, ours, theirs, least)
        for name, theirs in opponents.items()
    ]
