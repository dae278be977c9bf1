"""The one task that every search solves: the heaviest box, in integers, under constraints."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, Self

import numpy as np

from csd.data.table import Table
from csd.description.subgroup import Subgroup
from csd.model.box import EMPTY, Box, Cut, Span, Subset
from csd.model.encoded_constraints import EncodedConstraints, RowLimit

Status = Literal["optimal", "timeout", "heuristic", "infeasible", "memory"]
Failure = Literal["memory", "crash", "no proof", "wrong proof"]
# Anytime searches call this with the best weight and the bound so far, either may be unknown.
Report = Callable[[int | None, int | None], None]
_UNCONSTRAINED = EncodedConstraints()


class BoxMeasure(NamedTuple):
    """What a heuristic maximises in place of the weight."""

    sizes: np.ndarray  # int64: each row's sample weight.
    quality: Callable[[np.ndarray, np.ndarray], np.ndarray]  # Of sums of sizes and of weights.


@dataclass(frozen=True)
class Problem:
    """What a search is given. It seeks the box of most `weight` among those that this `admits`.

    A search must not write to the arrays.

    Attributes
    ----------
    codes : int32 array of shape (n_features, n_rows)
        Each value's rank among the distinct values of its feature.
    n_levels : int32 array of shape (n_features,)
        Each feature's number of distinct values, which is also its code for a missing value.
    has_missing, nominal : bool arrays of shape (n_features,)
        A nominal feature takes a `Subset` as its cut, and any other a `Span`.
    weights : int64 array of shape (n_rows,)
        What each row adds to the weight of a box that holds it.
    constraints : EncodedConstraints
        Also named `rules`. `constraints.permit(features)` says if a set of features may be
        restricted together.
    table : Table
        The original values, for methods that need their units.

    Examples
    --------
    >>> from csd import Box, Problem, Span
    >>> codes, no = np.array([[0, 1, 2, 3]], dtype=np.int32), np.array([False])
    >>> problem = Problem(codes, np.array([4], np.int32), no, no, np.array([-2, 2, 2, -2]))
    >>> box = Box({0: Span(1, 2)})
    >>> problem.weight(box), problem.admits(box)
    (4, True)
    """

    codes: np.ndarray
    n_levels: np.ndarray
    has_missing: np.ndarray
    nominal: np.ndarray
    weights: np.ndarray
    # The constructor's argument keeps its released name. Read it as `constraints`.
    rules: EncodedConstraints = _UNCONSTRAINED
    table: Table = field(default=Table((), 0))
    measure: BoxMeasure | None = None

    @property
    def constraints(self) -> EncodedConstraints:
        return self.rules

    def under(self, constraints: EncodedConstraints) -> Self:
        """The same rows and weights under other constraints."""
        return replace(self, rules=constraints)

    @property
    def n_features(self) -> int:
        return self.codes.shape[0]

    @property
    def n_rows(self) -> int:
        return self.codes.shape[1]

    @property
    def trivial_bound(self) -> int:
        """The weight of all positive rows, which no box can exceed."""
        return int(np.maximum(self.weights, 0).sum())

    def levels(self, feature: int) -> np.ndarray:
        """The table's value for each code of a feature."""
        values = self.table.columns[feature].values
        levels = np.empty(self.n_levels[feature] + 1, dtype=values.dtype)
        levels[self.codes[feature]] = values
        return levels[:-1]

    def low_range(self, feature: int) -> tuple[int, int]:
        """The least and greatest `low` that the constraints allow, within 0 ... n_levels."""
        greatest = 0 if feature in self.constraints.no_lower else int(self.n_levels[feature])
        least, most = self.constraints.low_ranges.get(feature, (0, greatest))
        return least, min(most, greatest)

    def high_range(self, feature: int) -> tuple[int, int]:
        """The least and greatest `high` that the constraints allow, within -1 ... n_levels - 1."""
        last = int(self.n_levels[feature]) - 1
        lowest = last if feature in self.constraints.no_upper else -1
        least, most = self.constraints.high_ranges.get(feature, (lowest, last))
        return max(least, lowest), most

    def row_limits(self) -> tuple[RowLimit, ...]:
        """With the minimum size among them."""
        limits, least = self.constraints.row_limits, self.constraints.min_size
        if not least:
            return limits
        return (*limits, RowLimit("min_size", np.ones(self.n_rows, dtype=np.int64), least))

    def cut_between(self, feature: int, low: int, high: int, missing: bool) -> Cut:
        if self.nominal[feature]:
            return Subset(frozenset(range(low, high + 1)), missing)
        return Span(low, high, missing)

    def full_cut(self, feature: int) -> Cut:
        """The cut that excludes no row."""
        last = self.n_levels.item(feature) - 1
        return self.cut_between(feature, 0, last, bool(self.has_missing[feature]))

    def cut_around(self, feature: int, codes: np.ndarray) -> Cut:
        """The smallest cut that holds these codes, of which one may stand for "missing"."""
        present = codes[codes < self.n_levels[feature]]
        missing = len(present) < len(codes)
        if self.nominal[feature]:
            return Subset(frozenset(np.flatnonzero(np.bincount(present)).tolist()), missing)
        if len(present) == 0:
            return Span(0, -1, missing)
        return Span(int(present.min()), int(present.max()), missing)

    def is_short(self, feature: int, cut: Cut) -> bool:
        """Does the cut keep, or else drop, at most `max_categories` categories?

        "Missing" is no category, and an ordered feature has none.
        """
        most = self.constraints.max_categories
        if most is None or not isinstance(cut, Subset):
            return True
        return min(len(cut.codes), int(self.n_levels[feature]) - len(cut.codes)) <= most

    def inside(self, feature: int, cut: Cut) -> np.ndarray:
        return cut.holds(self.codes[feature], self.n_levels.item(feature))

    def members(self, box: Box) -> np.ndarray:
        """A boolean per row: is it in the box?"""
        members = np.empty(self.n_rows, dtype=bool)
        members.fill(not box.empty)
        for feature, cut in box.cuts.items():
            members &= self.inside(feature, cut)
        return members

    def weight(self, box: Box) -> int:
        """The sum of the members' weights, which a search maximises."""
        return int(self.weights @ self.members(box))

    def trimmed(self, box: Box) -> Box:
        """The box with only the cuts that exclude a row, in order. It does not look at the rows."""
        cuts: dict[int, Cut] = {}
        for feature, cut in sorted(box.cuts.items()):
            full = self.full_cut(feature)
            missing = bool(cut.missing and full.missing)
            if isinstance(cut, Subset):
                cut = Subset(cut.codes, missing)
            else:
                last = self.n_levels.item(feature) - 1
                low, high = max(int(cut.low), 0), int(min(cut.high, last))
                cut = Span(low, high, missing) if low <= high else Span(0, -1, missing)
            if cut != full:
                cuts[int(feature)] = cut
        return Box(cuts, box.empty)

    def normalised(self, box: Box) -> Box:
        """The box with only its selected features, in order; EMPTY if it has no member."""
        return self.trimmed(box) if np.count_nonzero(self.members(box)) else EMPTY

    def violations(self, box: Box) -> list[str]:
        """The names of the constraints that a box breaks."""
        constraints = self.constraints
        if constraints.only_limit_features and constraints.permit(set(box.cuts)):
            return []  # The selected features are among these, so the rows need no look.
        members = self.members(box)
        cuts = self.trimmed(box).cuts if np.count_nonzero(members) else {}
        selected = frozenset(cuts)
        broken = [q.name for q in constraints.quotas if len(q.features & selected) > q.most]
        broken += [r.name for r in constraints.row_limits if r.coefficients @ members < r.least]
        bounded = constraints.no_lower | constraints.no_upper
        bounded = bounded.union(constraints.low_ranges, constraints.high_ranges)
        checks = {
            "k": constraints.k is None or len(selected) <= constraints.k,
            "min_size": np.count_nonzero(members) >= constraints.min_size,
            "required": constraints.required <= selected,
            "dissimilarity": all(
                len(d.features ^ selected) >= d.least for d in constraints.distances
            ),
            "bounds": all(self._in_range(f, cuts.get(f) or self.full_cut(f)) for f in bounded),
            "max_categories": all(self.is_short(*item) for item in cuts.items()),
            "min_excluded": constraints.min_excluded <= 1
            or all(
                (~self.inside(*item)).sum() >= constraints.min_excluded for item in cuts.items()
            ),
        }
        return broken + [name for name, is_met in checks.items() if not is_met]

    def admits(self, box: Box) -> bool:
        """Whether the box meets every constraint."""
        return not self.violations(box)

    def _in_range(self, feature: int, cut: Cut) -> bool:
        assert isinstance(cut, Span)
        least_low, most_low = self.low_range(feature)
        least_high, most_high = self.high_range(feature)
        if cut.low > cut.high:
            return least_low <= most_low and least_high <= most_high and most_low > least_high
        return least_low <= cut.low <= most_low and least_high <= cut.high <= most_high


