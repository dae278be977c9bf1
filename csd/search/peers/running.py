"""Run a peer's worker on a numeric table, under a time and a memory limit."""

import base64
import math
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from csd._utils.processes import launched
from csd._utils.threads import ONE_THREAD
from csd.description.subgroup import Subgroup
from csd.search.peers.workers.protocol import OUT_OF_MEMORY

Ending = Literal["finished", "timeout", "memory", "interrupted"]

# A peer's start does not count towards the timeout, so it has a limit of its own.
STARTUP_LIMIT = 300.0


class PeerError(RuntimeError):
    """A peer crashed or did not start. This is a failure, whereas a timeout is a result."""


class Fit(NamedTuple):
    subgroup: Subgroup
    runtime: float  # CPU seconds.
    wall_time: float
    peak_mb: float  # Of the worker's whole process.
    steps: tuple[Subgroup, ...] = ()  # A peeling trajectory.


@dataclass(frozen=True)
class PeerRun:
    fits: tuple[Fit, ...]  # Those that finished, in the order asked for.
    ending: Ending
    startup_time: float  # CPU seconds before the first fit.
    search_time: float  # Seconds on the time limit's clock.


def worker_command(module: str, python: Path | None = None) -> list[str]:
    """How to start one of the workers, in a peer's environment or by default in ours."""
    script = str(Path(__file__).parents[3].joinpath(*module.split(".")).with_suffix(".py"))
    # PYTHONPATH and the user's site packages must not leak into a pinned environment.
    return [sys.executable, script] if python is None else [str(python), "-E", "-s", script]


def run_peer(
    command: Sequence[str],
    X: np.ndarray,
    y: np.ndarray,
    names: Sequence[str],
    runs: Sequence[Mapping[str, Any]],
    *,
    timeout: float,
    memory_mb: int,
    repeat_for: float = 0.0,
) -> PeerRun:
    """One fit for each of the settings in `runs`, in one process and within one time limit.

    With `repeat_for`, each fit is repeated as in `protocol.timed`. Only its first run is limited.
    """
    request = {
        "X": base64.b64encode(X.astype(np.float64).tobytes()).decode(),
        "y": y.astype(int).tolist(),
        "runs": runs,
        "memory_mb": memory_mb,
        "repeat_for": repeat_for,
    }
    fits, startup_time, started = [], 0.0, None
    with launched(command, request, ONE_THREAD) as child:
        child.stop_in(STARTUP_LIMIT)
        for message in child.messages():
            if started is None:
                startup_time, started = message["startup_time"], time.perf_counter()
                child.stop_in(timeout)
            elif "repeating" in message:
                child.stop_in(timeout + STARTUP_LIMIT)
            else:
                steps = tuple(_subgroup(step, names) for step in message.pop("steps", ()))
                fits.append(Fit(_subgroup(message.pop("rule"), names), **message, steps=steps))

    ending: Ending
    if child.ending == "interrupted":
        ending = "interrupted"
    elif started is not None and len(fits) == len(runs):
        ending = "finished"
    elif child.exit_code == OUT_OF_MEMORY:
        ending = "memory"
    elif child.ending != "deadline":
        raise PeerError(f"the peer failed with {child.failure}")
    elif started is None:
        raise PeerError(f"the peer did not start within {STARTUP_LIMIT:g} s\n{child.output}")
    else:
        ending = "timeout"
    search_time = 0.0 if started is None else time.perf_counter() - started
    return PeerRun(tuple(fits), ending, startup_time, search_time)


def _subgroup(intervals: Sequence[tuple[str, float, float]], names: Sequence[str]) -> Subgroup:
    """A peer may restrict a feature more than once, and list features that it leaves open."""
    lower, upper = [-math.inf] * len(names), [math.inf] * len(names)
    for column, low, high in intervals:
        at = int(column.removeprefix("x"))
        lower[at], upper[at] = max(float(low), lower[at]), min(float(high), upper[at])
    if any(low > high for low, high in zip(lower, upper, strict=True)):
        return Subgroup(empty=True)
    return Subgroup.from_bounds(names, lower, upper)
