"""From a config to its tasks.

A task's file is named after everything that shapes its result, so a result is current exactly if
its file is there, and a change of settings or code never overwrites an earlier one.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Self

from csd._utils.extras import require
from csd._utils.files import atomic_write
from csd._utils.parameters import suggestion
from csd.search.registry import get_method
from csd.study.planning.config import Config, options_of
from csd.study.planning.datasets import Dataset, described, listed_datasets
from csd.study.planning.fingerprint import defined_names, digest, fingerprint, module_files
from csd.study.storage.formats import FORMAT_VERSION, check_version, is_whole

# Reached by imports, but without a say in any result.
_BYSTANDERS = ("csd.description.export", "csd.study.planning.catalogue")


class Task(NamedTuple):
    dataset: str
    fold: int
    method: str
    k: int | None
    tau: int | None
    n_alternatives: int
    options: dict[str, Any]

    @property
    def setting(self) -> str:
        k = "unconstrained" if self.k is None else f"k{self.k}"
        return f"fold{self.fold}_{k}" + (f"_tau{self.tau}" if self.tau else "")


@dataclass
class Plan:
    folder: Path
    config: Config
    datasets: dict[str, Dataset]
    code: dict[str, str]  # Fingerprints: of each method, and of the steps around them.
    _tasks: dict[str, dict[str, Task]] = field(default_factory=dict, repr=False)

    @classmethod
    def make(cls, config: Config) -> Self:
        datasets = listed_datasets(config)
        optional = {"alternatives": "csd.discovery.alternatives", "reading": "csd.reading"}
        without = (*_BYSTANDERS, *optional.values())
        code = {"prepare": fingerprint("csd.study.running.prepare", without=without)}
        for step, module in optional.items():
            code[step] = fingerprint(module, without=_BYSTANDERS)
        for name in config["methods"]:
            module, function = _located(name)
            own = fingerprint("csd.study.running.task", module, without=without)
            code[name] = digest([own, function])
        plan = cls(Path("results", config["study"]), config, datasets, code)
        if not plan.tasks(next(iter(datasets))):
            raise ValueError("the study has no task: check k, alternatives and scope")
        return plan

    @classmethod
    def load(cls, folder: str | Path) -> Self:
        """The plan of the run that was started last in a study's folder."""
        path = Path(folder, "plan.json")
        if not path.is_file():
            raise ValueError(f"no study has been started in {folder}: it has no plan.json")
        try:
            stored = json.loads(path.read_bytes())
            check_version(stored["format_version"], path)
            datasets = {entry["name"]: Dataset(**entry) for entry in stored["datasets"]}
            return cls(Path(folder), stored["config"], datasets, stored["code"])
        except (json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError):
            raise ValueError(f"{path} is damaged; run the study again") from None

    def save(self) -> None:
        stored = {
            "format_version": FORMAT_VERSION,
            "config": self.config,
            "datasets": [dataset._asdict() for dataset in self.datasets.values()],
            "code": self.code,
        }
        with atomic_write(self.folder / "plan.json") as temporary:
            temporary.write_text(json.dumps(stored, indent=1))

    def dataset(self, name: str) -> Dataset:
        """One of the study's data sets, or any other of PMLB."""
        return self.datasets.get(name) or described(name, self.config)

    def prepared(self, name: str) -> str:
        return f"{self.folder}/data/{name}/{self.dataset(name).key}.parquet"

    def preparing_code(self, name: str) -> str:
        is_read = self.dataset(name).origin == "file"
        return self.code["prepare"] + (self.code["reading"] if is_read else "")

    def tasks(self, dataset: str) -> dict[str, Task]:
        """A data set's tasks, by the path of their files."""
        if dataset not in self._tasks:
            data_key = self.datasets[dataset].key
            self._tasks[dataset] = {
                self._path(task, data_key): task
                for method in self.config["methods"]
                for task in self._tasks_of(dataset, method)
            }
        return self._tasks[dataset]

    def log(self, task_file: str) -> Path:
        within = Path(task_file).relative_to(self.folder / "tasks")
        return self.folder / "logs" / "tasks" / within.with_suffix(".log")

    def shorter_timeouts(self, method: str) -> list[float]:
        scenario = self.config["timeouts"]
        if method not in scenario["methods"]:
            return []
        longest = options_of(self.config, method)["timeout"]
        return sorted(seconds for seconds in scenario["seconds"] if seconds < longest)

    def _tasks_of(self, dataset: str, method: str) -> Iterator[Task]:
        config, alternatives = self.config, self.config["alternatives"]
        scope, options = config["scope"].get(method, {}), options_of(config, method)
        variants = [options]
        if config["timeouts"]["separate_jobs"]:
            variants += [{**options, "timeout": t} for t in self.shorter_timeouts(method)]
        for fold in scope.get("folds", range(config["folds"])):
            for listed in scope.get("k", config["k"]):
                k = None if listed == "unconstrained" else listed
                yield from (Task(dataset, fold, method, k, None, 0, v) for v in variants)
            if method in alternatives["methods"]:
                k, n = alternatives["k"], alternatives["n"]
                for tau in alternatives["tau"]:
                    yield Task(dataset, fold, method, k, tau, n, options)

    def _path(self, task: Task, data_key: str) -> str:
        folder = f"{self.folder}/tasks/{task.dataset}/{folder_name(task.method)}"
        stem = f"{task.setting}.{digest([data_key, _canonical(task)])}"
        code = [self.code[task.method], self.preparing_code(task.dataset)]
        code += [self.code["alternatives"]] if task.tau else []
        path = f"{folder}/{stem}-{digest(code)}.csv"
        if task.method in self.config["keep_results"] and not is_whole(path):
            earlier = filter(is_whole, Path(folder).glob(f"{stem}-*.csv"))
            return str(max(earlier, key=lambda file: file.stat().st_mtime, default=path))
        return path


def folder_name(method: str) -> str:
    return method.replace(":", "-")


def settings_text(task: Task) -> str:
    return json.dumps(_canonical(task)._asdict(), sort_keys=True)


def _canonical(task: Task) -> Task:
    """A timeout of 60.0 is the same as one of 60."""
    timeout = task.options.get("timeout")
    if isinstance(timeout, float) and timeout.is_integer():
        return task._replace(options={**task.options, "timeout": int(timeout)})
    return task


def _located(name: str) -> tuple[str, str]:
    """The module and function of a method, once it is clear that it can be loaded."""
    method = get_method(name)
    for needed in method.needs:
        require(needed, str(method.extra), method.label)
    module, _, function = method.search.partition(":")
    files = module_files(module)
    if not files:
        raise ValueError(
            f"methods: there is no module {module!r} for {name}, "
            f"neither installed nor in {Path.cwd()}"
        )
    if not method.is_builtin and (names := defined_names(files[0])) and function not in names:
        raise ValueError(f"methods: {module} has no {function!r}{suggestion(function, names)}")
    return module, function
