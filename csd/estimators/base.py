"""What all estimators share: scikit-learn's interface over a question."""

import math
import warnings
from collections.abc import Sequence, Sized
from dataclasses import KW_ONLY, dataclass, replace
from html import escape
from typing import Any, ClassVar, Literal, Self, dataclass_transform, get_args

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.exceptions import DataConversionWarning, NotFittedError, UndefinedMetricWarning
from sklearn.utils import ClassifierTags, RegressorTags, Tags

from csd._utils.parameters import seconds
from csd._utils.warning import warn_caller
from csd.data.matching import check_row_order, has_text_labels, matched
from csd.data.model_errors import ErrorArray
from csd.data.table import Table, as_table, pick_columns
from csd.description.conditions import Categories
from csd.description.mismatch import checked_columns
from csd.description.subgroup import Subgroup
from csd.description.wording import brief
from csd.discovery.deadline import Deadline
from csd.discovery.search import Finding, Search
from csd.discovery.significance import Rows
from csd.discovery.warnings import thin_columns
from csd.estimators import docstrings
from csd.model.measures import DEFAULT_MEASURE
from csd.questions import Best, Checks, Discovery, Question
from csd.questions.discovery import NO_CHECKS
from csd.sampling import Counted
from csd.search.registry import METHODS
from csd.settings.constraints import Constraints
from csd.targets import Classes, Errors, Gain, Label, Mean, Target

TargetKind = Literal["binary", "numeric", "gain"]


