"""What all estimators share: scikit-learn's interface over `discover`."""

import warnings
from collections.abc import Sized
from dataclasses import KW_ONLY, dataclass, replace
from html import escape
from typing import Any, ClassVar, Literal, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.exceptions import DataConversionWarning, NotFittedError, UndefinedMetricWarning
from sklearn.utils import ClassifierTags, RegressorTags, Tags

from csd._utils.parameters import whole_number
from csd.data.matching import check_row_order, has_text_labels, matched
from csd.data.table import Table, as_table, pick_columns
from csd.data.target import Target, binary_target, check_sample_weight, numeric_target, target_like
from csd.description.conditions import Categories
from csd.description.mismatch import checked_columns
from csd.description.subgroup import Subgroup
from csd.discovery import significance
from csd.discovery.alternatives import Dissimilarity
from csd.discovery.pipeline import Answer, Request, discover
from csd.discovery.results import Results
from csd.discovery.search import Finding, Search
from csd.discovery.warnings import blank_alternatives, thin_columns
from csd.estimators import docstrings
from csd.model.constraints import Constraints
from csd.search.registry import METHODS

TargetKind = Literal["binary", "numeric"]


# The dataclass only writes the constructor, which stores its arguments as scikit-learn asks.
@dataclass(repr=False, eq=False)
class SubgroupEstimator(BaseEstimator):
    """A classifier, or with a numeric target a regressor, whose model is one subgroup.

    Input is checked by `csd.data`: scikit-learn's checks would turn away
    text columns, and take longer than a small search.
    """

    _method: ClassVar[str]

    k: int | None = None
    _: KW_ONLY
    constraints: Constraints | None = None
    positive: Any = None
    target: TargetKind = "binary"

    def __init_subclass__(cls, method: str | None = None, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if method is not None:
            cls._method = method
            cls.__doc__ = docstrings.of_class(cls)

    @docstrings.filled
    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Search for the subgroup. The data is not altered.

        Parameters
        ----------
        {X}
        {y}
        {sample_weight}

        Returns
        -------
        self
        """
        table, target = self._data(X, y, sample_weight)
        [finding] = _warned(discover(table, target, self._request())).findings
        self._remember_columns(X, table, finding.subgroup)
        if target.kind == "binary":
            self._remember_labels(y, target)
        else:
            self._remember_means(finding.subgroup.contains(table), target)
        self._target = Target(target.kind, np.empty(0), None, target.positive, target.classes)
        self._finding = finding
        self.subgroup_ = finding.subgroup
        self.status_ = finding.status
        self.upper_bound_ = finding.upper_bound
        self.incumbents_ = list(finding.incumbents)
        return self

    @docstrings.filled
    def predict(self, X: Any) -> np.ndarray:
        """Predict by whether each row is in the subgroup.

        Parameters
        ----------
        {X}

        Returns
        -------
        ndarray
            The positive label inside, and the commonest other one outside. For a numeric
            target, the training mean inside or outside.
        """
        members = self._members(X)
        return self._predictions[members.astype(np.intp)]

    @docstrings.filled
    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Measure the subgroup on these rows.

        Parameters
        ----------
        {X}
        {y}
        {sample_weight}

        Returns
        -------
        float
            nWRAcc: 1 is perfect, and 0 is chance. NaN if `y` is constant.
        """
        members = self._members(X)
        return self._fitted_target(X, y, sample_weight, len(members)).nwracc(members)

    @docstrings.filled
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
        """Describe the rows that `subgroup_` holds with other features.

        Parameters
        ----------
        {X}
        n : int
            How many. If no further alternative exists, the list ends early with a warning.
        {tau}
        y : array-like, optional
            Needed only under constraints on precision or recall.
        {sample_weight}

        Returns
        -------
        list of Subgroup
            Without the original.

        Examples
        --------
        {example_data}
        >>> Beam(k=1).fit(X, y).alternatives(X, n=1, tau=1)
        [<Subgroup: visits <= 4>]
        """
        _refuse_data_as_count(n, "y")
        table = self._training_columns(X)
        if y is None:
            check_row_order(X=X, sample_weight=sample_weight)
            weights = check_sample_weight(sample_weight, table.n_rows)
            target = Target("numeric", np.zeros(table.n_rows), weights)
        else:
            target = self._fitted_target(X, y, sample_weight, table.n_rows)
        request = self._request(alternatives=n, tau=tau, dissimilarity=dissimilarity)
        answer = _warned(discover(table, target, request, [self._original()]), n_known=1)
        return [finding.subgroup for finding in answer.found[1:]]

    @docstrings.filled
    def cover(self, X: Any, y: Any, n: int = 3, *, sample_weight: Any = None) -> list[Subgroup]:
        """Find subgroups, each on the rows that no earlier one holds. Needs no fit.

        Parameters
        ----------
        {X}
        {y}
        n : int
            The most subgroups. Constraints refer to the rows that are left.
        {sample_weight}

        Returns
        -------
        list of Subgroup

        Examples
        --------
        {example_data}
        >>> Beam(k=1).cover(X, (X.age < 25) | (X.age > 55))
        [<Subgroup: age >= 58>, <Subgroup: age <= 22>]
        """
        _refuse_data_as_count(n, "sample_weight")
        request = self._request(cover=whole_number("the number of subgroups", n))
        answer = _warned(discover(*self._data(X, y, sample_weight), request))
        return [finding.subgroup for finding in answer.found]

    @docstrings.filled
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
        """Tabulate the figures of `subgroup_` on these rows.

        Parameters
        ----------
        {X}
        {y}
        alternatives : int
            How many alternatives to find and add.
        {tau}
        {sample_weight}

        Returns
        -------
        Results
            A sequence of `Result` that prints as a table, and has `to_frame()`.

        Examples
        --------
        {example_data}
        >>> Beam(k=1).fit(X, y).results(X, y)
        size  positives    rate  base rate  nWRAcc  status     rule
           3          3  100.0%      50.0%   1.000  heuristic  age >= 50
        """
        table = self._training_columns(X)
        target = self._fitted_target(X, y, sample_weight, table.n_rows)
        request = self._request(alternatives=alternatives, tau=tau, dissimilarity=dissimilarity)
        known = [self._finding if alternatives == 0 else self._original()]
        return _warned(discover(table, target, request, known), n_known=1).results

    @docstrings.filled
    def held_out(
        self,
        X: Any,
        y: Any,
        *,
        share: float = significance.DEFAULT_SHARE,
        confidence: float = 0.95,
        random_state: significance.Seed = 0,
        sample_weight: Any = None,
        weights_are_counts: bool = False,
    ) -> significance.HeldOut:
        """Search without some of the rows, and score the rule on those. Needs no fit.

        Parameters
        ----------
        {X}
        {y}
        share : float
            The share to hold out, of each class.
        confidence : float
            The level of the interval around the held-out nWRAcc.
        {random_state}
        {sample_weight}
        {weights_are_counts}

        Returns
        -------
        HeldOut

        Examples
        --------
        {example_data}
        >>> Beam(k=1).held_out(pd.concat([X] * 10), y * 10).nwracc
        1.0
        """
        return significance.held_out(
            self._search(),
            *self._data(X, y, sample_weight, weights_are_counts),
            share=share,
            confidence=confidence,
            seed=random_state,
        )

    @docstrings.filled
    def permutation_test(
        self,
        X: Any,
        y: Any,
        n: int = 99,
        *,
        random_state: significance.Seed = 0,
        sample_weight: Any = None,
        weights_are_counts: bool = False,
    ) -> significance.PermutationTest:
        """Compare the search on y with the same search on shuffles of y. Needs no fit.

        Parameters
        ----------
        {X}
        {y}
        n : int
            How many shuffles. The p-value is at least 1 / (n + 1).
        {random_state}
        {sample_weight}
        {weights_are_counts}

        Returns
        -------
        PermutationTest

        Examples
        --------
        {example_data}
        >>> Beam(k=1).permutation_test(X, y).p_value < 0.05  # Six rows prove nothing.
        False
        """
        _refuse_data_as_count(n, "sample_weight")
        table, target = self._data(X, y, sample_weight, weights_are_counts)
        return significance.permutation_test(self._search(), table, target, n=n, seed=random_state)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_gap" in state:  # Version 1 of a pickle keeps the gap beside the finding.
            state["_finding"] = replace(state["_finding"], gap=state.pop("_gap"))
        if "subgroup_" in state:
            state = {"_levels": {}} | state  # Version 1 lacks them.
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

    def _request(self, **wanted: Any) -> Request:
        return Request(self._search(), **wanted)

    def _data(
        self, X: Any, y: Any, sample_weight: Any, are_counts: bool = False
    ) -> tuple[Table, Target]:
        table = as_table(X)
        check_row_order(X=X, y=y, sample_weight=sample_weight)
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
        return table, target.as_counts() if are_counts else target

    def _remember_columns(self, X: Any, table: Table, subgroup: Subgroup) -> None:
        self._names = table.names
        used = [table.columns[condition.position] for condition in subgroup.conditions]
        self._levels = {c.name: c.categories for c in used if c.kind == "ordinal"}
        self.n_features_in_ = len(self._names)
        if has_text_labels(X):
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
        means = [target.take(rows).mean() for rows in (~members, members)]
        self._predictions = np.nan_to_num(means, nan=target.mean())
        self.__dict__.pop("classes_", None)
        self.__dict__.pop("positive_", None)

    def _check_fitted(self) -> None:
        if not self.__sklearn_is_fitted__():
            raise NotFittedError(f"This {type(self).__name__} is not fitted yet; call fit first")

    def _matched(self, X: Any) -> Any:
        self._check_fitted()
        return matched(X, self._names, hasattr(self, "feature_names_in_"), type(self).__name__)

    def _members(self, X: Any) -> np.ndarray:
        rows = self._matched(X)
        return self.subgroup_.contains(
            checked_columns(self.subgroup_.conditions, rows, self._levels)
        )

    def _training_columns(self, X: Any) -> Table:
        rows, conditions = self._matched(X), self.subgroup_.conditions
        wanted = [(name, position) for position, name in enumerate(self._names)]
        listed = {c.feature for c in conditions if isinstance(c, Categories)}
        table = pick_columns(rows, wanted, listed)
        checked_columns(conditions, table, self._levels)
        return table

    def _fitted_target(self, X: Any, y: Any, sample_weight: Any, n_rows: int) -> Target:
        check_row_order(X=X, y=y, sample_weight=sample_weight)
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

    def _original(self) -> Finding:
        if not self._finding.found:
            raise ValueError(f"there is no original: {self._finding.message}")
        return self._finding


def _warned(answer: Answer, n_known: int = 0) -> Answer:
    """Warn of what the new findings lack, at the line that called the estimator."""
    new = answer.findings[n_known:]
    messages = [finding.message for finding in new if not finding.found]
    if answer.interrupted and not messages:
        messages.append("the search was interrupted; this is its best subgroup so far")
    if answer.request.alternatives:
        messages += filter(None, [blank_alternatives([f.subgroup for f in answer.found[1:]])])
    messages += [
        f"column {name!r} has {count:,} categories of few rows each, which easily fit chance; "
        "drop it if it is an identifier, or convert it if it holds numbers or dates as text"
        for name, count in thin_columns((finding.subgroup for finding in new), answer.table)
    ]
    for message in messages:
        warnings.warn(message, stacklevel=3)
    return answer


def _refuse_data_as_count(n: Any, keyword: str) -> None:
    if isinstance(n, Sized) and not isinstance(n, str):
        raise ValueError(f"n is a count, not a {type(n).__name__}; pass that as {keyword}=")
