"""The three checks against chance that every estimator offers."""

from collections.abc import Mapping, Sequence
from typing import Any

from csd._utils.warning import warn_caller
from csd.description.subgroup import Subgroup
from csd.discovery import significance
from csd.discovery.confirmation import tested
from csd.discovery.results import Results
from csd.estimators import docstrings
from csd.estimators.base import SubgroupModel, refuse_data_as_count
from csd.sampling import Counted
from csd.settings.finding import DEFAULT_SHARE


class ChanceChecks(SubgroupModel):
    @docstrings.filled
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

        Parameters
        ----------
        subgroups : list of Subgroup, or dict of label to Subgroup
            Such as those of `top`, `cover` or `each_class` on other rows. If the default positive
            label is the rarer one, it may differ between the two sets of rows, so set `positive`.
        {X}
        {y}
        {sample_weight}
        {weights_are_counts}

        Returns
        -------
        Results
            The figures on these rows. Each `p_value` is one-sided, with Holm's correction: the
            chance that a list without any real pattern has one of at most 0.05 is at most 5%.

        Examples
        --------
        {example_data}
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

    @docstrings.filled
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
        refuse_data_as_count(n, "sample_weight")
        table, target = self._data(X, y, sample_weight, weights_are_counts)
        return significance.permutation_test(self._search(), table, target, n=n, seed=random_state)
