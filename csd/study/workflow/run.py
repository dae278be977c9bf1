"""One run of Snakemake: its plan, and the inputs and parameters that the rules take from it.

Nothing here writes a file, so neither parsing nor a dry run changes the folder.
"""

import gc
import json
import os
import re
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache, cached_property
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import Any

import yaml
from snakemake.utils import update_config

from csd.search.peers.environments import InstallError
from csd.search.registry import METHODS
from csd.study.competitors.methods import COMPETITORS
from csd.study.competitors.plan import CompetitorPlan, competitor_modules
from csd.study.competitors.records import installed_python
from csd.study.planning import resources
from csd.study.planning.config import checked, folder_of
from csd.study.planning.fingerprint import digest, file_sha256, fingerprint
from csd.study.planning.plan import Plan, Task
from csd.study.planning.planted import RECOVERY_FILE
from csd.study.planning.revisions import modules_of, source
from csd.study.planning.variants import variants
from csd.study.storage.optima import KNOWN_FILE, SHIPPED, read_optima
from csd.study.storage.tasks import Name, is_whole
from csd.study.workflow import handover, notices, preloading, trials

Wildcards = Any

# The plans of the studies in the Snakefile, in its order. Cluster jobs inherit the variable.
PLANS_VARIABLE = "CSD_PLANS"
_runs: list["Run"] = []

COLLECTED = (
    *("results.csv", "results.parquet", "datasets.csv", "provenance.json"),
    *(KNOWN_FILE, RECOVERY_FILE),
)
_PACKAGE = Path(__file__).parents[2]
_HANDOVER = (sys.executable, "-IS", handover.__file__)
# An installer writes a kernel and its source in any order.
_INSTALL_SECONDS = 30


