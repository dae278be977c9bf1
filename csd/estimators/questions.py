"""What every estimator offers beside `fit`: further questions, and checks against chance."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from csd._utils.parameters import share
from csd._utils.warning import warn_caller
from csd.data.matching import check_row_order
from csd.data.scores import check_sample_weight
from csd.description.subgroup import Subgroup
from csd.discovery import significance
from csd.discovery.confirmation import tested
from csd.discovery.evidence import Evidence, evidence_for
from csd.discovery.results import Results
from csd.discovery.search import Finding
from csd.estimators import docstrings
from csd.estimators.base import SubgroupModel, asked, refuse_data_as_count
from csd.questions import Alternatives, Checks, Cover, EachClass, Frontier, Top
from csd.questions.alternatives import Dissimilarity
from csd.sampling import Counted
from csd.settings.finding import DEFAULT_OVERLAP, DEFAULT_SHARE
from csd.targets import Mean, Target


@docstrings.of_methods
class SubgroupEstimator(SubgroupModel):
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

        n : int
            How many. If no further alternative exists, the list ends early with a warning.
        y : array-like, optional
            Needed only under constraints on precision or recall.
        return : list of Subgroup
            Without the original.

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

    def cover(
        self, X: Any, y: Any, n: int = 3, *, decay: float = 0.0, sample_weight: Any = None
    ) -> list[Subgroup]:
        """Find subgroups, each on the rows that no earlier one holds. Needs no fit.

        n : int
            The most subgroups. The list ends before one that is no better than the rows that are
            left, or than the whole table. Constraints refer to the rows that are left.
        decay : float
            What a covered row's weight is multiplied by. Above 0, rules may overlap more.
        return : list of Subgroup

        >>> Beam(k=1).cover(X, (X.age < 25) | (X.age > 55))
        [<Subgroup: age >= 58>, <Subgroup: age <= 22>]
        """
        refuse_data_as_count(n, "sample_weight")
        rows = self._data(X, y, sample_weight)
        state = asked(Cover(n, decay), self._search(), rows, shows_status=False)
        return [finding.subgroup for finding in state.found]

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

        n : int
            The most subgroups. The list ends once no other stands out.
        max_overlap : float
            The highest Jaccard similarity of any two: rows in both over rows in either.
        return : list of Subgroup
            The best first.

        >>> [int(rule.contains(X).sum()) for rule in Beam(k=1).top(X, y, n=2, max_overlap=0.4)]
        [3, 1]
        """
        refuse_data_as_count(n, "sample_weight")
        rows = self._data(X, y, sample_weight)
        state = asked(Top(n, max_overlap), self._search(), rows, shows_status=False)
        return [finding.subgroup for finding in state.found]

    def each_class(self, X: Any, y: Any, *, sample_weight: Any = None) -> dict[Any, Subgroup]:
        """Find a subgroup for each label, against all others. Needs no fit.

        return : dict of label to Subgroup

        >>> Beam(k=1).each_class(X[["age"]], y)
        {0: <Subgroup: age <= 40>, 1: <Subgroup: age >= 50>}
        """
        rows = self._classes(X, y, sample_weight)
        state = asked(EachClass(), self._search(), rows, shows_status=False)
        return {finding.label: finding.subgroup for finding in state.found}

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

        hold_out : float
            A second frontier is found without this share of the rows. Its corner of nearest size
            gives each entry's `held_out_rate`. With 0, or too few rows, there is none.
        return : Results
            By rising size. It is the whole hull if every entry's status is "optimal".

        >>> corners = Beam(k=1).frontier(X[["age"]], [0, 0, 1, 0, 1, 1])
        >>> [(str(c.subgroup), c.size, c.rate, round(c.recall, 2)) for c in corners]
        [('age >= 58', 2, 1.0, 0.67), ('age >= 30', 4, 0.75, 1.0)]
        """
        share("hold_out", hold_out)
        question, checks = Frontier(), Checks(hold_out, seed=random_state)
        rows = self._data(X, y, sample_weight, weights_are_counts)
        return question.results(asked(question, self._search(), rows, checks))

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

        alternatives : int
            How many alternatives to find and add.
        return : Results
            A sequence of `Result` that prints as a table, and has `to_frame()`.

        >>> Beam(k=1).fit(X, y).results(X, y)
        size  positives    rate  base rate  nWRAcc  status     rule
           3          3  100.0%      50.0%   1.000  heuristic  age >= 50
        """
        table = self._training_columns(X)
        table, target = self._fitted_rows(X, y, sample_weight, table)
        question = Alternatives(alternatives, tau, dissimilarity)
        known = [self._finding if alternatives == 0 else self._original()]
        return question.results(asked(question, self._search(), (table, target), known=known))

    def evidence(
        self, X: Any, y: Any, subgroup: Subgroup | None = None, *, sample_weight: Any = None
    ) -> Evidence:
        """Show what each condition contributes on these rows.

        subgroup : Subgroup, optional
            Any rule for the fitted target, such as an alternative. By default `subgroup_`.
        return : Evidence
            It prints as a table, and has `whole`, `without` and `repeats`.

        >>> Beam(k=1).fit(X, y).evidence(X, y)
                     size    rate  nWRAcc
        the rule        3  100.0%   1.000
        without age     6   50.0%   0.000
        """
        if not isinstance(subgroup, Subgroup | None):
            raise TypeError(f"subgroup must be a Subgroup, not {type(subgroup).__name__}")
        table, target = self._fitted_rows(X, y, sample_weight, self._training_columns(X))
        return evidence_for(subgroup or self.subgroup_, table, self._search().objective(target))

    def confirm(
        self,
        subgroups: Sequence[Subgroup] | Mapping[Any, Subgroup],
        X: Any,
        y: Any,
        *,
        sample_weight: Any = None,
        weights_are_counts: bool = False,
    ) -> Results:
        """Test rules, as they stand, on rows that their search never saw. Needs no fit.

        subgroups : list of Subgroup, or dict of label to Subgroup
            Such as those of `top`, `cover` or `each_class` on other rows. If the default positive
            label is the rarer one, it may differ between the two sets of rows, so set `positive`.
        return : Results
            The figures on these rows. Each `p_value` is one-sided, with Holm's correction: the
            chance that a list without any real pattern has one of at most 0.05 is at most 5%.

        >>> rules = Beam(k=1).top(X, y, n=2)
        >>> Beam().confirm(rules, pd.concat([X] * 5), y * 5)[0].p_value < 0.05
        True
        """
        if isinstance(subgroups, Mapping):
            table, target = self._classes(X, y, sample_weight)
            target = target.sampled(Counted) if weights_are_counts else target
            return tested(self._search(), subgroups.items(), table, target)
        table, target = self._data(X, y, sample_weight, weights_are_counts)
        if self.positive is None and (doubt := target.doubt_text()):
            warn_caller(doubt)
        rules = [subgroups] if isinstance(subgroups, Subgroup) else subgroups
        return tested(self._search(), [(None, rule) for rule in rules], table, target)

    def held_out(
        self,
        X: Any,
        y: Any,
        *,
        share: float = DEFAULT_SHARE,
        confidence: float = 0.95,
        random_state: significance.Seed = 0,
        sample_weight: Any = None,
        weights_are_counts: bool = False,
    ) -> significance.HeldOut:
        """Search without some of the rows, and score the rule on those. Needs no fit.

        share : float
            The share to hold out, of each class.
        confidence : float
            The level of the interval around the held-out nWRAcc.
        return : HeldOut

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

        n : int
            How many shuffles. The p-value is at least 1 / (n + 1).
        return : PermutationTest

        >>> Beam(k=1).permutation_test(X, y).p_value < 0.05  # Six rows prove nothing.
        False
        """
        refuse_data_as_count(n, "sample_weight")
        table, target = self._data(X, y, sample_weight, weights_are_counts)
        return significance.permutation_test(self._search(), table, target, n=n, seed=random_state)

    def _original(self) -> Finding:
        if not self._finding.found:
            raise ValueError(f"there is no original: {self._finding.message}")
        return self._finding
