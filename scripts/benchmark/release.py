"""The part that sets Exact against that of the last release, on the study's cases."""

import fcntl
import math
import subprocess
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from statistics import geometric_mean, mean

from scripts.benchmark.measuring import FOLDER, ROOT, WORKERS, Bench, Measurement, messages_of
from scripts.benchmark.rows import Cases, Cells, Row, Target, speedup, work_name

COMMIT = "c165067"
NAME = "release 0.1.0"
LIMIT = 60.0
_KS = (2, 3, 4, 5, None)
_PROVEN = {3: 26, 4: 26, 5: 24, None: 23}  # Of 27.
_SHORTEST = 0.5  # Seconds. Below this, the fixed cost of a fit counts for much.
_REPEAT_SECONDS = 0.1


def release(bench: Bench) -> Cases:
    return {name: partial(_compare, bench, name) for name in bench.catalogue()}


def exact_fits(
    bench: Bench, root: Path, cases: Sequence[tuple[Path, int | None]]
) -> list[Measurement]:
    """Exact from the checkout at `root`, on files of `Bench.arrays` and for some k each."""
    request = {
        "root": str(root.resolve()),
        "cases": [(str(path), k) for path, k in cases],
        "limit": LIMIT * bench.scale,
        "repeat_for": _REPEAT_SECONDS * bench.scale,
    }
    command = [sys.executable, "-P", str(Path(__file__).with_name("fits.py"))]
    messages = messages_of(command, request, PYTHONPATH=f"{root.resolve()}:{WORKERS}")
    return [Measurement(**message) for message in messages]


def totals(rows: Sequence[Cells]) -> list[Row]:
    """The targets, which are about all cases together."""

    def total(work: str, cases: Sequence[Cells], measure: str, value: float, target: Target) -> Row:
        blank = Measurement(math.nan)
        return Row(work, f"{len(cases)} cases", NAME, blank, blank, measure, value, target)

    def gap(row: Cells, whose: str) -> float:
        return max(float(row[f"{whose} bound"] - row[f"{whose} nWRAcc"]), 0.0)

    results = []
    if timed := [r for r in rows if not r["They were stopped"] and r["Their s"] >= _SHORTEST]:
        ratios = [row["Their s"] / row["Our s"] for row in timed]
        work = f"Exact, where the release takes {_SHORTEST:g} to {LIMIT:g} s"
        typical = geometric_mean(ratios)
        results.append(total(work, timed, "times faster, geometric mean", typical, ("at least", 4)))
        results.append(total(work, timed, "times faster, least", min(ratios), ("at least", 1)))
    for k, least in _PROVEN.items():
        work = work_name("Exact", k)
        cases = [row for row in rows if row["Work"] == work]
        n_proven = sum(not row["We were stopped"] for row in cases)
        results.append(total(work, cases, "proven", n_proven, ("at least", least)))
    for whose, side in ("the release leaves", "They"), ("we leave", "We"):
        cases = [row for row in rows if row[f"{side} were stopped"]]
        if cases and (theirs := mean(gap(row, "Their") for row in cases)):
            ratio = mean(gap(row, "Our") for row in cases) / theirs
            work = f"Exact, on the cases that {whose} open"
            results.append(total(work, cases, "times the mean gap", ratio, ("at most", 0.5)))
    return results


def _compare(bench: Bench, dataset: str) -> list[Row]:
    theirs_at = Path(bench.release_dir).expanduser() if bench.release_dir else _built_release()
    path, rows = bench.arrays(dataset), []
    sides = [exact_fits(bench, root, [(path, k) for k in _KS]) for root in (ROOT, theirs_at)]
    for k, ours, theirs in zip(_KS, *sides, strict=True):
        work = work_name("Exact", k)
        for one, other in (ours, theirs), (theirs, ours):
            if (one.nwracc or 0) > (other.upper_bound or 0) + 1e-9:
                raise RuntimeError(f"{work}: one side's rule exceeds the other's upper bound")
        rows.append(speedup(work, dataset, NAME, ours, theirs, None))
    return rows


def _built_release() -> Path:
    """It is built for this interpreter, and shares its packages."""
    folder = FOLDER.absolute() / f"release-{COMMIT}"
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "complete").exists():
            for command in (
                ["git", "-C", str(ROOT), "archive", "--output", str(folder / "source.tar"), COMMIT],
                ["tar", "-xf", "source.tar"],
                [sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"],
            ):
                done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
                if done.returncode:
                    raise RuntimeError(
                        f"the release could not be built ({done.stderr.strip()[-300:]}); "
                        "use a full clone, or give --release-dir"
                    )
            (folder / "complete").touch()
    return folder
