"""Run the benchmark's parts, keep each one's rows, and write them as one table."""

import argparse
import json
import os
import platform
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from csd.checks import seconds
from csd.files import atomic_write
from csd.peers.environments import InstallError
from csd.peers.workers.protocol import LONGEST_WARM_UP
from csd.registry import METHODS
from csd.study.evaluation.tabular import write_table
from csd.study.fingerprint import digest, fingerprint
from scripts.benchmark import growth, opponents, overhead
from scripts.benchmark.measuring import FOLDER, REPEAT_SECONDS, Bench
from scripts.benchmark.rows import Row, table

PARTS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    "heuristics": opponents.heuristics,
    "formulation": opponents.formulation,
    "beams": opponents.beams,
    "exact": opponents.exact,
    "large": growth.large,
    "scaling": growth.scaling,
    "parallel": growth.parallel,
    "overhead": overhead.overhead,
}
_METHOD = (
    "Times are CPU seconds of the whole fit on a DataFrame of fold 0's training rows, encoding "
    "included, each in a fresh process with one thread. Imports and a JVM's start are left out. "
    f"A first fit of up to {LONGEST_WARM_UP:g} s is a warm-up, and the time is the median of the "
    f"fits in the next {REPEAT_SECONDS:g} s; a longer one counts as it is. An opponent that was "
    "stopped gives a lower bound, and 'open' where that does not reach the target. MB is the "
    "process's peak; in the rows on memory and growth it is the table plus the fit, without the "
    "idle interpreter. Peers use their default bins. Every nWRAcc is ours, from the rule."
)


def main() -> None:
    arguments = _parser().parse_args()
    bench = Bench(arguments.pmlb_dir or None, arguments.datasets, arguments.limit, arguments.scale)
    try:
        seconds("--limit", bench.limit)
        if not 0 < bench.scale <= 1:
            raise ValueError(f"--scale must be above 0 and at most 1, not {bench.scale:g}")
        for name in bench.datasets or ():
            bench.described(name)
    except ValueError as error:
        raise SystemExit(f"error: {error}") from None

    key, failed = _key(bench), False
    try:
        for part in arguments.only or [part for part in PARTS if _stored(part).get("key") != key]:
            try:
                _run(part, bench, key)
            except (InstallError, OSError, RuntimeError, ValueError) as error:
                print(f"error: {part}: {error}", file=sys.stderr)
                failed = True
    except KeyboardInterrupt:
        print("Interrupted. The same command continues with this part.", file=sys.stderr)
        raise SystemExit(130) from None
    finally:
        _write_table(key)
    raise SystemExit(failed)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "python -m scripts.benchmark",
        description=f"Time us and the peers, and write one table to {FOLDER}/. Parts that were "
        "measured with the same code and settings are kept.",
    )
    add = parser.add_argument
    add("--pmlb-dir", metavar="DIR", help="a local copy of PMLB (default: download)")
    add("--only", nargs="+", choices=PARTS, metavar="PART", help=f"redo: {', '.join(PARTS)}")
    add("--datasets", nargs="+", metavar="NAME", help="instead of each part's own data sets")
    add("--limit", type=float, default=15, metavar="S", help="when to stop an opponent (15)")
    add("--scale", type=float, default=1, help="shrink the generated work, for a trial (1)")
    return parser


def _key(bench: Bench) -> str:
    searches = [method.search.partition(":")[0] for method in METHODS.values()]
    code = fingerprint("scripts.benchmark.__main__", "csd.estimators", *searches)
    return digest([code, bench.datasets, float(bench.limit), float(bench.scale), _machine()])


def _run(part: str, bench: Bench, key: str) -> None:
    rows = []
    for row in PARTS[part](bench):
        cells = row.cells()
        rows.append(cells)
        value = "?" if row.value is None else f"{row.value:.4g}"
        target = f"; target {cells['Target']}: {row.verdict}" if row.target else ""
        print(
            f"{row.work}, {row.data}, {row.against}: {value} {cells['Measure']}{target}", flush=True
        )
    with atomic_write(_part_file(part)) as temporary:
        temporary.write_text(json.dumps({"key": key, "rows": rows}))


def _part_file(part: str) -> Path:
    return FOLDER / "parts" / f"{part}.json"


def _stored(part: str) -> dict[str, Any]:
    try:
        return json.loads(_part_file(part).read_bytes())
    except (FileNotFoundError, json.JSONDecodeError):
        return {}


def _write_table(key: str) -> None:
    stored = {part: found for part in PARTS if (found := _stored(part))}
    if not stored:
        return
    remarks = {
        "Not measured": [part for part in PARTS if part not in stored],
        "Measured with other code or settings": [p for p in stored if stored[p]["key"] != key],
    }
    note = f"{_METHOD} Machine: {_machine()}."
    note += "".join(f" {text}: {', '.join(parts)}." for text, parts in remarks.items() if parts)
    write_table(table((row for part in stored.values() for row in part["rows"]), note), FOLDER)
    print(f"The table is in {FOLDER / 'benchmark.md'} and .csv")


def _machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    models = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    processor = models[0] if models else platform.machine()
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"


if __name__ == "__main__":
    main()
