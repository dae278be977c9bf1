"""The parts that set us against another package or method, on real data."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from statistics import mean

from scripts.benchmark.measuring import Bench, Measurement
from scripts.benchmark.rows import Row, speedup

DATASETS = ["wdbc", "spectf", "tokyo1", "churn", "spambase"]
# On the others, the exhaustive opponents do not finish.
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


def heuristics(bench: Bench) -> Iterator[Row]:
    for method, k, dataset in product(_HEURISTICS, (3, None), bench.datasets or DATASETS):
        estimator, least = _HEURISTICS[method]
        ours = bench.ours(estimator, dataset, k=k)
        limit = bench.limit_to_show(least, ours)
        theirs = bench.peer("paper", dataset, limit, method=method, k=k)
        work = f"{estimator}, {'unconstrained' if k is None else f'k={k}'}"
        yield speedup(work, dataset, _PAPER, ours, theirs, least)


def formulation(bench: Bench) -> Iterator[Row]:
    """Theirs is a fit with a tiny timeout, less the solver's time as it reports it."""
    least = 30
    for dataset in bench.datasets or DATASETS:
        ours = bench.ours("formulate", dataset, k=3)
        limit = bench.limit_to_show(least, ours)
        theirs = bench.peer("paper", dataset, limit, method="smt", k=3, timeout=0.01)
        theirs = replace(theirs, nwracc=None)
        yield speedup("SMT formulation, k=3", dataset, _PAPER, ours, theirs, least)


def beams(bench: Bench) -> Iterator[Row]:
    work, qualities = "Beam, k=3", {name: list[float]() for name in ("ours", *_BEAM_PEERS)}
    for dataset in bench.datasets or DATASETS:
        ours = bench.ours("Beam", dataset, k=3, width=10)
        theirs = {
            peer: bench.peer(peer, dataset, bench.limit, method="Beam", k=3, width=10)
            for peer in _BEAM_PEERS
        }
        fastest = min(theirs, key=lambda peer: theirs[peer].seconds)
        for peer, measured in theirs.items():
            yield speedup(work, dataset, peer, ours, measured, 10 if peer == fastest else None)
        found = {name: m.nwracc for name, m in {"ours": ours, **theirs}.items()}
        if None not in found.values():
            for name, quality in found.items():
                qualities[name].append(quality or 0.0)
    if shared := len(qualities["ours"]):
        our_mean = mean(qualities["ours"])
        for peer in _BEAM_PEERS:
            their_mean = mean(qualities[peer])
            sides = (Measurement(float("nan"), nwracc=q) for q in (our_mean, their_mean))
            yield Row(
                work,
                f"mean of {shared}",
                peer,
                next(sides),
                next(sides),
                "nWRAcc gained",
                our_mean - their_mean,
                ("at least", 0),
            )


def exact(bench: Bench) -> Iterator[Row]:
    """pySubDisc's depth counts single bounds, so it searches only a part of Exact's space."""
    least = 100
    for k, dataset in product((2, 3), bench.datasets or SMALL_DATASETS):
        ours = bench.ours("Exact", dataset, k=k, timeout=bench.limit)
        limit = bench.limit_to_show(least, ours)
        opponents = {
            "SMT": bench.ours("SMT", dataset, k=k, timeout=limit),
            "pysubdisc, all cuts": bench.peer(
                "pysubdisc", dataset, limit, method="BreadthFirst", k=k, all_cuts=True
            ),
        }
        for name, theirs in opponents.items():
            yield speedup(f"Exact, k={k}", dataset, name, ours, theirs, least)
