"""What all estimators share: scikit-learn's interface over one `Search`."""

import warnings
from collections.abc import Iterable, Sized
from dataclasses import replace
from html import escape
from inspect import cleandoc
from typing import Any, ClassVar, Literal, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.exceptions import DataConversionWarning, NotFittedError, UndefinedMetricWarning
from sklearn.utils import ClassifierTags, RegressorTags, Tags

from csd.data.table import Table, as_table, pick_columns
from csd.data.target import Target, binary_target, check_sample_weight, numeric_target, target_like
from csd.description.subgroup import Subgroup
from csd.discovery import significance
from csd.discovery.alternatives import Dissimilarity, find_alternatives
from csd.discovery.covering import find_cover
from csd.discovery.results import Results, mean_of, summarise
from csd.discovery.search import Finding, Search
from csd.discovery.warnings import answers
from csd.model.constraints import Constraints
from csd.search.registry import METHODS

TargetKind = Literal["binary", "numeric"]

_SHARED_DOC = """
    k : int, optional
        The most features that the rule may restrict. None is no limit.
    constraints : Constraints, optional
        Further conditions on the subgroup. One that the method cannot honour is refused.
    positive : label, optional
        The label to capture, against all others. By default it is 1 (True) of 0 and 1,
        and otherwise the rarer of two labels.
    target : {"binary", "numeric"}
        With "numeric", the subgroup is large and has a high mean of y.

    Attributes
    ----------
    subgroup_ : Subgroup
        The rule. It is empty if the search has no answer.
    status_ : {"optimal", "timeout", "heuristic", "infeasible", "memory"}
    upper_bound_ : float or None
        A proven bound on the training nWRAcc of any admissible subgroup.
    incumbents_ : list of (float, Subgroup)
        Each improvement of an anytime search, with its time in seconds.
    classes_, positive_ : all labels of a binary target, and the one captured.
    n_features_in_, feature_names_in_ : as everywhere in scikit-learn.
    """


