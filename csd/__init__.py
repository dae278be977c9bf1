"""Subgroup discovery with constraints: short rules that capture a target."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from csd import _aliases

if TYPE_CHECKING:
    from csd.answers.answer import Answer
    from csd.answers.applying import apply
    from csd.answers.finding import find
    from csd.data.model_errors import errors
    from csd.description.subgroup import Subgroup
    from csd.estimators.methods import (
        BSD,
        MILP,
        MORS,
        PRIM,
        SMT,
        Beam,
        BestInterval,
        Exact,
        MaxSAT,
        RandomSearch,
        SDMap,
    )
    from csd.model.box import Box, Span, Subset
    from csd.model.problem import Outcome, Problem
    from csd.settings.constraints import Constraints

__version__ = "0.2.0"

_aliases.install()

__all__ = [
    "BSD",
    "MILP",
    "MORS",
    "PRIM",
    "SMT",
    "Answer",
    "Beam",
    "BestInterval",
    "Box",
    "Constraints",
    "Exact",
    "MaxSAT",
    "Outcome",
    "Problem",
    "RandomSearch",
    "SDMap",
    "Span",
    "Subgroup",
    "Subset",
    "apply",
    "errors",
    "find",
]

# Names load on first use, so that a workflow task never pays for scikit-learn.
_MODULES = {
    "find": "answers.finding",
    "apply": "answers.applying",
    "Answer": "answers.answer",
    "errors": "data.model_errors",
    "Box": "model.box",
    "Span": "model.box",
    "Subset": "model.box",
    "Constraints": "settings.constraints",
    "Outcome": "model.problem",
    "Problem": "model.problem",
    "Subgroup": "description.subgroup",
}


def _module_of(name: str) -> str:
    return f"csd.{_MODULES.get(name, 'estimators.methods')}"


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'csd' has no attribute {name!r}")
    return getattr(import_module(_module_of(name)), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
