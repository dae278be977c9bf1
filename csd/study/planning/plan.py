"""From a config to its tasks, and to the file of each."""

import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple, Self

from csd._utils.extras import require
from csd._utils.files import write_text
from csd._utils.parameters import suggestion
from csd.questions import question_of
from csd.search.registry import get_method
from csd.study.planning import questions, released
from csd.study.planning.config import Config, folder_of
from csd.study.planning.datasets import Dataset, described, listed_datasets
from csd.study.planning.fingerprint import defined_names, digest, module_files
from csd.study.planning.revisions import REVISIONS, SCENARIO_MODULES, code_hash, modules_of, source
from csd.study.planning.variants import Variant, variant, variants
from csd.study.storage.formats import FORMAT_VERSION, check_version
from csd.study.storage.tasks import Name, Place, TaskFolder


class Task(NamedTuple):
    dataset: str
    fold: int
    method: str  # In the registry, or module:name.
    k: int | None
    tau: int | None
    n_alternatives: int
    options: dict[str, Any]
    asked: questions.Asked
    name: str  # Under `methods`, and in the results.

    @property
    def identity(self) -> tuple[Any, ...]:
        """What its name is a hash of. The paper's tasks keep the names that they had at first."""
        return self[:-1] if self.asked else self[:-2]

    @property
    def list_name(self) -> str | None:
        """The kind of list that it seeks, if any. PRIM's trajectory counts as its frontier."""
        return question_of(self.asked).switch if "question" in self.asked else None

    @property
    def n_searches(self) -> int:
        has_timeout = "timeout" in get_method(self.method).options
        return self.n_alternatives + question_of(self.asked).n_searches(has_timeout)

    @property
    def setting(self) -> str:
        k = "unconstrained" if self.k is None else f"k{self.k}"
        ending = f"tau{self.tau}" if self.tau else self.list_name
        return f"fold{self.fold}_{k}" + (f"_{ending}" if ending else "")

    @property
    def scenario(self) -> str:
        """Its key in `SCENARIO_MODULES`, if it has one."""
        name = "alternatives" if self.tau else str(self.list_name)
        return name if name in SCENARIO_MODULES else ""

    @property
    def source_key(self) -> str:
        """Its entry in a plan's `sources`."""
        return f"{self.method} {self.scenario}".strip()


