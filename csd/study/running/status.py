"""How far a study has come, from the files in its folder."""

import os
import re
import time
from collections import Counter, defaultdict
from collections.abc import Collection
from pathlib import Path

from csd._utils.text_table import text_table
from csd.search.registry import get_method
from csd.study.cluster import records
from csd.study.planning.plan import Plan, Task
from csd.study.planning.resources import runtime_minutes, subgroup_seconds
from csd.study.running import logs
from csd.study.storage.tasks import is_whole, progress_file, read_task

_STATES = ("done", "timed out", "failed", "running", "pending")
_STARTED = re.compile(logs.STARTED.format(pid=r"(\d+)", host=r"(\S*)") + f"(?:{logs.IN_JOB}(.+))?")
_PROCESS_SECONDS = 1
_LAST_ATTEMPT = 3


def report(folder: str | os.PathLike[str]) -> str:
    """Tasks by method and state, each failure, and the work that is left."""
    status = Status(Plan.load(_study_folder(Path(folder))))
    table = _table({**status.counts, "all": status.total})
    parts = [status.headline, table, _queue(status.on_slurm.values()), status.failure_list()]
    if status.seconds_left:
        parts.append(f"At most {max(status.seconds_left / 3600, 0.01):,.2f} core-hours are left.")
    return "\n\n".join(filter(None, parts))


class Status:
    def __init__(self, plan: Plan) -> None:
        self.counts: dict[str, Counter[str]] = defaultdict(Counter)
        self.failures = _failed_steps(plan)
        self.seconds_left = 0.0
        missing = [
            path for name in plan.datasets for path in plan.tasks(name) if not is_whole(path)
        ]
        self.on_slurm = records.look_up(map(plan.log, missing))
        can_go_on = False
        for name, dataset in plan.datasets.items():
            is_prepared = Path(plan.prepared(name)).exists()
            for path, task in plan.tasks(name).items():
                minutes = runtime_minutes(task, dataset.cells, _LAST_ATTEMPT)
                log = plan.log(path)
                state, error = _state(task, path, log, minutes)
                if log in self.on_slurm and state not in ("done", "timed out"):
                    state, error, log = _state_on_slurm(self.on_slurm[log], state, error, log)
                self.counts[task.name][state] += 1
                can_go_on |= is_prepared and state in ("running", "pending")
                if state == "failed":
                    what = f"{name} {task.name} {task.setting}"
                    self.failures.append(_failure(what, error, log))
                if state not in ("done", "timed out"):
                    each = subgroup_seconds(task, dataset.cells)
                    self.seconds_left += _PROCESS_SECONDS + _subgroups_left(task, path) * each
        self.total = sum(self.counts.values(), Counter())
        self.finished = self.total["done"] + self.total["timed out"]
        self.headline = (
            f"{plan.folder}: {self.finished:,} of {self.total.total():,} tasks have a result"
        )
        # Only failures keep tasks from their results.
        self.is_stuck = bool(self.failures) and not can_go_on and self.finished < self.total.total()

    def failure_list(self, most: int | None = None) -> str:
        shown = self.failures[:most]
        if more := len(self.failures) - len(shown):
            shown.append(f"  and {more:,} more")
        return "\n".join(["Failures:", *shown]) if shown else ""


def _study_folder(folder: Path) -> Path:
    """Also takes results/, or the folder above, if only one study is there."""
    if (folder / "plan.json").exists():
        return folder
    plans = sorted([*folder.glob("*/plan.json"), *folder.glob("results/*/plan.json")])
    if len(plans) > 1:
        names = ", ".join(str(plan.parent) for plan in plans)
        raise ValueError(f"{folder} holds several studies; name one of {names}")
    return plans[0].parent if plans else folder


def _state(task: Task, path: str, log: Path, minutes: int) -> tuple[str, str]:
    if is_whole(path):
        if "timeout" not in task.options and get_method(task.method).is_builtin:
            return "done", ""
        try:
            statuses = {row["status"] for row in read_task(path)}
        except ValueError as error:
            return "failed", str(error)
        return ("timed out" if statuses & {"timeout", "memory"} else "done"), ""
    return _state_by_log(log, minutes)


