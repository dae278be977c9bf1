"""Trying each of the user's methods before the run, so that one that cannot work is refused once.

It gets each kind of its tasks on a small made-up table. A method may only be picky about that
table, so a failure counts if it comes again on the study's largest data set.
"""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from csd._utils.processes import launched
from csd._utils.threads import ONE_THREAD
from csd.study.planning.plan import Plan, Task

_SMALL, _LARGE = (200, 8), (3000, 30)
# The longest silences: while it loads, and in a search that does not hear the trial's own alarm.
_LOADING_SECONDS, _SEARCH_SECONDS = 120, 5


def tried(plan: Plan, tasks: Sequence[Task]) -> list[str]:
    """The modules to import ahead of these tasks of one method, or a ValueError."""
    kinds: dict[Any, list[Task]] = {}
    for task in sorted(tasks, key=lambda task: (task.k or 0, -plan.datasets[task.dataset].cells)):
        needs = plan.datasets[task.dataset].needs
        kind = (task.k is None, task.scenario, "constraints" in task.asked, *needs)
        kinds.setdefault(kind, []).append(task)
    samples = [alike[0] for alike in kinds.values()]
    first = _attempt([_made_up(plan, task, _SMALL) for task in samples])
    if "failure" not in first:
        return first["imports"]
    task, where = samples[first["reached"] or 0], ""
    if not first.get("is_certain"):
        second = _attempt([case := _real(plan, task) or _made_up(plan, task, _LARGE)])
        if second.get("kind") != first["kind"]:
            return [*first["imports"], *second["imports"]]
        table = "a trial table" if "shape" in case else task.dataset
        first, where = second, f" on {table} with k={task.k}"
    raise ValueError(f"the method {task.name} fails{where}: {first['failure']}")


def _made_up(plan: Plan, task: Task, shape: tuple[int, int]) -> dict[str, Any]:
    asked = {} if plan.datasets[task.dataset].own_question else dict(task.asked)
    if "constraints" in task.asked:  # Those of a data set name its features.
        asked["constraints"] = plan.config["constraints"] or {"min_size": 1}
    needs = plan.datasets[task.dataset].needs
    return task._asdict() | {"asked": asked, "shape": shape, "needs": needs}


def _real(plan: Plan, task: Task) -> dict[str, Any] | None:
    """None if the data set is yet to be downloaded."""
    dataset, prepared = plan.datasets[task.dataset], plan.prepared(task.dataset)
    if dataset.path and not (Path(dataset.path).exists() or Path(prepared).exists()):
        return None
    return task._asdict() | {"prepared": prepared, "source": dataset._asdict()}


def _attempt(cases: list[dict[str, Any]]) -> dict[str, Any]:
    """All that the trial's process has said. `reached` is None while the method loads."""
    said: dict[str, Any] = {"imports": []}
    # With -B, a dry run still writes nothing.
    command = [sys.executable, "-B", "-m", "csd.study.running.trial"]
    with launched(command, cases, ONE_THREAD) as child:
        child.stop_in(_LOADING_SECONDS)
        for message in child.messages():
            said |= message
            if "is_last" in said:
                break
            child.stop_in(_LOADING_SECONDS if said["reached"] is None else _SEARCH_SECONDS)
    if child.ending == "interrupted":
        raise KeyboardInterrupt
    # Before its first word it has not touched the method. A data set's job tells of its faults.
    if child.ending in ("failed", "finished") and "reached" in said:
        how = child.failure.partition("\n")[0]
        said |= {"failure": f"its process ended ({how})", "kind": how}
    return said
