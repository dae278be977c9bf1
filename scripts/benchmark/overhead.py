"""What the workflow spends on a task beyond the search itself."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

import pandas as pd

from csd._utils.threads import ONE_THREAD
from scripts.benchmark.measuring import ROOT, Bench, Measurement
from scripts.benchmark.rows import Cases, Row, slowdown

_DATASET = "sklearn:breast_cancer"
_IMPORTS = "import numpy, pyarrow.parquet"
_ADDED_KS = 100  # On five folds each: enough tasks to outweigh the noise in a run's start.


class Study(NamedTuple):
    n_tasks: int
    seconds: float  # All but the searches.
    task_mb: float


def overhead(bench: Bench) -> Cases:
    return {"Beam tasks": partial(_overhead, bench)}


def _overhead(bench: Bench) -> list[Row]:
    """The difference of two studies, which cancels the costs that a run has only once."""
    many = _study(bench, n_ks=1 + max(round(_ADDED_KS * bench.scale), 1))
    few = _study(bench, n_ks=1)
    n_tasks = many.n_tasks - few.n_tasks
    ours = Measurement((many.seconds - few.seconds) / n_tasks, peak_mb=many.task_mb)
    fresh = Measurement(median(_seconds_of(sys.executable, "-c", _IMPORTS) for _ in range(5)))
    work, data = "The workflow's overhead per task", f"{n_tasks} Beam tasks"
    row = slowdown(work, data, "starting Python with numpy and pyarrow", ours, fresh, None)
    return [replace(row, measure="times as long in wall time")]


def _study(bench: Bench, n_ks: int) -> Study:
    config: dict[str, object] = {
        "study": "overhead",
        "datasets": [_DATASET],
        "pmlb_dir": bench.pmlb_dir and str(Path(bench.pmlb_dir).expanduser().resolve()),
        "methods": ["beam"],
        "k": list(range(1, n_ks + 1)),
        "alternatives": {"methods": []},
    }
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "config.json").write_text(json.dumps(config))
        spent = _seconds_of(
            *(sys.executable, "-m", "snakemake", "results", "--cores", "1"),
            *("--snakefile", ROOT / "Snakefile", "--workflow-profile", ROOT / "profiles/default"),
            *("--directory", folder, "--configfile", Path(folder, "config.json")),
        )
        results = pd.read_csv(Path(folder, "results", "overhead", "results.csv"))
    return Study(len(results), spent - results["wall_time"].sum(), results["peak_memory_mb"].max())


def _seconds_of(*command: str | Path) -> float:
    """Wall time on one core. CPU time would miss processes that Snakemake does not wait for."""
    started = time.perf_counter()
    done = subprocess.run(
        command,
        capture_output=True,
        text=True,
        # Where SLURM is installed but not configured, Snakemake's start would wait for DNS.
        env={"SLURM_CONF": os.devnull, **os.environ, **ONE_THREAD},
        preexec_fn=_keep_to_one_core,
    )
    if done.returncode:
        raise RuntimeError(f"{' '.join(map(str, command))} failed:\n{done.stderr}")
    return time.perf_counter() - started


def _keep_to_one_core() -> None:
    if sys.platform == "linux":
        os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
