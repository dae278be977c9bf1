"""Subgroup discovery with constraints: short rules that capture a target."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from csd import _aliases

if TYPE_CHECKING:
    from csd.answers.answer import Answer as Answer
    from csd.answers.applying import apply as apply
    from csd.answers.finding import find as find
    from csd.data.model_errors import errors as errors
    from csd.description.subgroup import Subgroup as Subgroup
    from csd.estimators.methods import BSD as BSD
    from csd.estimators.methods import MILP as MILP
    from csd.estimators.methods import MORS as MORS
    from csd.estimators.methods import PRIM as PRIM
    from csd.estimators.methods import SMT as SMT
    from csd.estimators.methods import Beam as Beam
    from csd.estimators.methods import BestInterval as BestInterval
    from csd.estimators.methods import Exact as Exact
    from csd.estimators.methods import MaxSAT as MaxSAT
    from csd.estimators.methods import RandomSearch as RandomSearch
    from csd.estimators.methods import SDMap as SDMap
    from csd.estimators.scorer import quality_scorer as quality_scorer
    from csd.model.box import Box as Box
    from csd.model.box import Span as Span
    from csd.model.box import Subset as Subset
    from csd.model.problem import Outcome as Outcome
    from csd.model.problem import Problem as Problem
    from csd.settings.constraints import Constraints as Constraints

__version__ = "0.2.0"

_aliases.install()

# Names load on first use, so that a workflow task never pays for scikit-learn.
_ESTIMATORS = "BSD MILP MORS PRIM SMT Beam BestInterval Exact MaxSAT RandomSearch SDMap"
_MODULES = {
    "Answer": "csd.answers.answer",
    "apply": "csd.answers.applying",
    "find": "csd.answers.finding",
    "errors": "csd.data.model_errors",
    "quality_scorer": "csd.estimators.scorer",
    "Subgroup": "csd.description.subgroup",
    "Constraints": "csd.settings.constraints",
    **dict.fromkeys(["Box", "Span", "Subset"], "csd.model.box"),
    **dict.fromkeys(["Outcome", "Problem"], "csd.model.problem"),
    **dict.fromkeys(_ESTIMATORS.split(), "csd.estimators.methods"),
}
__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'csd' has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
