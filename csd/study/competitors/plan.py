"""From the config's `competitors` to task files, named after all that shapes their results."""

import math
from functools import cached_property
from pathlib import Path
from typing import Any

from csd.search.peers.running import STARTUP_LIMIT
from csd.search.registry import get_method
from csd.study.competitors.methods import OURS, chosen, package_of, worker_of
from csd.study.competitors.records import is_result
from csd.study.planning import released
from csd.study.planning.fingerprint import digest, file_sha256
from csd.study.planning.plan import Plan
from csd.study.planning.revisions import code_hash
from csd.study.storage.tasks import Name, Place, TaskFolder

# The interpreters, pandas, a JVM's memory outside its heap, and on a cluster Snakemake itself.
_OVERHEAD_MB = 1400


class CompetitorPlan:
    def __init__(self, study: Plan, pins: Path) -> None:
        self.study, self.pins = study, pins
        self.folder = study.folder / "competitors"
        self.config = study.config["competitors"]

    @cached_property
    def data(self) -> dict[str, str]:
        """Each data set's prepared file. Only this study needs them, so they are found late."""
        return {name: self.study.prepared(name) for name in self.config["datasets"]}

    def requirements(self, package: str) -> Path:
        return self.pins / f"{package}.txt"

    def needs(self, dataset: str, method: str) -> list[str]:
        """The prepared data and, for a peer, the record of its environment."""
        if method in OURS:
            return [self.data[dataset]]
        package = package_of(method)
        pins = file_sha256(self.requirements(package))[:10]
        return [self.data[dataset], f"{self.folder}/environments/{package}.{pins}.json"]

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

    @cached_property
    def places(self) -> dict[Place, tuple[str, str]]:
        """Where each task's result is or will be, with its data set and method."""
        places, existing = {}, range(self.study.config["folds"])
        folds = existing if self.config["folds"] == "all" else self.config["folds"]
        try:
            if max(folds) not in existing:
                raise ValueError(f"there is no fold {max(folds)}, only 0 to {existing[-1]}")
            for method in chosen(self.config["methods"]):
                for dataset in self.config["datasets"]:
                    if own := self.study.dataset(dataset).own_question:
                        raise ValueError(
                            f"{dataset} needs one `positive` label, not `{own.switch}`"
                        )
                    path = f"{self.folder}/tasks/{dataset}/{method}"
                    folder = TaskFolder(path, self.config["keep_results"], is_result)
                    for fold in folds:
                        places[folder.place(*self._names(dataset, method, fold))] = dataset, method
        except ValueError as error:
            raise ValueError(f"competitors: {error}") from None
        return places

    def _names(self, dataset: str, method: str, fold: int) -> tuple[Name, Name]:
        """The task's name, and the one that release 0.1 gave it."""
        settings, data = self.settings(dataset, method, fold), self.study.dataset(dataset)
        records = [Path(need).name for need in self.needs(dataset, method)[1:]]

        def name(data_key: str, code: str) -> Name:
            return Name(f"fold{fold}", digest([settings, [f"{data_key}.parquet", *records]]), code)

        revision = self.study.revisions.get(OURS.get(method, "peers"))
        still_holds = revision == 1 and (data.origin != "file" or data.released_key)
        former_code = released.competitor_code(package_of(method), data.origin)
        return (
            name(data.key, code_hash(revision, self.study.sources[method])),
            name(data.released_key or data.source_key, former_code if still_holds else ""),
        )


def competitor_modules(method: str) -> tuple[str, str]:
    """Where the code of a task starts."""
    if method in OURS:
        return "csd.study.competitors.task", get_method(OURS[method]).search.partition(":")[0]
    return "csd.study.competitors.task", worker_of(package_of(method))
