"""What the workflow spends on a task beyond the search itself."""

import json
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import median

import pandas as pd

from csd.peers.running import ONE_THREAD
from csd.peers.workers.protocol import cpu_seconds
from scripts.benchmark.measuring import ROOT, Bench, Measurement
from scripts.benchmark.rows import Cases, Row

_DATASET = "sklearn:breast_cancer"
_FLOOR = "import numpy, pyarrow.parquet"


def overhead(bench: Bench) -> Cases:
    return {"Beam tasks": partial(_overhead, bench)}


def _overhead(bench: Bench) -> list[Row]:
    """The difference of two studies, which cancels the costs that a run has only once."""
    few, many = _study(bench, n_ks=1), _study(bench, n_ks=1 + max(round(12 * bench.scale), 1))
    n_tasks = many[0] - few[0]
    per_task = Measurement((many[1] - few[1]) / n_tasks, peak_mb=many[2])
    floor = Measurement(median(_cpu_of(sys.executable, "-c", _FLOOR) for _ in range(5)))
    row = Row(
        "Workflow's overhead per task",
        f"{n_tasks} Beam tasks",
        f"python -c '{_FLOOR}'",
        per_task,
        floor,
        "times as long",
        per_task.seconds / floor.seconds,
    )
    return [row]


def _study(bench: Bench, n_ks: int) -> tuple[int, float, float]:
    """The number of tasks, all CPU seconds outside their searches, and a task's peak memory."""
    config = {
        "study": "overhead",
        "datasets": [_DATASET],
        "pmlb_dir": bench.pmlb_dir and str(Path(bench.pmlb_dir).expanduser().resolve()),
        "methods": ["beam"],
        "k": list(range(1, n_ks + 1)),
        "alternatives": {"methods": []},
    }
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "config.json").write_text(json.dumps(config))
        spent = _cpu_of(
            *(sys.executable, "-m", "snakemake", "results", "--cores", "1"),
            *("--snakefile", ROOT / "Snakefile", "--workflow-profile", ROOT / "profiles/default"),
            *("--directory", folder, "--configfile", Path(folder, "config.json")),
        )
        results = pd.read_csv(Path(folder, "results", "overhead", "results.csv"))
    return len(results), spent - results["runtime"].sum(), results["peak_memory_mb"].max()


def _cpu_of(*command: str | Path) -> float:
    before = cpu_seconds()
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | ONE_THREAD)
    if done.returncode:
        raise RuntimeError(f"{' '.join(map(str, command))} failed:\n{done.stderr}")
    return cpu_seconds() - before
