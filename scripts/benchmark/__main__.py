"""Measure the benchmark's cases in one or more lanes, and write each result as it arrives."""

import argparse
import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Callable, Sequence
from typing import Any

from csd._utils.parameters import seconds, whole_number
from csd.search.peers.environments import InstallError
from csd.search.registry import METHODS
from csd.study.planning.fingerprint import digest, fingerprint
from scripts.benchmark import (
    depths,
    growth,
    opponents,
    overhead,
    planted,
    proofs,
    reading,
    release,
    rivals,
)
from scripts.benchmark.measuring import FOLDER, Bench
from scripts.benchmark.report import Report, machine, one_line
from scripts.benchmark.rows import Case, Cases

PARTS: dict[str, Callable[[Bench], Cases]] = {
    "heuristics": opponents.heuristics,
    "formulation": opponents.formulation,
    "beams": opponents.beams,
    "exact": opponents.exact,
    "pysubgroup": rivals.pysubgroup,
    "trajectory": rivals.trajectory,
    "slices": rivals.slices,
    "measures": proofs.measures,
    "table": proofs.table,
    "release": release.release,
    "optikon": depths.optikon,
    "planted": planted.planted,
    "signals": planted.signals,
    "growth": planted.growth,
    "memory": planted.memory,
    "large": growth.large,
    "scaling": growth.scaling,
    "deadlines": growth.deadlines,
    "reading": reading.reading,
    "overhead": overhead.overhead,
    "parallel": growth.parallel,
}
# These measure wall time, so they need an idle machine.
_ALONE = ("deadlines", "overhead", "parallel")

WorkItem = tuple[str, str, Case]  # A part, and one of its cases with its name.


def main() -> None:
    arguments = _parser().parse_args()
    settings = arguments.datasets, arguments.limit, arguments.scale, arguments.table
    bench = Bench(
        arguments.pmlb_dir or None, *settings, arguments.fold, arguments.seed, arguments.release_dir
    )
    parts = arguments.only or [part for part in PARTS if part != "table" or arguments.table]
    try:
        seconds("--limit", bench.limit)
        whole_number("--lanes", arguments.lanes, most=os.cpu_count())
        if not 0 <= bench.fold < 5 or bench.seed < 0:
            raise ValueError("--fold must be from 0 to 4, and --seed at least 0")
        if not 0 < bench.scale <= 1:
            raise ValueError(f"--scale must be above 0 and at most 1, not {bench.scale:g}")
        for name in bench.datasets or ():
            bench.described(name)
        if "table" in parts:
            proofs.check_table(bench)
        report = Report(FOLDER, list(PARTS), _key(bench), {"release": release.totals})
    except ValueError as error:
        raise SystemExit(f"error: {error}") from None

    items: list[WorkItem] = []
    for part in dict.fromkeys(parts):
        cases = PARTS[part](bench)
        items += [(part, name, cases[name]) for name in report.begin(part, cases, arguments.resume)]
    try:
        failures = _run([item for item in items if item[0] not in _ALONE], arguments.lanes, report)
        failures += _run([item for item in items if item[0] in _ALONE], 1, report)
    except KeyboardInterrupt:
        print("Interrupted. Add --resume to continue.", file=sys.stderr)
        raise SystemExit(130) from None
    print(f"\n{report.write()}\n\nAll rows: {FOLDER / 'benchmark.md'} and .csv")
    if failures:
        raise SystemExit(f"error: {failures} case(s) failed; --resume measures only those")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "python -m scripts.benchmark",
        description=f"Time us and the peers, and write one table to {FOLDER}/.",
    )
    add = parser.add_argument
    add(
        "--pmlb-dir",
        metavar="DIR",
        default=os.environ.get("PMLB_DIR"),
        help="a local copy of PMLB (default: $PMLB_DIR, or download)",
    )
    add("--only", nargs="+", choices=PARTS, metavar="PART", help=f"of {', '.join(PARTS)}")
    add("--lanes", type=int, default=1, metavar="N", help="cases at once, one core each (1)")
    add(
        "--limit",
        type=float,
        default=45,
        metavar="S",
        help="stop an opponent's fit after S seconds (45), or up to 4 times as late if the "
        "target needs that",
    )
    add("--resume", action="store_true", help="keep cases measured with this code and settings")
    add("--datasets", nargs="+", metavar="NAME", help="instead of each part's own data sets")
    add("--table", nargs=2, metavar=("FILE", "TARGET"), help="your own, for the part 'table'")
    add("--scale", type=float, default=1, help="shrink generated work and repeats, for a trial (1)")
    add("--fold", type=int, default=0, metavar="N", help="for 'release' and 'optikon' (0)")
    add("--seed", type=int, default=0, metavar="N", help="of the tables with a planted rule (0)")
    add(
        "--release-dir",
        metavar="DIR",
        help="a built copy of the last release (default: build one from the Git history)",
    )
    return parser


def _key(bench: Bench) -> str:
    searches = [method.search.partition(":")[0] for method in METHODS.values()]
    code = fingerprint("scripts.benchmark.__main__", "csd.estimators.methods", *searches)
    limits = float(bench.limit), float(bench.scale)
    return digest([code, bench.datasets, *limits, bench.fold, bench.seed, machine()])


def _run(items: Sequence[WorkItem], lanes: int, report: Report) -> int:
    """The number of cases that failed."""
    failures, started = 0, time.monotonic()
    # Processes, since a stopped opponent's CPU time is read from that of all of one's children.
    context = multiprocessing.get_context("fork")
    with context.Pool(lanes, signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool:
        for done, (part, name, outcome) in enumerate(pool.imap_unordered(_measure, items), 1):
            print(f"[{done}/{len(items)}, {time.monotonic() - started:.0f} s] {part}: {name}")
            if isinstance(outcome, str):
                print(f"error: {part}: {name}: {outcome}", file=sys.stderr)
                failures += 1
            else:
                print(*(f"    {one_line(row)}" for row in outcome), sep="\n")
                report.add(part, name, outcome)
            sys.stdout.flush()
    return failures


def _measure(item: WorkItem) -> tuple[str, str, list[dict[str, Any]] | str]:
    """A case's rows, or why it failed: that must not cost the other cases."""
    part, name, case = item
    try:
        return part, name, [row.cells() for row in case()]
    except InstallError as error:
        return part, name, f"the peer could not be installed: {error}"
    except Exception as error:
        return part, name, f"{type(error).__name__}: {error}"


if __name__ == "__main__":
    main()
