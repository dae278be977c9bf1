"""The further questions that every estimator answers, beside `fit`."""

from typing import Any

import numpy as np

from csd._utils.parameters import share
from csd.data.matching import check_row_order
from csd.data.scores import check_sample_weight
from csd.description.subgroup import Subgroup
from csd.discovery import significance
from csd.discovery.evidence import Evidence, evidence_for
from csd.discovery.results import Results
from csd.discovery.search import Finding
from csd.estimators import docstrings
from csd.estimators.base import asked, refuse_data_as_count
from csd.estimators.chance import ChanceChecks
from csd.questions import Alternatives, Checks, Cover, EachClass, Frontier, Top
from csd.questions.alternatives import Dissimilarity
from csd.settings.finding import DEFAULT_OVERLAP, DEFAULT_SHARE
from csd.targets import Mean, Target


class SubgroupEstimator(ChanceChecks):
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
        refuse_data_as_count(n, "y")
        table = self._training_columns(X)
        if y is None:
            check_row_order(X=X, sample_weight=sample_weight)
            weights = check_sample_weight(sample_weight, table.n_rows)
            target: Target = Mean(np.zeros(table.n_rows), weights)
        else:
            table, target = self._fitted_rows(X, y, sample_weight, table)
        question, known = Alternatives(n, tau, dissimilarity), [self._original()]
        state = asked(question, self._search(), (table, target), known=known, shows_status=False)
        return [finding.subgroup for finding in state.found[1:]]

    @docstrings.filled
    def cover(
        self, X: Any, y: Any, n: int = 3, *, decay: float = 0.0, sample_weight: Any = None
    ) -> list[Subgroup]:
        """Find subgroups, each on the rows that no earlier one holds. Needs no fit.

        Parameters
        ----------
        {X}
        {y}
        n : int
            The most subgroups. The list ends before one that is no better than the rows that are
            left, or than the whole table. Constraints refer to the rows that are left.
        decay : float
            What a covered row's weight is multiplied by. Above 0, rules may overlap more.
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
        refuse_data_as_count(n, "sample_weight")
        rows = self._data(X, y, sample_weight)
        state = asked(Cover(n, decay), self._search(), rows, shows_status=False)
        return [finding.subgroup for finding in state.found]

    @docstrings.filled
    def top(
        self,
        X: Any,
        y: Any,
        n: int = 5,
        max_overlap: float = DEFAULT_OVERLAP,
        *,
        sample_weight: Any = None,
    ) -> list[Subgroup]:
        """Find subgroups, each the best that overlaps little with the earlier ones. Needs no fit.

        Parameters
        ----------
        {X}
        {y}
        n : int
            The most subgroups. The list ends once no other stands out.
        max_overlap : float
            The highest Jaccard similarity of any two: rows in both over rows in either.
        {sample_weight}

        Returns
        -------
        list of Subgroup
            The best first.

        Examples
        --------
        {example_data}
        >>> [int(rule.contains(X).sum()) for rule in Beam(k=1).top(X, y, n=2, max_overlap=0.4)]
        [3, 1]
        """
        refuse_data_as_count(n, "sample_weight")
        rows = self._data(X, y, sample_weight)
        state = asked(Top(n, max_overlap), self._search(), rows, shows_status=False)
        return [finding.subgroup for finding in state.found]

    @docstrings.filled
    def each_class(self, X: Any, y: Any, *, sample_weight: Any = None) -> dict[Any, Subgroup]:
        """Find a subgroup for each label, against all others. Needs no fit.

        Parameters
        ----------
        {X}
        {y}
        {sample_weight}

        Returns
        -------
        dict of label to Subgroup

        Examples
        --------
        {example_data}
        >>> Beam(k=1).each_class(X[["age"]], y)
        {0: <Subgroup: age <= 40>, 1: <Subgroup: age >= 50>}
        """
        rows = self._classes(X, y, sample_weight)
        state = asked(EachClass(), self._search(), rows, shows_status=False)
        return {finding.label: finding.subgroup for finding in state.found}

    @docstrings.filled
    def frontier(
        self,
        X: Any,
        y: Any,
        *,
        hold_out: float = DEFAULT_SHARE,
        random_state: significance.Seed = 0,
        sample_weight: Any = None,
        weights_are_counts: bool = False,
    ) -> Results:
        """Find the trade-off from the purest rule to the widest. Needs no fit.

        These are the corners of the ROC convex hull, among which every `measure` has its best rule.

        Parameters
        ----------
        {X}
        {y}
        hold_out : float
            A second frontier is found without this share of the rows. Its corner of nearest size
            gives each entry's `held_out_rate`. With 0, or too few rows, there is none.
        {random_state}
        {sample_weight}
        {weights_are_counts}

        Returns
        -------
        Results
            By rising size. It is the whole hull if every entry's status is "optimal".

        Examples
        --------
        {example_data}
        >>> corners = Beam(k=1).frontier(X[["age"]], [0, 0, 1, 0, 1, 1])
        >>> [(str(c.subgroup), c.size, c.rate, round(c.recall, 2)) for c in corners]
        [('age >= 58', 2, 1.0, 0.67), ('age >= 30', 4, 0.75, 1.0)]
        """
        share("hold_out", hold_out)
        question, checks = Frontier(), Checks(hold_out, seed=random_state)
        rows = self._data(X, y, sample_weight, weights_are_counts)
        return question.results(asked(question, self._search(), rows, checks))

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
        table, target = self._fitted_rows(X, y, sample_weight, table)
        question = Alternatives(alternatives, tau, dissimilarity)
        known = [self._finding if alternatives == 0 else self._original()]
        return question.results(asked(question, self._search(), (table, target), known=known))

    @docstrings.filled
    def evidence(
        self, X: Any, y: Any, subgroup: Subgroup | None = None, *, sample_weight: Any = None
    ) -> Evidence:
        """Show what each condition contributes on these rows.

        Parameters
        ----------
        {X}
        {y}
        subgroup : Subgroup, optional
            Any rule for the fitted target, such as an alternative. By default `subgroup_`.
        {sample_weight}

        Returns
        -------
        Evidence
            It prints as a table, and has `whole`, `without` and `repeats`.

        Examples
        --------
        {example_data}
        >>> Beam(k=1).fit(X, y).evidence(X, y)
                     size    rate  nWRAcc
        the rule        3  100.0%   1.000
        without age     6   50.0%   0.000
        """
        if not isinstance(subgroup, Subgroup | None):
            raise TypeError(f"subgroup must be a Subgroup, not {type(subgroup).__name__}")
        table, target = self._fitted_rows(X, y, sample_weight, self._training_columns(X))
        return evidence_for(subgroup or self.subgroup_, table, self._search().objective(target))

    def _original(self) -> Finding:
        if not self._finding.found:
            raise ValueError(f"there is no original: {self._finding.message}")
        return self._finding