class SubgroupEstimator(BaseEstimator):
    """A classifier, or with a numeric target a regressor, whose model is one subgroup.

    Input is checked by `csd.data`: scikit-learn's checks would turn away
    text columns, and take longer than a small search.
    """

    _method: ClassVar[str]

    def __init__(
        self, k: int | None, constraints: Constraints | None, positive: Any, target: TargetKind
    ) -> None:
        self.k = k
        self.constraints = constraints
        self.positive = positive
        self.target = target

    def __init_subclass__(cls, method: str | None = None, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if method is not None:
            cls._method = method
            cls.__doc__ = f"{cleandoc(cls.__doc__ or '')}\n{cleandoc(_SHARED_DOC)}"

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Search for the subgroup. X is an array, a DataFrame or an Arrow table."""
        table, target = self._data(X, y, sample_weight)
        finding = self._search().find(table, target)
        self._remember_columns(X, table)
        if target.kind == "binary":
            self._remember_labels(y, target)
        else:
            self._remember_means(finding.subgroup.contains(table), target)
        self._target = Target(target.kind, np.empty(0), None, target.positive, target.classes)
        self._finding = finding
        self._gap = finding.gap(lambda: target.quality(finding.subgroup.contains(table)))
        self.subgroup_ = finding.subgroup
        self.status_ = finding.status
        self.upper_bound_ = finding.upper_bound
        self.incumbents_ = list(finding.incumbents)
        answers([finding], table)  # For its warnings.
        return self

    def predict(self, X: Any) -> np.ndarray:
        """The positive label inside the subgroup, and the commonest other one outside.

        For a numeric target, the training mean inside or outside.
        """
        members = self._members(X)
        return self._predictions[members.astype(np.intp)]

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """The subgroup's nWRAcc on these rows: 1 is perfect, and 0 is chance."""
        members = self._members(X)
        return self._fitted_target(y, sample_weight, len(members)).quality(members)

    def alternatives(
        self,
        X: Any,
        n: int = 5,
        tau: int = 2,
        *,
        dissimilarity: Dissimilarity = "deselection",
        y: Any = None,
        sample_weight: Any = None,
    ) -> list[Subgroup]:
        """`n` other descriptions of the rows of X that `subgroup_` holds.

        Each leaves out `tau` features of the original and of every earlier alternative or,
        if "symmetric", differs from each in `tau` features. Only constraints on precision and
        recall need `y`. If no further alternative exists, the list ends early with a warning.
        """
        _refuse_data_as_count(n, "y")
        table = self._training_columns(X)
        if y is None:
            weights = check_sample_weight(sample_weight, table.n_rows)
            target = Target("numeric", np.zeros(table.n_rows), weights)
        else:
            target = self._fitted_target(y, sample_weight, table.n_rows)
        findings = self._alternatives(table, target, n, tau, dissimilarity)
        return [finding.subgroup for finding in answers(findings, table)]

    def cover(self, X: Any, y: Any, n: int = 3, *, sample_weight: Any = None) -> list[Subgroup]:
        """Up to `n` subgroups, each found on the rows that no earlier one holds. Needs no fit."""
        _refuse_data_as_count(n, "sample_weight")
        table, target = self._data(X, y, sample_weight)
        findings = find_cover(self._search(), table, target, n)
        return [finding.subgroup for finding in answers(findings, table)]

    def results(
        self,
        X: Any,
        y: Any,
        *,
        alternatives: int = 0,
        tau: int = 2,
        dissimilarity: Dissimilarity = "deselection",
        sample_weight: Any = None,
    ) -> Results:
        """A table of the figures on these rows, for `subgroup_` and so many alternatives."""
        table = self._training_columns(X)
        target = self._fitted_target(y, sample_weight, table.n_rows)
        findings = [self._finding]
        if alternatives != 0:
            findings += answers(
                self._alternatives(table, target, alternatives, tau, dissimilarity), table
            )
        first, *others = summarise(findings, table, target)
        # The gap belongs to the training rows, and these may be others.
        return Results([replace(first, gap=self._gap), *others])

    def held_out(
        self,
        X: Any,
        y: Any,
        *,
        share: float = significance.DEFAULT_SHARE,
        confidence: float = 0.95,
        random_state: significance.Seed = 0,
        sample_weight: Any = None,
    ) -> significance.HeldOut:
        """Search without a `share` of the rows, and score on those. Needs no fit."""
        return significance.held_out(
            self._search(),
            *self._data(X, y, sample_weight),
            share=share,
            confidence=confidence,
            seed=random_state,
        )

    def permutation_test(
        self,
        X: Any,
        y: Any,
        n: int = 99,
        *,
        random_state: significance.Seed = 0,
        sample_weight: Any = None,
    ) -> significance.PermutationTest:
        """Compare the search on y with the same search on `n` shuffles of y. Needs no fit."""
        _refuse_data_as_count(n, "sample_weight")
        return significance.permutation_test(
            self._search(), *self._data(X, y, sample_weight), n=n, seed=random_state
        )

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "subgroup_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        capabilities = METHODS[self._method].capabilities
        tags.target_tags.required = True
        tags.input_tags.allow_nan = "missing" in capabilities
        tags.input_tags.string = "nominal" in capabilities
        # One box is a coarse model, and `score` is neither accuracy nor R².
        if self.target == "numeric":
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
        aim = f"label {self.positive_!r}" if self._target.kind == "binary" else "a high mean"
        return f"Subgroup for {aim} ({self.status_}): {self.subgroup_}"

    def _search(self) -> Search:
        options = {name: getattr(self, name) for name in METHODS[self._method].options}
        return Search(self._method, self.k, self.constraints, options)

    def _data(self, X: Any, y: Any, sample_weight: Any) -> tuple[Table, Target]:
        table = as_table(X)
        if self.target == "binary":
            target = binary_target(y, self.positive, sample_weight)
        elif self.target != "numeric":
            raise ValueError(f"target is 'binary' or 'numeric', not {self.target!r}")
        elif self.positive is not None:
            raise ValueError("positive names a label, and a numeric target has none")
        else:
            target = numeric_target(y, sample_weight)
        if getattr(y, "ndim", 1) == 2:
            warnings.warn(
                "A column-vector y was passed when a 1d array was expected",
                DataConversionWarning,
                stacklevel=3,
            )
        return table, target

    def _remember_columns(self, X: Any, table: Table) -> None:
        self._names = table.names
        self.n_features_in_ = len(self._names)
        if _has_names(X):
            self.feature_names_in_ = np.array(self._names, dtype=object)
        else:
            self.__dict__.pop("feature_names_in_", None)

    def _remember_labels(self, y: Any, target: Target) -> None:
        assert target.classes is not None
        self.classes_, self.positive_ = target.classes, target.positive
        inside = target.classes.tolist().index(target.positive)
        outside = 1 - inside
        if len(target.classes) > 2:
            positions = np.searchsorted(target.classes, np.ravel(y))
            counts = np.bincount(positions, target.sample_weight)
            counts[inside] = -1
            outside = int(counts.argmax())
        self._predictions = target.classes[[outside, inside]]

    def _remember_means(self, members: np.ndarray, target: Target) -> None:
        means = [mean_of(target.take(rows)) for rows in (~members, members)]
        self._predictions = np.nan_to_num(means, nan=mean_of(target))
        self.__dict__.pop("classes_", None)
        self.__dict__.pop("positive_", None)

    def _check_fitted(self) -> None:
        if not self.__sklearn_is_fitted__():
            raise NotFittedError(f"This {type(self).__name__} is not fitted yet; call fit first")

    def _matches_by_name(self, X: Any) -> bool:
        self._check_fitted()
        return hasattr(self, "feature_names_in_") and _has_names(X)

    def _members(self, X: Any) -> np.ndarray:
        rows = X if self._matches_by_name(X) else self._training_columns(X)
        return self.subgroup_.contains(rows)

    def _training_columns(self, X: Any) -> Table:
        """By name if both the training data and X have names, else by position."""
        if self._matches_by_name(X):
            return pick_columns(X, [(name, i) for i, name in enumerate(self._names)])
        table = as_table(X)
        if len(table.columns) != self.n_features_in_:
            raise ValueError(
                f"X has {len(table.columns)} features, but {type(self).__name__} "
                f"is expecting {self.n_features_in_} features as input"
            )
        named = zip(table.columns, self._names, strict=True)
        return Table(tuple(c._replace(name=name) for c, name in named), table.n_rows)

    def _fitted_target(self, y: Any, sample_weight: Any, n_rows: int) -> Target:
        target = target_like(self._target, y, sample_weight)
        if len(target.values) != n_rows:
            raise ValueError(f"X has {n_rows} rows, but y has {len(target.values)}")
        if target.is_constant():
            warnings.warn(
                "y is constant on these rows, so nWRAcc is not defined",
                UndefinedMetricWarning,
                stacklevel=3,
            )
        return target

    def _alternatives(
        self, table: Table, target: Target, n: int, tau: int, kind: Dissimilarity
    ) -> Iterable[Finding]:
        if not self._finding.found:
            raise ValueError(f"there is no original: {self._finding.message}")
        original = [self.subgroup_]
        return find_alternatives(self._search(), table, original, n, tau, kind, target)


def _has_names(X: Any) -> bool:
    if hasattr(type(X), "column_names"):
        return True
    labels = getattr(X, "columns", None)
    if labels is None:
        return False
    if getattr(getattr(labels, "dtype", None), "type", None) is str:
        return True
    labels = labels.tolist() if hasattr(labels, "tolist") else labels
    return set(map(type, labels)) <= {str, np.str_}


def _refuse_data_as_count(n: Any, keyword: str) -> None:
    if isinstance(n, Sized) and not isinstance(n, str):
        raise ValueError(f"n is a count, not a {type(n).__name__}; pass that as {keyword}=")