class Run:
    def __init__(self, config: Mapping[str, Any], root: Path, basedir: Path, is_main: bool) -> None:
        """`root` holds the rules and the default config, and `basedir` the user's Snakefile."""
        # Snakemake keeps its many objects, so frequent collections only cost a tenth of planning.
        gc.set_threshold(50_000)
        self.is_main, self.started = is_main, time.time()
        # What the targets need, noted as Snakemake asks for inputs. `partial` needs nothing.
        self.needed: set[str] = set()
        self.imports = cache(self._imports)
        if is_main:
            _refuse_stale_kernels()
        with _planning():
            self.plan = make_plan(config, root) if is_main else _submitted_plan(config)
        self.folder = str(self.plan.folder)
        # These settings stay out of the plan, so that changing them only redraws.
        self.figures = json.dumps(self.plan.config.pop("figures", {}))
        self.plan_text = self.plan.text()
        self.plan_file = f"{self.folder}/plans/{digest(self.plan_text)}.json"
        # The output of a job that does nothing. A job that reads it is certain to run.
        self.again = f"{self.folder}/.again"
        pins = basedir / "envs" / "peers"
        self.competitors = CompetitorPlan(self.plan, pins if pins.is_dir() else root / "envs/peers")
        _runs.append(self)
        if is_main:
            os.environ[PLANS_VARIABLE] = os.pathsep.join(run.plan_file for run in _runs)

    @cached_property
    def data(self) -> list[str]:
        """What the target `data` asks for."""
        self.needed.add("data")
        files = [self.plan.prepared(name) for name in self.plan.datasets]
        return [self.plan_file, *files, *self._again_if_truncated(*files)]

    @cached_property
    def results(self) -> list[str]:
        """What the target `results` asks for, beside the collected files."""
        with _planning():
            notices.before_study(self.plan)
        for name in self.pending:
            self.imports(name)
        self.needed.add("results")
        merged = [self.merged(name) for name in self.plan.datasets]
        prepared = map(self.plan.prepared, self.plan.datasets)
        files = [*merged, *self._again_if_truncated(*merged, *prepared)]
        for name in self.plan.datasets:
            # Snakemake looks no further than a merged file that seems current. One missing task
            # is enough to make it merge again, and so to find the others.
            if Path(self.merged(name)).exists():
                files += [place.path for place in self.plan.places(name) if place.is_pending][:1]
        return files

    @cached_property
    def tabulated(self) -> list[str]:
        """The data that the table of optima is made of. An unfit study stops before any search."""
        from csd.study.running.improve import tabulated_datasets

        with _planning():
            return list(map(self.plan.prepared, tabulated_datasets(self.plan)))

    @cached_property
    def pending(self) -> dict[str, list[Task]]:
        """The tasks without a result, by their method's name."""
        tasks: dict[str, list[Task]] = {}
        for dataset in self.plan.datasets:
            for place, task in self.plan.places(dataset).items():
                if place.is_pending:
                    tasks.setdefault(task.name, []).append(task)
        return tasks

    def _imports(self, name: str) -> list[str]:
        """What a user's method imports. The first call tries it, and may end the run."""
        with _planning():
            tasks = self.pending.get(name) if self.is_main else None
            is_own = tasks and tasks[0].method not in METHODS
            return trials.tried(self.plan, tasks) if tasks and is_own else []

    @property
    def quick_folders(self) -> str:
        """A pattern for the methods whose tasks a cluster gets in batches."""
        listed = variants(self.plan.config).values()
        names = [folder_of(v.name) for v in listed if resources.is_quick(v.method, v.options)]
        return "|".join(map(re.escape, names)) or "(?!)"

    def to_draw(self, _: Wildcards) -> list[str]:
        self.needed.add("figures")
        return [f"{self.folder}/{name}" for name in COLLECTED]

    def merged(self, dataset: str) -> str:
        return f"{self.folder}/merged/{dataset}.json"

    def again_if_truncated(self, path: str) -> list[str]:
        ending = b"PAR1" if path.endswith(".parquet") else b"}"
        return [self.again] if Path(path).exists() and not is_whole(path, ending) else []

    def tasks_to_merge(self, wildcards: Wildcards) -> list[str]:
        """A data set's task files, as far as Snakemake should know of them.

        It must not make a reused file, whose name is that of other code. And it would repeat
        every task that reads a deleted file, though that file comes back the same.
        """
        is_prepared = Path(self.plan.prepared(wildcards.dataset)).exists()
        with _planning():
            places = self.plan.places(wildcards.dataset)
        return [p.path for p in places if p.is_pending or (is_prepared and p.state == "done")]

    def merging_key(self, wildcards: Wildcards) -> str:
        tasks = list(self.plan.tasks(wildcards.dataset))
        return digest([self.plan_file, tasks, source("csd.study.running.collect"), self._optima])

    def task(self, wildcards: Wildcards) -> Task:
        tasks = self.plan.named_tasks(wildcards.dataset)
        if (key := (wildcards.method, Name.of(wildcards.task))) not in tasks:
            raise SystemExit(f"error: the plan has no task {wildcards.method}/{wildcards.task}")
        return tasks[key]

    def workload(self, wildcards: Wildcards) -> tuple[Task, int]:
        """What a job's resources depend on: its task, and the cells of its table."""
        return self.task(wildcards), self.plan.datasets[wildcards.dataset].cells

    # Snakemake does not record a parameter whose function takes `threads`. So moving the
    # environment, or code that keeps its revision, repeats no job.

    def python(self, wildcards: Wildcards, threads: int) -> list[str]:
        return [sys.executable, "-m", "csd.study"]

    def launcher(self, wildcards: Wildcards, threads: int) -> list[str]:
        return [*_HANDOVER, preloading.name_for(self.task(wildcards).method), "search"]

    def preloaded(self, job: str) -> Callable[[Wildcards, int], list[str]]:
        """In place of `python`, for a job that runs once for each data set."""
        return lambda wildcards, threads: [*_HANDOVER, job]

    def settings(self, wildcards: Wildcards, threads: int) -> str:
        task = self.task(wildcards)
        return job_settings(self.plan, task, self.imports(task.name))

    def competitor_settings(self, wildcards: Wildcards, threads: int) -> str:
        method = wildcards.method
        settings = self.competitors.settings(wildcards.dataset, method, int(wildcards.fold))
        code = {"modules": competitor_modules(method), "source": self.plan.sources[method]}
        return json.dumps(settings | code)

    @cached_property
    def competitor_files(self) -> list[str]:
        """The competitors' task files that Snakemake should know of, as in `tasks_to_merge`."""
        self.needed.add("competitors")
        with _planning():
            notices.before_competitors(self.competitors)
            needs = {p: self.competitors.needs(*key) for p, key in self.competitors.places.items()}
        return [
            place.path
            for place, files in needs.items()
            if place.is_pending or (place.state == "done" and all(map(os.path.exists, files)))
        ]

    @cached_property
    def competitor_repairs(self) -> set[str]:
        """The packages that pending tasks need, and whose installation must be tried again."""
        pending = {key for place, key in self.competitors.places.items() if place.is_pending}
        failed = set()
        for record in {Path(x) for key in pending for x in self.competitors.needs(*key)[1:]}:
            try:
                if record.exists():
                    installed_python(record)
            except InstallError:
                failed.add(record.name.partition(".")[0])
        return failed

    @cached_property
    def _optima(self) -> str:
        """Changes with the shipped table. A damaged one stops the run before any search."""
        with _planning():
            return digest(read_optima(SHIPPED))

    def _again_if_truncated(self, *paths: str) -> list[str]:
        truncated = [path for path in paths if self.again_if_truncated(path)]
        for path in truncated:
            notices.warn(f"{path} is truncated and will be made again")
        return [self.again] if truncated else []