# The dataclass only writes the constructor, which stores its arguments as scikit-learn asks.
@docstrings.of_methods
@dataclass_transform(eq_default=False, kw_only_default=True)
@dataclass(repr=False, eq=False)
class SubgroupModel(BaseEstimator):
    """A classifier, or with a numeric target a regressor, whose model is one subgroup.

    Input is checked by `csd.data`: scikit-learn's checks would turn away
    text columns, and take longer than a small search.
    """

    _method: ClassVar[str]
    _brief = ""  # The rule for people, if that depends on the table's categories.

    k: int | None = None
    _: KW_ONLY
    constraints: Constraints | None = None
    positive: Any = None
    target: TargetKind = "binary"
    measure: str | float = DEFAULT_MEASURE

    def __init_subclass__(cls, method: str | None = None, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if method is not None:
            cls._method = method
            docstrings.of_estimator(dataclass(kw_only=True, repr=False, eq=False)(cls))

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Search for the subgroup. The data is not altered.

        return : self
        """
        search, (table, target) = self._search(), self._data(X, y, sample_weight)
        [finding] = asked(Best(), search, (table, target)).findings
        for name in ("classes_", "positive_", "feature_names_in_"):  # Of an earlier fit.
            self.__dict__.pop(name, None)
        self._remember_columns(X, table, finding.subgroup)
        self._predictions = target.predictions(lambda: finding.subgroup.contains(table), y)
        self.__dict__.update(target.fitted_attributes())
        self._target = replace(target, values=target.values[:0].copy(), sample_weight=None)
        self._finding = finding
        self.subgroup_ = finding.subgroup
        self.status_ = finding.status
        self.quality_ = finding.quality
        self.upper_bound_ = finding.upper_bound
        self.incumbents_ = list(finding.incumbents)
        return self

    def predict(self, X: Any) -> np.ndarray:
        """Predict by whether each row is in the subgroup.

        return : ndarray
            The positive label inside, and the commonest other one outside. For a numeric
            target, the training mean inside or outside.
        """
        table = self._rule_columns(X)
        members = self.subgroup_.contains(table)
        return self._predictions[members.astype(np.intp)]

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Measure the subgroup on these rows.

        return : float
            nWRAcc: 1 is perfect, and 0 is chance. NaN if `y` is constant.
        """
        table, target = self._fitted_rows(X, y, sample_weight, self._rule_columns(X))
        return target.nwracc(self.subgroup_.contains(table))

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_gap" in state:  # Version 1 of a pickle keeps the gap beside the finding.
            state["_finding"] = replace(state["_finding"], gap=state.pop("_gap"))
        if "subgroup_" in state:
            state = {"_levels": {}, "quality_": math.nan} | state  # Version 1 lacks them.
        super().__setstate__(state)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "subgroup_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        capabilities = METHODS[self._method].capabilities
        tags.target_tags.required = True
        tags.input_tags.allow_nan = "missing" in capabilities
        tags.input_tags.string = "nominal" in capabilities
        # One box is a coarse model, and `score` is neither accuracy nor R².
        if self.target != "binary":
            tags.estimator_type = "regressor"
            tags.regressor_tags = RegressorTags(poor_score=True)
        else:
            tags.estimator_type = "classifier"
            tags.classifier_tags = ClassifierTags(poor_score=True, multi_class=False)
        return tags

    def _repr_html_inner(self) -> str:
        """In a notebook, the rule stands above scikit-learn's diagram."""
        diagram: str = super()._repr_html_inner()
        if not self.__sklearn_is_fitted__():
            return diagram
        rule = escape(self._rule_line())
        return f'<pre style="white-space: pre-wrap">{rule}</pre>{diagram}'

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, str]:
        bundle: dict[str, str] = super()._repr_mimebundle_(**kwargs)
        if self.__sklearn_is_fitted__():
            bundle["text/plain"] += f"\n{self._rule_line()}"
            if "text/html" in bundle:
                bundle["text/html"] = self._repr_html_inner()
        return bundle

    def _rule_line(self) -> str:
        rule = self._brief or brief(self.subgroup_)
        return f"Subgroup for {self._target.short_text()} ({self.status_}): {rule}"

    def _search(self) -> Search:
        options = {name: getattr(self, name) for name in METHODS[self._method].options}
        limit = options.get("timeout")
        deadline = None if limit is None else Deadline(seconds("timeout", limit))
        limits = self.k, self.constraints
        return Search(self._method, *limits, options, measure=self.measure, deadline=deadline)

    def _data(self, X: Any, y: Any, sample_weight: Any, are_counts: bool = False) -> Rows:
        table = as_table(X)
        check_row_order(X=X, y=y, sample_weight=sample_weight)
        if self.target not in get_args(TargetKind):
            raise ValueError(f"target is 'binary', 'numeric' or 'gain', not {self.target!r}")
        target: Target
        if isinstance(y, ErrorArray):
            if self.positive is not None or self.target == "gain":
                raise ValueError("errors are a target of their own; leave out positive and target")
            table, target = _eligible(table, y), Errors.of_array(y, sample_weight).checked()
        elif self.target == "binary":
            target = Label.of(y, self.positive, sample_weight)
        elif self.positive is not None:
            raise ValueError("positive names a label, and a numeric target has none")
        else:
            target = (Gain if self.target == "gain" else Mean).of(y, sample_weight)
        if getattr(y, "ndim", 1) == 2:
            warnings.warn(
                "A column-vector y was passed when a 1d array was expected",
                DataConversionWarning,
                stacklevel=3,
            )
        return table, target.sampled(Counted) if are_counts else target

    def _classes(self, X: Any, y: Any, sample_weight: Any) -> Rows:
        if self.target != "binary" or self.positive is not None:
            raise ValueError("each_class takes every label in turn; leave out positive and target")
        check_row_order(X=X, y=y, sample_weight=sample_weight)
        return as_table(X), Classes.of_all(y, sample_weight)

    def _remember_columns(self, X: Any, table: Table, subgroup: Subgroup) -> None:
        self._names = table.names
        used = [table.columns[condition.position] for condition in subgroup.conditions]
        self._levels = {c.name: c.categories for c in used if c.kind == "ordinal"}
        self._brief = brief(subgroup, table) if any(c.categories for c in used) else ""
        self.n_features_in_ = len(self._names)
        if has_text_labels(X):
            self.feature_names_in_ = np.array(self._names, dtype=object)

    def _matched(self, X: Any) -> Any:
        if not self.__sklearn_is_fitted__():
            raise NotFittedError(f"This {type(self).__name__} is not fitted yet; call fit first")
        return matched(X, self._names, hasattr(self, "feature_names_in_"), type(self).__name__)

    def _rule_columns(self, X: Any) -> Table:
        rows = self._matched(X)
        return checked_columns(self.subgroup_.conditions, rows, self._levels)

    def _training_columns(self, X: Any) -> Table:
        rows, conditions = self._matched(X), self.subgroup_.conditions
        wanted = [(name, position) for position, name in enumerate(self._names)]
        listed = {c.feature for c in conditions if isinstance(c, Categories)}
        table = pick_columns(rows, wanted, listed)
        checked_columns(conditions, table, self._levels)
        return table

    def _rows_like_fitted(self, X: Any, y: Any, sample_weight: Any, table: Table) -> Rows:
        """`table` has some columns of X. The target has the positive label of the fit."""
        check_row_order(X=X, y=y, sample_weight=sample_weight)
        target: Target
        if isinstance(y, ErrorArray):
            table, target = _eligible(table, y), Errors.of_array(y, sample_weight)
        else:
            target = self._target.like(y, sample_weight)
        if len(target.values) != table.n_rows:
            raise ValueError(f"X has {table.n_rows} rows, but y has {len(target.values)}")
        return table, target

    def _fitted_rows(self, X: Any, y: Any, sample_weight: Any, table: Table) -> Rows:
        table, target = self._rows_like_fitted(X, y, sample_weight, table)
        if target.is_constant():
            warnings.warn(
                "y is constant on these rows, so nWRAcc is not defined",
                UndefinedMetricWarning,
                stacklevel=3,
            )
        return table, target