@dataclass
class Plan:
    folder: Path
    config: Config
    datasets: dict[str, Dataset]
    sources: dict[str, str]  # Fingerprints of the code. A plan of release 0.1 has none.
    revisions: dict[str, int]
    released_code: dict[str, str]

    def __post_init__(self) -> None:
        # Snakemake asks for these thousands of times.
        self.named_tasks, self.places = cache(self._named_tasks), cache(self._places)

    @classmethod
    def make(cls, config: Config, warn: Callable[[str], None]) -> Self:
        sources = {"prepare": source("csd.study.planning.prepare")}
        for name, method, *_ in variants(config).values():
            _check_loadable(method)
            sources[method] = source(*modules_of(method))
            for scenario in SCENARIO_MODULES:
                if name in config.get(scenario, {}).get("methods", ()):
                    sources[f"{method} {scenario}"] = source(*modules_of(method, scenario))
        folder, datasets = Path("results", config["study"]), listed_datasets(config)
        plan = cls(folder, config, datasets, sources, REVISIONS, released.fingerprints(REVISIONS))
        plan._identify_tables(warn)
        questions.check_questions(config, list(datasets.values()), warn)
        # Only a user's file can lack tasks that the first data set has.
        for place, (name, dataset) in enumerate(datasets.items()):
            if (place == 0 or dataset.origin == "file") and not plan.named_tasks(name):
                raise ValueError(
                    f"the study has no task on {name}: check methods, k, alternatives and scope"
                )
        return plan

    @classmethod
    def load(cls, folder: str | Path, file: str = "plan.json") -> Self:
        """By default, the plan of the run that was started last in a study's folder."""
        path = Path(folder, file)
        if not path.is_file():
            raise ValueError(f"no study has been started in {folder}: it has no {file}")
        try:
            stored = json.loads(path.read_bytes())
            check_version(stored["format_version"], path)
            datasets = {entry["name"]: Dataset.restored(entry) for entry in stored["datasets"]}
            code = (stored.get("sources", {}), stored.get("revisions", {}), stored["code"])
            return cls(Path(folder), stored["config"], datasets, *code)
        except (json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError):
            raise ValueError(f"{path} is damaged; run the study again") from None

    def text(self) -> str:
        stored = {
            "format_version": FORMAT_VERSION,
            "config": self.config,
            "datasets": [dataset._asdict() for dataset in self.datasets.values()],
            "sources": self.sources,
            "revisions": self.revisions,
            "code": self.released_code,
        }
        return json.dumps(stored)

    def save(self) -> None:
        write_text(self.folder / "plan.json", self.text())

    def previous(self) -> "Plan | None":
        with suppress(ValueError, OSError):
            return Plan.load(self.folder)
        return None

    def dataset(self, name: str) -> Dataset:
        """One of the study's data sets, or any other of PMLB."""
        return self.datasets.get(name) or described(name, self.config)

    def prepared(self, name: str) -> str:
        return f"{self.folder}/data/{name}/{self.dataset(name).key}.parquet"

    def _named_tasks(self, dataset: str) -> dict[tuple[str, Name], Task]:
        """A data set's tasks, by their method's folder and their name. This reads no file."""
        data = self.datasets[dataset]
        return {
            (folder_of(task.name), self._name(task, data.key)): task
            for listed in variants(self.config).values()
            for task in self._tasks_of(dataset, listed)
            if get_method(task.method).capabilities
            >= {*data.needs, *questions.needs_of(task.asked)}
        }

    def _places(self, dataset: str) -> dict[Place, Task]:
        """Where each of a data set's results is or will be, as of the first call."""
        opened, places = cache(TaskFolder), {}
        for (method, name), task in self.named_tasks(dataset).items():
            is_kept = task.name in self.config["keep_results"]
            folder = opened(f"{self.folder}/tasks/{dataset}/{method}", is_kept)
            places[folder.place(name, self._released_name(task), released.holds)] = task
        return places

    def tasks(self, dataset: str) -> dict[str, Task]:
        """A data set's tasks, by the path of their files."""
        return {place.path: task for place, task in self.places(dataset).items()}

    def log(self, task_file: str) -> Path:
        within = Path(task_file).relative_to(self.folder / "tasks")
        return self.folder / "logs" / "tasks" / within.with_suffix(".log")

    def shorter_timeouts(self, name: str) -> list[float]:
        scenario = self.config["timeouts"]
        if name not in scenario["methods"]:
            return []
        longest = variant(self.config, name).options["timeout"]
        return sorted(seconds for seconds in scenario["seconds"] if seconds < longest)

    def _tasks_of(self, dataset: str, listed: Variant) -> Iterator[Task]:
        config, alternatives, name = self.config, self.config["alternatives"], listed.name
        scope, options = config["scope"].get(name, {}), _canonical(listed.options)
        timed = [options]
        if config["timeouts"]["separate_jobs"]:
            timed += [_canonical(options | {"timeout": t}) for t in self.shorter_timeouts(name)]
        data = self.datasets[dataset]
        asked = questions.asked_of_all(config, data)
        for fold in scope.get("folds", range(config["folds"])):
            task = partial(Task, dataset, fold, listed.method, name=name)
            for k, for_list in questions.asked_for_lists(config, data, listed):
                yield task(_limit(k), None, 0, options, for_list)
            if data.own_question:
                continue
            for k in map(_limit, scope.get("k", config["k"])):
                yield from (task(k, None, 0, each, asked) for each in timed)
            if name in alternatives["methods"]:
                for tau in alternatives["tau"]:
                    yield task(alternatives["k"], tau, alternatives["n"], options, asked)

    def _name(self, task: Task, data_key: str) -> Name:
        if not self.sources:
            return self._released_name(task)
        code = code_hash(self.revisions.get(task.method), self.sources[task.source_key])
        return Name(task.setting, digest([data_key, task.identity]), code)

    def _released_name(self, task: Task) -> Name:
        dataset = self.datasets[task.dataset]
        code = released.task_code(self.released_code, task.method, dataset.origin, task.tau)
        inputs = digest([dataset.released_key or dataset.source_key, task.identity])
        return Name(task.setting, inputs, code if dataset.released_key or not self.sources else "")

    def _identify_tables(self, warn: Callable[[str], None]) -> None:
        """Read the user's files, unless the last run read the same ones with the same code."""
        previous = self.previous()
        for name, dataset in self.datasets.items():
            if dataset.origin != "file":
                self.datasets[name] = dataset._replace(released_key=dataset.key)
                continue
            before = previous.datasets.get(name, dataset) if previous else dataset
            known = dataset._replace(table=before.table, released_key=before.released_key)
            known = known._replace(needs=before.needs, n_classes=before.n_classes)
            is_same_code = previous and previous.sources.get("prepare") == self.sources["prepare"]
            if not (before.table and is_same_code and digest(known) == digest(before)):
                from csd.study.planning.prepare import identified

                known = identified(known, self.folder / "data" / name, warn)
            self.datasets[name] = known


def _limit(k: Any) -> int | None:
    return None if k == "unconstrained" else k


def _canonical(options: dict[str, Any]) -> dict[str, Any]:
    """A timeout of 60.0 is the same as one of 60."""
    timeout = options.get("timeout")
    is_whole_number = isinstance(timeout, float) and timeout.is_integer()
    return options | {"timeout": int(options["timeout"])} if is_whole_number else options


def _check_loadable(name: str) -> None:
    """Find a method's function without importing it."""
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
