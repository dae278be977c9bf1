"""The heaviest box as a Boolean formula with weighted goals, for MaxSAT and for MILP.

Each bound is order-encoded as a "ladder" of literals, with one "rung" per code. A rung is true if
the bound lets its code in. For a lower bound of 2 and an upper bound of 3:

    code            0  1  2  3  4
    lower ladder    F  F  T  T  T
    upper ladder    T  T  T  T  F

A row is a member if, for every feature, both rungs at its code are true. The encodings differ in
the constraints that keep a ladder in order, and in which rungs and clauses they leave out.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from csd.model.box import Box, Cut, Span
from csd.model.problem import Problem
from csd.search.solvers.formula import FALSE, TRUE, Formula
from csd.search.solvers.limits import category_limit, membership_limits, selection_limits


class Style(NamedTuple):
    # Makes the n rungs of a bound that has n + 1 positions.
    ladder: Callable[[Formula, int], list[int]]
    # Merge equal rows. Of "a row is a member exactly if it is within the bounds", state only the
    # direction that the solver would gain by breaking.
    lean_rows: bool
    # Leave out the positions of a bound that another position dominates.
    lean_cuts: bool


class BoxFormula:
    """A solution's box weighs at least `ideal` minus the weights of the goals that it misses.

    For the best solution the two are equal, and no admissible box but the empty one is heavier.
    """

    def __init__(self, problem: Problem, style: Style) -> None:
        self.formula = Formula()
        self._problem, self._style = problem, style
        limits, constraints = membership_limits(problem), problem.constraints
        # A row's figures are its weight and its coefficient in each limit. A member helps the box
        # if one of them is positive, and harms it if one is negative. It can do both.
        codes, figures = problem.codes, np.array([problem.weights, *(c for c, _ in limits)])
        if style.lean_rows:
            codes, figures = _merged(codes, figures)
        self._helps, self._harms = figures.max(axis=0) > 0, figures.min(axis=0) < 0
        # These constraints can demand a cut that excludes no harmful row.
        self._may_loosen = not (
            constraints.required or constraints.distances or constraints.min_excluded > 1
        )
        self._forbidden = {
            j for quota in constraints.quotas if quota.most == 0 for j in quota.features
        }

        # Per feature, two literals for each code, which is inside if both are true.
        self._needs = [self._cuts(j, column) for j, column in enumerate(codes)]
        self._selection()
        self._codes = codes
        self._members = members = self._membership(codes)
        for coefficients, (_, least) in zip(figures[1:], limits, strict=True):
            self.formula.at_least(coefficients, members, least)
        weighted = [(m, w) for m, w in zip(members, figures[0].tolist(), strict=True) if w]
        self.goals = {member if w > 0 else -member: abs(w) for member, w in weighted}
        self.ideal = sum(w for _, w in weighted if w > 0)

    def box(self, truth: np.ndarray) -> Box:
        """The box of a solution, given as the value of each variable by its number."""
        cuts: dict[int, Cut] = {}
        for j, needs in enumerate(self._needs):
            inside = (truth[np.abs(needs)] == (needs > 0)).all(axis=0)
            if not inside.all():
                cuts[j] = self._problem.cut_around(j, np.flatnonzero(inside))
        return Box(cuts)

    def literals_of(self, box: Box) -> list[int]:
        """The literals of bounds and rows that are true for a box. Not for `lean_cuts`."""
        literals, is_member = set(), np.ones(len(self._members), dtype=bool)
        for j, needs in enumerate(self._needs):
            cut, n_levels = box.cuts.get(j, self._problem.full_cut(j)), self._problem.n_levels[j]
            codes, holds = np.arange(needs.shape[1]), np.ones(needs.shape, dtype=bool)
            holds[0] = cut.holds(codes, n_levels)
            if isinstance(cut, Span):
                holds[:, :n_levels] = codes[:n_levels] >= cut.low, codes[:n_levels] <= cut.high
            literals.update(np.where(holds, needs, -needs).ravel().tolist())
            is_member &= (holds[0] & holds[1])[self._codes[j]]
        literals.update((np.where(is_member, 1, -1) * self._members).tolist())
        return sorted(literals - {TRUE, FALSE})

    def _cuts(self, j: int, column: np.ndarray) -> np.ndarray:
        """A feature's two ladders. A category, or "missing", has one free literal instead."""
        problem, is_lean = self._problem, self._style.lean_cuts
        n_levels, size = int(problem.n_levels[j]), problem.n_levels[j] + problem.has_missing[j]
        helps = np.bincount(column[self._helps], minlength=size) > 0
        harms = np.bincount(column[self._harms], minlength=size) > 0
        if not is_lean:
            helps[:] = True
        # A short list of kept categories may have to leave out one that does no harm.
        most_listed = category_limit(problem, j)
        if most_listed or not (is_lean and self._may_loosen):
            harms[:] = True
        needs = np.full((2, size), TRUE, dtype=np.int32)
        for code in range(0 if problem.nominal[j] else n_levels, size):
            if harms[code]:
                needs[0, code] = self.formula.variable()
        if most_listed:
            self._list_few(needs[0, :n_levels].tolist(), most_listed)
        if problem.nominal[j] or not n_levels:
            return needs
        helps, harms, last = helps[:n_levels], harms[:n_levels], n_levels - 1
        lower = self._side(j, helps, harms, *problem.low_range(j))
        least, most = problem.high_range(j)
        upper = self._side(j, helps[::-1], harms[::-1], last - most, last - least)[::-1]
        needs[:, :n_levels] = lower, upper
        if not is_lean and not problem.has_missing[j]:
            self.formula.clauses += np.column_stack([lower[:-1], upper[1:]]).tolist()  # lb <= ub
        return needs

    def _list_few(self, are_kept: list[int], most: int) -> None:
        """Categories are kept, or dropped, by default. At most `most` listed ones differ."""
        formula = self.formula
        by_default, are_listed = formula.variable(), formula.variables(len(are_kept))
        for kept, listed in zip(are_kept, are_listed, strict=True):
            formula.clauses += [[listed, kept, -by_default], [listed, -kept, by_default]]
        formula.at_least([-1] * len(are_listed), are_listed, -most)

    def _side(
        self, j: int, helps: np.ndarray, harms: np.ndarray, least: int, most: int
    ) -> np.ndarray:
        """For each code, the literal "the lower bound is no greater"; upper bounds are mirrored.

        A bound that excludes a row loses nothing by moving in to the next code that helps, nor by
        moving out over codes that do no harm. So with - for harm and + for help, the bound on
        `- - + + - +` needs only the positions 0, 2 and 5.
        """
        n_levels = len(helps)
        if j in self._forbidden:
            most = min(most, 0)
        if least > most:
            self.formula.clauses.append([FALSE])
            return np.full(n_levels, FALSE)
        # A stop is a position that the bound may take. The one past the last code keeps only the
        # missing values.
        is_stop = np.append(helps, self._problem.has_missing[j])
        is_stop[most] |= most < n_levels
        is_stop[least] = True
        stops = least + np.flatnonzero(is_stop[least : most + 1])
        harm_below = np.append(0, np.cumsum(harms))[stops]
        stops = stops[np.diff(harm_below, prepend=-1) > 0]
        rungs = np.array([FALSE, *self._style.ladder(self.formula, len(stops) - 1), TRUE])
        return rungs[np.searchsorted(stops, np.arange(n_levels), side="right")]

    def _selection(self) -> None:
        problem, formula = self._problem, self.formula
        limits, min_excluded = selection_limits(problem), problem.constraints.min_excluded
        if not limits and min_excluded <= 1:
            return
        selected = []
        for j, needs in enumerate(self._needs):
            last = max(problem.n_levels[j] - 1, 0)
            outermost = needs[0] if problem.nominal[j] else needs[[0, 1, 0], [0, last, -1]]
            selected.append(-formula.conjunction(outermost.tolist()))
            if min_excluded > 1:
                self._exclude_enough(j, selected[-1])
        for coefficients, least in limits:
            formula.at_least(coefficients, selected, least)

    def _exclude_enough(self, j: int, is_selected: int) -> None:
        problem, needs, counts = self._problem, self._needs[j], np.bincount(self._problem.codes[j])
        least, n_levels = problem.constraints.min_excluded, problem.n_levels[j]
        if problem.nominal[j]:
            self.formula.at_least([*counts, least], [*-needs[0], -is_selected], least)
            return
        # A cut that excludes enough rows has room for only so many. A solver propagates a sum
        # poorly, so clauses forbid, from each code on, the shortest range that holds more. The
        # room is smaller if the missing values are inside too, which is the second case.
        below = np.append(0, np.cumsum(counts[:n_levels]))
        cases = [([-is_selected], problem.n_rows - least)]
        if problem.has_missing[j]:
            cases.append(([-is_selected, -int(needs[0, -1])], problem.n_rows - least - counts[-1]))
        for unless, room in cases:
            if room < 0:
                self.formula.clauses.append(unless)
                continue
            highs = np.searchsorted(below, below[:-1] + room, side="right") - 1
            lows = np.flatnonzero(highs < n_levels)
            runs = np.column_stack([-needs[0, lows], -needs[1, highs[lows]]])
            self.formula.clauses += [[*unless, *run] for run in runs.tolist()]

    def _membership(self, codes: np.ndarray) -> list[int]:
        formula, is_full = self.formula, not self._style.lean_rows
        members = formula.variables(codes.shape[1])
        cells = np.vstack([needs[:, row] for needs, row in zip(self._needs, codes, strict=True)])
        for i, member in enumerate(members):
            row = cells[:, i]
            row = row[row != TRUE]
            if is_full or self._helps[i]:
                formula.implies_all.append((member, row))
            if is_full or self._harms[i]:
                formula.implied_by_all.append((member, row))
        return members


def _merged(codes: np.ndarray, figures: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct rows in the order of their first appearance, each with its summed figures."""
    rows = np.ascontiguousarray(codes.T)
    as_bytes = rows.view(f"V{rows.shape[1] * rows.itemsize}").ravel()
    _, firsts, groups = np.unique(as_bytes, return_index=True, return_inverse=True)
    totals = np.zeros((len(firsts), len(figures)), dtype=np.int64)
    np.add.at(totals, groups, figures.T)
    order = np.argsort(firsts)
    return codes[:, firsts[order]], totals[order].T