def _state_on_slurm(
    record: records.Record, state: str, error: str, log: Path
) -> tuple[str, str, Path]:
    """SLURM knows better than the log, which a job that was killed or never started lacks."""
    if record.phase == "failed":
        is_in_log = any(line.startswith(logs.FAILED) for line in _lines(log))
        text = record.describe(error if is_in_log else "")
        return "failed", text, log if is_in_log or not record.job_id else Path(record.slurm_log)
    # A batch is still running after one of its tasks has failed.
    if not record.job_id or (record.phase == "running" and state == "failed"):
        return state, error, log
    return "running" if record.phase == "running" else "pending", "", log


def _queue(on_slurm: Collection[records.Record]) -> str:
    """SLURM's jobs by state, and each reason for which some wait."""
    alive = {(r.run, r.token): r for r in on_slurm if r.phase != "failed"}.values()
    states = Counter(record.state for record in alive if record.job_id)
    jobs = ", ".join(f"{n:,} {state}" for state, n in sorted(states.items()))
    waiting = defaultdict(list)
    for record in alive:
        if record.cause:
            waiting[record.cause].append(record)
    waits = [
        f"  {first.describe()}" + (f", and {len(others):,} more" if others else "")
        for first, *others in waiting.values()
    ]
    return "\n".join([f"Jobs on SLURM: {jobs or 'none'}", *waits]) if alive else ""


def _lines(log: Path) -> list[str]:
    return log.read_text(encoding="utf-8", errors="replace").splitlines() if log.exists() else []


def _state_by_log(log: Path, minutes: int) -> tuple[str, str]:
    try:
        lines = _lines(log) or [""]
        age = time.time() - log.stat().st_mtime
    except FileNotFoundError:
        return "pending", ""
    started = _STARTED.fullmatch(lines[0])
    # From the end, since a child process may have had the last word.
    for line in reversed(lines):
        if line in (logs.FINISHED, logs.INTERRUPTED):
            return "pending", ""
        if line.startswith(logs.FAILED):
            return "failed", line.removeprefix(logs.FAILED)
    if not started:
        return "failed", "its log is empty, as on a full disk"
    is_here = started[2] == os.uname().nodename
    if _is_alive(int(started[1])) if is_here else age < 60 * minutes:
        return "running", ""
    if started[3]:
        return "failed", f"SLURM job {started[3]} left no message; see `sacct -j {started[3]}`"
    # Only the death of Snakemake, or of the machine, also ends the process that watches a job.
    return ("pending", "") if is_here else ("failed", f"it left no message on {started[2]}")


def _is_alive(pid: int) -> bool:
    import psutil

    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def _failed_steps(plan: Plan) -> list[str]:
    """The jobs before and after the tasks."""
    steps = {step: plan.folder / "logs" / f"{step}.log" for step in ("collect", "evaluate")}
    for name in plan.datasets:
        is_prepared = Path(plan.prepared(name)).exists()
        for step in ("merge",) if is_prepared else ("download", "prepare"):
            stem = f"{name}.{plan.dataset(name).key}" if step == "prepare" else name
            steps[f"{step} {name}"] = plan.folder / "logs" / step / f"{stem}.log"
    states = {what: _state_by_log(log, minutes=60) for what, log in steps.items()}
    return [
        _failure(what, error, steps[what])
        for what, (state, error) in states.items()
        if state == "failed"
    ]


def _failure(what: str, error: str, log: Path) -> str:
    return f"  {what}: {error}" + (f"\n    log: {log}" if log.exists() else "")


def _subgroups_left(task: Task, path: str) -> int:
    progress = progress_file(path)
    try:
        found = len(read_task(progress)) if task.tau else 0
    except (FileNotFoundError, ValueError):
        found = 0
    return task.n_searches - found


def _table(counts: dict[str, Counter[str]]) -> str:
    rows = [[name, *(f"{c[state]:,}" for state in _STATES)] for name, c in counts.items()]
    return text_table(["method", *_STATES], rows, [False, *[True] * len(_STATES)])
