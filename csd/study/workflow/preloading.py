"""Which preloaders a local run starts, and what each imports."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from csd.search.registry import get_method
from csd.study.planning.fingerprint import digest
from csd.study.planning.plan import Plan, Task
from csd.study.planning.revisions import modules_of
from csd.study.workflow.preloader import Load

_PREPARING = ("csd.study.planning.prepare", "sklearn.model_selection", "pyarrow.pandas_compat")
_MERGING = ("csd.study.running.merge",)


def name_for(method: str) -> str:
    """The preloader of a method's tasks. Solvers have none: beside them, imports cost little."""
    known = get_method(method)
    if not known.is_builtin:
        return digest(method)
    return "none" if known.needs else "built-in"


def loads(
    plan: Plan, pending: Mapping[str, Sequence[Task]], imports: Callable[[str], list[str]]
) -> dict[str, Load]:
    """`pending` has the tasks of each listed name, and `imports` knows what a user's needs."""
    found: dict[str, Load] = {}
    for name, tasks in pending.items():
        method = get_method(tasks[0].method)
        code = {modules_of(method.name, scenario) for scenario in {t.scenario for t in tasks}}
        modules = [m for start in code for m in start] if method.is_builtin else imports(name)
        if modules and (key := name_for(method.name)) != "none":
            before = found.get(key, Load(()))
            found[key] = Load([*before.imports, *modules], sorted({*before.code, *code}))
    # A single job gains nothing.
    if sum(not Path(plan.prepared(name)).exists() for name in plan.datasets) > 1:
        found["prepare"] = Load(_PREPARING)
    if len(plan.datasets) > 1:
        found["merge"] = Load(_MERGING)
    return found