def refuse_data_as_count(n: Any, keyword: str) -> None:
    if isinstance(n, Sized) and not isinstance(n, str):
        raise ValueError(f"n is a count, not a {type(n).__name__}; pass that as {keyword}=")


def _eligible(table: Table, errors: ErrorArray) -> Table:
    if len(errors) != table.n_rows:
        raise ValueError(f"X has {table.n_rows} rows, but y has {len(errors)}")
    return table if errors.eligible().all() else table.take(errors.eligible())


def _why_missing(finding: Finding, state: Discovery) -> str:
    if finding.label is not None:
        return f"no subgroup for {finding.label!r}: {finding.message}"
    return f"the list ends early: {finding.message}" if state.found else finding.message


def asked(
    question: Question,
    search: Search,
    rows: Rows,
    checks: Checks = NO_CHECKS,
    known: Sequence[Finding] = (),
    shows_status: bool = True,
) -> Discovery:
    """Ask, and warn of what the new findings lack."""
    state = question.ask(search, *rows, checks, known)
    new = state.findings[len(known) :]
    messages = [_why_missing(finding, state) for finding in new if not finding.found]
    if state.interrupted and not messages:
        messages.append("the search was interrupted; this is its best subgroup so far")
    found = [finding for finding in new if finding.found]
    messages += [finding.message for finding in found if finding.status == "heuristic"]
    n_late = sum(finding.status == "timeout" and not finding.interrupted for finding in found)
    if n_late and not shows_status:
        messages.append(
            f"the search reached its time limit for {n_late} of {len(found)} subgroup(s), so "
            "there may be better ones; try a longer timeout"
        )
    messages += question.warnings_text(state)
    used = {name for finding in new for name in finding.subgroup.features}
    messages += [
        f"column {name!r} has {count:,} categories of few rows each, which easily fit chance; "
        "drop it if it is an identifier, or convert it if it holds numbers or dates as text"
        for name, count in thin_columns(used, state.table, state.target)
    ]
    for message in filter(None, dict.fromkeys(messages)):
        warn_caller(message)
    return state
