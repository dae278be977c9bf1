"""The part that sets Exact against optikon, the closest exact peer."""

from functools import partial
from itertools import product
from pathlib import Path

from csd.search.peers.environments import ensure_environment
from scripts.benchmark.measuring import ROOT, WORKERS, Bench, Measurement, messages_of
from scripts.benchmark.release import exact_fits
from scripts.benchmark.rows import Cases, Row, speedup

_TIMES_FASTER = 10
_LEAST_LIMIT = 2.0
_MEMORY_MB = 8192


def optikon(bench: Bench) -> Cases:
    return {"Exact, k=2 and 3": partial(_optikon, bench)}


def _optikon(bench: Bench) -> list[Row]:
    """Its depth counts single bounds, so it searches only a part of Exact's space."""
    python = ensure_environment(ROOT / "envs" / "peers" / "optikon.txt")
    paths = {name: bench.arrays(name) for name in bench.catalogue()}
    cases = list(product((2, 3), paths))
    our_fits = exact_fits(bench, ROOT, [(paths[name], k) for k, name in cases])
    runs = [
        (
            str(paths[name]),
            k,
            min(max(1.5 * _TIMES_FASTER * ours.seconds, _LEAST_LIMIT), bench.limit),
        )
        for (k, name), ours in zip(cases, our_fits, strict=True)
    ]
    command = [str(python), "-s", "-P", str(Path(__file__).with_name("with_optikon.py"))]
    request = {"cases": runs, "memory_mb": _MEMORY_MB}
    messages, rows = messages_of(command, request, PYTHONPATH=str(WORKERS)), []
    for (k, name), ours, message in zip(cases, our_fits, messages, strict=True):
        theirs, work = Measurement(**message), f"Exact, k={k}"
        rows.append(speedup(work, name, "optikon", ours, theirs, _TIMES_FASTER))
        if theirs.finished:
            gain = round((ours.nwracc or 0) - (theirs.nwracc or 0), 9)
            rows.append(
                Row(work, name, "optikon", ours, theirs, "more nWRAcc", gain, ("at least", 0))
            )
    return rows