def job_settings(plan: Plan, task: Task, imports: Sequence[str] = ()) -> str:
    """The task, the code that its job must find, and what it imports before the clock runs."""
    modules = modules_of(task.method, task.scenario)
    code = {"modules": modules, "source": plan.sources[task.source_key]}
    return json.dumps(task._asdict() | code | {"imports": imports})


def evaluation_code() -> str:
    """The fingerprint of the figures, the tables and the report, with their templates."""
    files = sorted((_PACKAGE / "study" / "evaluation").rglob("*"))
    templates = [f for f in files if f.is_file() and f.suffix not in (".py", ".pyc")]
    return digest([fingerprint("csd.study.evaluation.outputs"), *map(file_sha256, templates)])


def make_plan(config: Mapping[str, Any], root: Path) -> Plan:
    """The plan for a config, whose missing keys are those of the paper's study."""
    complete = yaml.safe_load((root / "config.yaml").read_text(encoding="utf-8"))
    update_config(complete, config)
    plan = Plan.make(checked(complete, root / "rules" / "config.schema.yaml"), notices.warn)
    plan.sources |= {method: source(*competitor_modules(method)) for method in COMPETITORS}
    return plan


def _submitted_plan(config: Mapping[str, Any]) -> Plan:
    """A cluster job follows the run that submitted it, whatever has been edited since."""
    if PLANS_VARIABLE not in os.environ:
        return Plan.load(Path("results", str(config.get("study", "paper"))))
    file = Path(os.environ[PLANS_VARIABLE].split(os.pathsep)[len(_runs)])
    # The file is missing for a moment while its own job writes it.
    return Plan.load(file.parents[1], f"plans/{file.name}" if file.exists() else "plan.json")


@contextmanager
def _planning() -> Iterator[None]:
    """Snakemake would wrap any other exception in a traceback."""
    try:
        yield
    except (ValueError, ImportError) as error:
        raise SystemExit(f"error: cannot plan the study: {error}") from None


def _refuse_stale_kernels() -> None:
    """Their results would be stored as those of the new source."""
    for kernel in _PACKAGE.rglob("*.pyx"):
        built = kernel.with_suffix(EXTENSION_SUFFIXES[0])
        for path in (kernel, *kernel.parent.glob("*.pxd")) if built.exists() else ():
            if path.stat().st_mtime > built.stat().st_mtime + _INSTALL_SECONDS:
                raise SystemExit(f"error: {path} is newer than its kernel; run `make setup` first")
