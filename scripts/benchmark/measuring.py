"""One measurement of ours or of a peer's, each in a process of its own."""

import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from csd._utils.files import atomic_write
from csd._utils.processes import launched
from csd._utils.threads import ONE_THREAD
from csd.description.subgroup import Subgroup
from csd.metrics import nwracc
from csd.search.peers.environments import ensure_environment
from csd.search.peers.running import run_peer, worker_command
from csd.study.competitors.methods import worker_of
from csd.study.planning.catalogue import look_up, selected
from csd.study.planning.datasets import Dataset, described
from csd.study.planning.prepare import prepare
from csd.study.running.download import download
from scripts.benchmark.asking import Workload
from scripts.benchmark.ours import Generated, training_rows

ROOT = Path(__file__).parents[2]
FOLDER = Path("results", "bench")
WORKERS = ROOT / "csd" / "search" / "peers" / "workers"  # Where the workers' `protocol` is.
REPEAT_SECONDS = 1.0
JVM_REPEAT_SECONDS = 5.0
_ON_A_JVM = ("pysubdisc", "sd4py")
_PEER_MEMORY_MB = 8192
_MOST_LIMITS = 4


@dataclass(frozen=True)
class Measurement:
    seconds: float  # CPU time; a lower bound unless finished.
    wall_seconds: float | None = None
    peak_mb: float | None = None
    added_mb: float | None = None  # The peak above the idle interpreter: the table and the work.
    nwracc: float | None = None
    finished: bool = True
    # By another objective than nWRAcc: on the training rows, and on the rest.
    quality: float | None = None
    held_out: float | None = None
    rules: tuple[Subgroup, ...] = ()
    upper_bound: float | None = None


@dataclass(frozen=True)
class Bench:
    pmlb_dir: str | None
    datasets: list[str] | None  # Replace each part's own.
    limit: float
    scale: float
    table: tuple[str, str] | None = None  # A file of the user's, and its target column.
    fold: int = 0
    seed: int = 0
    release_dir: str | None = None

    def limit_to_show(self, ratio: float, ours: Measurement) -> float:
        """Within reason, long enough that an opponent who is stopped has lost by `ratio`."""
        return min(max(self.limit, 1.5 * ratio * ours.seconds), _MOST_LIMITS * self.limit)

    def ours(self, work: str, table: str | Generated, **options: Any) -> Measurement:
        """An estimator's fit, `argsort` or `formulate`, on a data set or a generated table."""
        request = {
            "work": work,
            "table": self.prepared(table) if isinstance(table, str) else table,
            "seed": self.seed,
            "options": options,
            "repeat_for": self.scale * REPEAT_SECONDS,
        }
        return Measurement(**_answers("scripts.benchmark.ours", request)[-1])

    def ask(self, workloads: Sequence[Workload], repeats: bool = True) -> list[Measurement]:
        """Several of our answers from one process, whose start takes longer than most of them."""
        request = {"workloads": workloads, "repeat_for": repeats * self.scale * REPEAT_SECONDS}
        return [
            Measurement(**{**answer, "rules": tuple(map(Subgroup.from_dict, answer["rules"]))})
            for answer in _answers("scripts.benchmark.asking", request)
        ]

    def peer(self, package: str, dataset: str | Path, limit: float, **settings: Any) -> Measurement:
        """`dataset` is a name, or a prepared file."""
        python = ensure_environment(ROOT / "envs" / "peers" / f"{package}.txt")
        X, y = training_rows(self.prepared(dataset) if isinstance(dataset, str) else str(dataset))
        before = _children_seconds()
        run = run_peer(
            worker_command(worker_of(package), python),
            X.to_numpy(),
            y.to_numpy(),
            list(X.columns),
            [settings],
            timeout=limit,
            memory_mb=_PEER_MEMORY_MB,
            repeat_for=self.scale
            * (JVM_REPEAT_SECONDS if package in _ON_A_JVM else REPEAT_SECONDS),
        )
        if not run.fits:
            spent = _children_seconds() - before - run.startup_time
            return Measurement(min(spent, run.search_time), finished=False)
        (fit,) = run.fits
        quality = nwracc(y.to_numpy() == 1, fit.subgroup.contains(X))
        rules = fit.steps or (fit.subgroup,)
        return Measurement(fit.runtime, fit.wall_time, fit.peak_mb, nwracc=quality, rules=rules)

    def arrays(self, dataset: str) -> Path:
        """The training rows as a file that needs only numpy to read."""
        path = Path(self.prepared(dataset)).with_suffix(f".{self.fold}.npz")
        X, y = training_rows(self.prepared(dataset), self.fold)
        with atomic_write(path) as temporary, temporary.open("wb") as file:
            np.savez(file, X=X.to_numpy(), y=y.to_numpy())
        return path.absolute()

    def described(self, name: str) -> Dataset:
        """A data set with the study's positive class and folds."""
        return described(name, self._config())

    def catalogue(self) -> list[str]:
        """The study's data sets, unless others were named."""
        return self.datasets or selected(self._config()["catalogue"])

    def _config(self) -> dict[str, Any]:
        config = yaml.safe_load((ROOT / "config.yaml").read_text())
        return {**config, "study": FOLDER.name, "pmlb_dir": self.pmlb_dir}

    def prepared(self, name: str) -> str:
        dataset = self.described(name)
        path = FOLDER / "data" / f"{dataset.name}.{dataset.key}.parquet"
        if not path.exists():
            if dataset.path and not Path(dataset.path).exists():
                url = f"{self._config()['pmlb_url']}/{name}/{name}.tsv.gz"
                download(url, Path(dataset.path), look_up(name).sha256)
            prepare(dataset, path)
        return str(path)


def _answers(module: str, request: dict[str, Any]) -> list[dict[str, Any]]:
    return messages_of([sys.executable, "-m", module], request, PYTHONPATH=str(ROOT))


def messages_of(command: list[str], request: dict[str, Any], **env: str) -> list[dict[str, Any]]:
    with launched(command, request, {**ONE_THREAD, **env}) as child:
        messages = [message for message in child.messages() if "repeating" not in message]
    if child.ending != "finished":
        name = request.get("work", Path(command[-1]).name)
        raise RuntimeError(f"{name} failed with {child.failure}")
    return messages


def _children_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system
