"""Which changes of code make a stored result out of date.

Most results follow the source code: any edit that may matter repeats them. The methods below take
hundreds of core-hours in the paper's study and are fixed by the paper, so their results follow a
declared revision instead. Raise it with any change that can alter their results.
tests/study/test_recorded_results.py fails if you forget, and a run tells of edited code.
"""

import re
from functools import cache

from csd.questions import Alternatives, scenarios
from csd.search.registry import FIRST_CORNERS, get_method
from csd.study.planning.fingerprint import digest, fingerprint

REVISIONS = {
    "smt": 1,
    "bsd": 1,
    "sdmap": 1,
    "maxsat": 1,
    "milp": 1,
    "peers": 1,  # The other packages in the competitor study.
    "prepare": 1,  # The tables and folds made of PMLB's and scikit-learn's data.
}

# The code that only the tasks of one scenario follow.
SCENARIO_MODULES = {
    name: kind.__module__ for name, kind in {"alternatives": Alternatives, **scenarios()}.items()
}
# A task imports these, but they have no say in its result.
_BYSTANDERS = (
    *SCENARIO_MODULES.values(),
    "csd._aliases",
    "csd._utils.text_table",
    "csd.description.query",
    "csd.description.sql",
    "csd.description.wording",
    "csd.discovery.significance",
    "csd.settings",
    "csd.study.planning.catalogue",
    "csd.study.scaffold",
    "csd.study.storage.tasks",
)


def modules_of(method: str, scenario: str = "") -> tuple[str, ...]:
    """Where the code of a task starts."""
    methods = [get_method(method)]
    if {"proof", "measure"} <= methods[0].capabilities:
        methods.append(get_method(FIRST_CORNERS))
    # One of our estimators is followed by its public name.
    starts = (re.sub("^csd:", "csd.", m.search) for m in methods)
    modules = ("csd.study.running.task", *(start.partition(":")[0] for start in starts))
    return (*modules, SCENARIO_MODULES[scenario]) if scenario else modules


@cache
def source(*modules: str) -> str:
    """The fingerprint of these modules, as it was when this process first asked."""
    return fingerprint(*modules, without=[name for name in _BYSTANDERS if name not in modules])


def code_hash(revision: int | None, fingerprint: str) -> str:
    return fingerprint if revision is None else digest(["revision", revision])