class Incumbent(NamedTuple):
    seconds: float  # On the clock that the timeout uses.
    box: Box | Subgroup


@dataclass(frozen=True)
class Outcome:
    """What a search returns if it has more to say than a box.

    Attributes
    ----------
    box : Box, Subgroup or None
        The answer; a Subgroup if the method works in the table's units. None if the
        constraints are infeasible, or a limit came first.
    status : {"heuristic", "optimal", "timeout", "infeasible", "memory"}
    bound : int, optional
        A proven upper bound on the weight of any admissible box.
    incumbents : tuple of (seconds, box)
        Each improvement, on the clock that the timeout uses.
    search_time : float, optional
        Seconds on that clock. By default the whole call counts.
    startup_time : float
        CPU seconds to leave out of the runtime, such as the start of Java.
    message : str
        Why the search ended early.
    interrupted : bool
        Whether Ctrl-C ended it. The status is then "timeout".
    failure : {"memory", "crash", "no proof", "wrong proof"}, optional
        How a solver broke down before its timeout; `message` has the details. The box and the
        bound still hold, and the status is "timeout", but a study stores no result.

    Examples
    --------
    >>> Outcome(Box({0: Span(1, 2)}), "timeout", bound=6).bound
    6
    """

    box: Box | Subgroup | None
    status: Status = "heuristic"
    bound: int | None = None
    incumbents: tuple[Incumbent, ...] = ()
    search_time: float | None = None
    startup_time: float = 0.0
    message: str = ""
    interrupted: bool = False
    failure: Failure | None = None
