"""The memory and runtime that a task declares. Both grow with each attempt."""

import math
from collections.abc import Mapping
from typing import Any

from csd._utils.parameters import with_grace
from csd.search.registry import get_method
from csd.study.planning.plan import Task

# Megabytes at the start, and bytes for each cell of the table. The remarks are the largest
# `peak_memory_mb` seen in the laptop study; solvers get a wide margin, as they grow with time.
_MEMORY = {
    "smt": (1200, 2000),  # 570 on 1.1 million cells, 490 on 148,000 distinct values.
    "maxsat": (800, 500),  # 285 on 1.1 million cells.
    "milp": (2200, 6000),  # 1,930 on 148,000 distinct values, which count more than cells.
    "exact": (300, 100),  # 136 on 0.8 million cells.
}
_HEURISTIC_MEMORY = (200, 100)  # Beam: 97 on 1.1 million cells.
_USER_MEMORY = (1000, 200)
_JVM_OVERHEAD_MB = 800  # 470 to 640 in all, while the heap stays small.
# A cluster job holds two Snakemake processes beside the task.
_SNAKEMAKE_MB = 400

# Outside the timeout: starting the processes, reading the data and formulating the problem.
_START_SECONDS = 30
_FORMULATION_SECONDS = 30
_FORMULATION_SECONDS_PER_CELL = 2e-4
_HEURISTIC_SECONDS_PER_CELL = 4e-6
_USER_SECONDS = 600
_LONGEST_BATCHED_TIMEOUT = 20  # With its start, such a task declares a minute, as a heuristic does.


def is_quick(method: str, options: Mapping[str, Any]) -> bool:
    """Whether its tasks are sure to be short, so that a cluster should get them in batches."""
    if get_method(method).is_builtin:
        return "timeout" not in options
    return options.get("timeout", math.inf) <= _LONGEST_BATCHED_TIMEOUT


def memory_mb(task: Task, cells: int, attempt: int = 1) -> int:
    usual = _HEURISTIC_MEMORY if get_method(task.method).is_builtin else _USER_MEMORY
    base, per_cell = _MEMORY.get(task.method, usual)
    if "heap_mb" in task.options:
        base += task.options["heap_mb"] + _JVM_OVERHEAD_MB
    return (
        100 * math.ceil((_SNAKEMAKE_MB + base + per_cell * cells / 1e6) / 100) * 2 ** (attempt - 1)
    )


def runtime_minutes(task: Task, cells: int, attempt: int = 1) -> int:
    return math.ceil((_START_SECONDS + task_seconds(task, cells)) / 60) * attempt


def task_seconds(task: Task, cells: int) -> float:
    return task.n_searches * subgroup_seconds(task, cells)


def subgroup_seconds(task: Task, cells: int) -> float:
    """The longest that the search for one subgroup should take."""
    limit = task.options.get("timeout", 0)
    if limit and not get_method(task.method).is_builtin:
        limit = with_grace(limit)
    if is_quick(task.method, task.options):
        return limit + _HEURISTIC_SECONDS_PER_CELL * cells
    formulation = _FORMULATION_SECONDS + _FORMULATION_SECONDS_PER_CELL * cells
    return (limit or _USER_SECONDS) + formulation


def table_memory_mb(cells: int, attempt: int = 1) -> int:
    """For the steps that hold a data set in pandas."""
    return (1000 + cells // 5000) * 2 ** (attempt - 1)
