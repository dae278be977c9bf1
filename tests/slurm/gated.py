"""A user's method that is Beam, steered by files in the working folder, for each value of k."""

import os
import sys
import time
from pathlib import Path

from csd.search.heuristics import beam


def search(problem):
    if problem.table.names[0] == "trial_0":  # The trial before a run meets no gate.
        return beam.search(problem)
    name = f"k{problem.constraints.k}"
    with Path(f"starts-{name}").open("a") as starts:
        print(os.getenv("SLURM_JOB_ID"), os.getenv("SLURMD_NODENAME"), file=starts)
    while Path(f"gate-{name}").exists():
        time.sleep(0.1)
    if (fault := Path(f"fault-{name}")).exists():
        _FAULTS[fault.read_text()](fault)
    return beam.search(problem, width=3)


def _exceed_memory_once(fault):
    fault.unlink()
    hoard = b"x" * (int(os.environ["SLURM_MEM_PER_NODE"]) + 50) * 2**20
    time.sleep(60)
    return hoard


_FAULTS = {
    "exit": lambda _: sys.exit(3),
    "abort": lambda _: os.abort(),
    "memory": _exceed_memory_once,
}
