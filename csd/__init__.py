"""Subgroup discovery with constraints: short rules that capture a target."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from csd.box import Box, Span, Subset
    from csd.constraints import Constraints
    from csd.estimators import (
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
    from csd.problem import Outcome, Problem
    from csd.subgroup import Subgroup

__version__ = "0.1.0"

__all__ = [
    "BSD",
    "MILP",
    "MORS",
    "PRIM",
    "SMT",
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
]

# Names load on first use, so that a workflow task never pays for scikit-learn.
_MODULES = {
    "Box": "box",
    "Span": "box",
    "Subset": "box",
    "Constraints": "constraints",
    "Outcome": "problem",
    "Problem": "problem",
    "Subgroup": "subgroup",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'csd' has no attribute {name!r}")
    return getattr(import_module(f"csd.{_MODULES.get(name, 'estimators')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
