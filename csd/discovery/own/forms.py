"""The two forms of a user's method: a function of a `Problem`, and a scikit-learn-style class."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from csd._utils.parameters import suggestion
from csd.data.columns import Column
from csd.data.times import as_times
from csd.model.objectives import Imitation, Objective
from csd.model.problem import Outcome, Problem
from csd.search.registry import METHODS, Method
from csd.settings.constraints import Constraints, declared

_SEED = METHODS["random"].options["random_state"]


class WrongForm(ValueError):
    """The method cannot be called as asked, whatever the data."""


class Inputs(NamedTuple):
    problem: Problem
    objective: Objective
    constraints: Constraints | None
    options: Mapping[str, Any]


class Call(NamedTuple):
    """A method with all its arguments. Only `run` is on the clock."""

    run: Callable[[], Any]
    # From what `run` returns to an unchecked answer, and a bound in the objective's units.
    read: Callable[[Any], tuple[Any, Any]]
    knows_timeout: bool
    uses_codes: bool


class _Parameters:
    def __init__(self, function: Callable[..., Any]) -> None:
        try:
            # A decorator may add arguments or fill them in, so only the outermost can refuse any.
            self._outer = inspect.signature(function, follow_wrapped=False)
            self.named = {**inspect.signature(function).parameters, **self._outer.parameters}
        except ValueError:  # Compiled code may have no signature.
            self._outer, self.named = inspect.signature(lambda *_, **__: None), {}

    def take(self, name: str) -> bool:
        return name in self.named or any(p.kind is p.VAR_KEYWORD for p in self.named.values())

    def default(self, name: str) -> Any:
        return self.named[name].default if name in self.named else inspect.Parameter.empty

    def seeded(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """Results are stored and reused, so a method that is left to chance gets a seed."""
        seed = {"random_state": _SEED} if self.default("random_state") is None else {}
        return seed | dict(options)

    def check(self, what: str, n_positional: int, keywords: Mapping[str, Any]) -> None:
        try:
            self._outer.bind(*[None] * n_positional, **keywords)
        except TypeError as error:
            for name in keywords:
                if not self.take(name):
                    hint = suggestion(name, self.named)
                    raise WrongForm(f"{what} has no option {name!r}{hint}") from None
            raise WrongForm(f"{what} cannot be called: {error}") from None


def prepared_call(method: Method, inputs: Inputs, offer: Callable[[Any], None]) -> Call:
    """`offer` is given to a method that asks for `on_incumbent`."""
    loaded = method.load()
    if not callable(loaded):
        raise WrongForm(
            f"{method.name} must be a function or a class, but is of type {type(loaded).__name__}"
        )
    form = _class_call if inspect.isclass(loaded) else _function_call
    return form(method.label, loaded, inputs, offer)


def _function_call(label: str, function: Any, inputs: Inputs, offer: Any) -> Call:
    parameters = _Parameters(function)
    options = parameters.seeded(inputs.options)
    if not parameters.take("timeout"):
        options.pop("timeout", None)
    if "on_incumbent" in parameters.named:
        options["on_incumbent"] = offer
    parameters.check(f"{label}(problem)", 1, options)
    run = partial(function, inputs.problem, **options)
    return Call(run, lambda answer: (answer, None), "timeout" in options, uses_codes=True)


def _class_call(label: str, cls: Any, inputs: Inputs, offer: Any) -> Call:
    import pandas as pd

    if not callable(getattr(cls, "fit", None)):
        raise WrongForm(f"the class {label} has no method fit(X, y)")
    problem, target, fitting = inputs.problem, inputs.objective.target, _Parameters(cls.fit)
    options, extras = _constructor_options(label, cls, inputs), {}
    if target.sample_weight is not None:
        if not fitting.take("sample_weight"):
            raise WrongForm(f"the rows have weights, but {label}.fit takes no sample_weight")
        extras["sample_weight"] = target.sample_weight.copy()
    if "on_incumbent" in fitting.named:
        extras["on_incumbent"] = offer
    fitting.check(f"{label}.fit(X, y)", 3, extras)
    # Copies, so that a fit that alters them cannot alter its own score.
    X = pd.DataFrame({c.name: _in_pandas(c) for c in problem.table.columns}, copy=True)
    y = pd.Series(target.values.astype(int if target.is_binary else float), name="target")

    def run() -> Any:
        model = cls(**options)
        model.fit(X, y, **extras)
        return model

    return Call(run, partial(_fitted_answer, label), "timeout" in options, uses_codes=False)


def _constructor_options(label: str, cls: Any, inputs: Inputs) -> dict[str, Any]:
    parameters, limits = _Parameters(cls), inputs.problem.constraints
    is_top = any(limit.name == "max_overlap" for limit in limits.row_limits)
    if is_top or isinstance(inputs.objective, Imitation):
        raise WrongForm(
            f"{label} finds no {'top list' if is_top else 'alternatives'}, since fit(X, y) cannot "
            "be told of the earlier rules; that needs a function of the problem"
        )
    options = parameters.seeded(inputs.options)
    if "timeout" not in parameters.named:
        options.pop("timeout", None)
    if "k" in options:
        raise WrongForm(f"{label} is given the k of each search, so k cannot be an option")
    if parameters.take("k"):
        options["k"] = limits.k
    elif limits.k is not None:
        raise WrongForm(f"the class {label} must take k, the most features that a rule may use")
    if inputs.constraints and (names := declared(inputs.constraints)):
        if not parameters.take("constraints"):
            raise WrongForm(f"{label} takes no `constraints`, so it cannot be told of {names[0]}")
        options["constraints"] = inputs.constraints
    kind = inputs.objective.estimator_target
    if kind != "binary" and parameters.default("target") == "binary":  # As in csd's own.
        options["target"] = kind
    parameters.check(label, 0, options)
    return options


def _in_pandas(column: Column) -> Any:
    import pandas as pd

    if column.kind in ("nominal", "ordinal"):
        categories = pd.Index(list(column.categories))
        return pd.Categorical.from_codes(column.values, categories, column.kind == "ordinal")
    if column.utc:
        return pd.DatetimeIndex(column.values).tz_localize("UTC")
    return as_times(column.values) if column.kind == "time" else np.asarray(column.values)


def _fitted_answer(label: str, model: Any) -> tuple[Outcome, Any]:
    if not hasattr(model, "subgroup_"):
        raise ValueError(f"{label}.fit must set subgroup_, such as to a csd.Subgroup.from_bounds")
    status: Any = getattr(model, "status_", "heuristic")
    outcome = Outcome(model.subgroup_, status, incumbents=tuple(getattr(model, "incumbents_", ())))
    # csd's own estimators only warn of a search that was interrupted or that broke down.
    if (finding := getattr(model, "_finding", None)) and hasattr(finding, "interrupted"):
        ending = {name: getattr(finding, name) for name in ("interrupted", "failure", "message")}
        outcome = replace(outcome, box=outcome.box if finding.found else None, **ending)
    elif model.subgroup_ is None and status == "heuristic":
        raise ValueError(f"{label}.fit must set subgroup_ to a csd.Subgroup, not None")
    return outcome, getattr(model, "upper_bound_", None)
