"""From the config's `competitors` to task files, named after all that shapes their results."""

import math
from functools import cache
from pathlib import Path
from typing import Any

from csd.search.peers.environments import InstallError
from csd.search.peers.running import STARTUP_LIMIT
from csd.search.registry import get_method
from csd.study.competitors.methods import OURS, chosen, package_of, worker_of
from csd.study.competitors.records import installed_python, is_result
from csd.study.planning.fingerprint import digest, file_sha256, fingerprint
from csd.study.planning.plan import Plan

# The interpreters, pandas, a JVM's memory outside its heap, and on a cluster Snakemake itself.
_OVERHEAD_MB = 1400


class CompetitorPlan:
    def __init__(self, study: Plan, pins: Path) -> None:
        self.study, self.pins = study, pins
        self.folder = study.folder / "competitors"
        self.config = study.config["competitors"]
        self._prepared: dict[str, str] = {}

    def requirements(self, package: str) -> Path:
        return self.pins / f"{package}.txt"

    def needs(self, dataset: str, method: str) -> list[str]:
        """The prepared data and, for a peer, the record of its environment."""
        if dataset not in self._prepared:
            self._prepared[dataset] = self.study.prepared(dataset)
        if method in OURS:
            return [self._prepared[dataset]]
        package = package_of(method)
        pins = file_sha256(self.requirements(package))[:10]
        return [self._prepared[dataset], f"{self.folder}/environments/{package}.{pins}.json"]

    def settings(self, dataset: str, method: str, fold: int) -> dict[str, Any]:
        return {
            "dataset": dataset,
            "method": method,
            "fold": fold,
            "k": sorted(self.config["k"]),
            "timeout": float(self.config["timeout"]),
            "heap_mb": self.config["heap_mb"],
        }

    def memory_mb(self, attempt: int) -> int:
        return self.config["heap_mb"] + _OVERHEAD_MB * 4 ** (attempt - 1)

    def runtime_minutes(self, attempt: int) -> int:
        return math.ceil((self.config["timeout"] + 2 * STARTUP_LIMIT * attempt) / 60)

    def tasks(self) -> dict[str, list[str]]:
        """Each task's file, with the files that it needs."""
        try:
            return {
                self._path(dataset, method, fold): self.needs(dataset, method)
                for method in chosen(self.config["methods"])
                for dataset in self.config["datasets"]
                for fold in self._folds()
            }
        except ValueError as error:
            raise ValueError(f"competitors: {error}") from None

    def _folds(self) -> list[int]:
        existing = list(range(self.study.config["folds"]))
        folds = existing if self.config["folds"] == "all" else self.config["folds"]
        if max(folds) not in existing:
            raise ValueError(f"there is no fold {max(folds)}, only 0 to {existing[-1]}")
        return folds

    def _path(self, dataset: str, method: str, fold: int) -> str:
        needs = [Path(need).name for need in self.needs(dataset, method)]
        stem = f"fold{fold}.{digest([self.settings(dataset, method, fold), needs])}"
        code = digest([_code(method), self.study.preparing_code(dataset)])
        path = self.folder / "tasks" / dataset / method / f"{stem}-{code}.csv"
        if self.config["keep_results"] and not is_result(path):
            earlier = filter(is_result, path.parent.glob(f"{stem}-*.csv"))
            path = max(earlier, key=lambda file: file.stat().st_mtime, default=path)
        return str(path)


def files_to_request(tasks: dict[str, list[str]]) -> list[str]:
    """Remove what must be tried again, and list the tasks that Snakemake should know of.

    It would repeat a finished task if a file that this needs were made again.
    """
    for record in {record for _, *records in tasks.values() for record in records}:
        try:
            installed_python(record)
        except InstallError:
            Path(record).unlink(missing_ok=True)
    requested = []
    for path, needs in tasks.items():
        if not is_result(path):
            Path(path).unlink(missing_ok=True)
        if not Path(path).exists() or all(Path(need).exists() for need in needs):
            requested.append(path)
    return requested


@cache
def _code(method: str) -> str:
    if method in OURS:
        module = get_method(OURS[method]).search.partition(":")[0]
    else:
        module = worker_of(package_of(method))
    return fingerprint("csd.study.competitors.task", module, without=["csd.description.export"])
