"""Post-processing of an exact method's box. Neither step loses weight or breaks a rule."""

import numpy as np

from csd.model.box import EMPTY, Box, Cut, Span
from csd.model.problem import Problem


def loosened(box: Box) -> list[Box]:
    """The box without each of its cuts in turn, so that another feature can take that place."""
    return [Box({f: cut for f, cut in box.cuts.items() if f != dropped}) for dropped in box.cuts]


def tightened(problem: Problem, box: Box) -> Box:
    """Move each bound that excludes a row to the members' extreme value, as the paper does.

    Categories without a member, and missing values if no member has one, go outside,
    unless the list of categories would then be too long.
    """
    box = problem.trimmed(box)
    members = problem.members(box)
    if not np.count_nonzero(members):
        return EMPTY
    cuts: dict[int, Cut] = {}
    for feature, cut in box.cuts.items():
        tight = problem.cut_around(feature, problem.codes[feature][members])
        if isinstance(cut, Span) and isinstance(tight, Span):
            low = min(tight.low, problem.low_range(feature)[1]) if cut.low > 0 else cut.low
            high = cut.high
            if high < problem.n_levels[feature] - 1:
                high = max(tight.high, problem.high_range(feature)[0])
            cuts[feature] = cut if tight.low > tight.high else Span(low, high, tight.missing)
        else:
            is_short = problem.is_short(feature, tight)
            cuts[feature] = tight if is_short else cut._replace(missing=tight.missing)
    return Box(cuts)


def simplified(problem: Problem, box: Box) -> Box:
    """Drop conditions, then single bounds, for as long as the box is no lighter without them."""
    box = problem.trimmed(box)
    cuts = dict(box.cuts)
    inside = {feature: problem.inside(feature, cut) for feature, cut in cuts.items()}
    failures = np.zeros(problem.n_rows, dtype=np.int32)
    for rows in inside.values():
        failures += ~rows
    if box.empty or np.count_nonzero(failures) == problem.n_rows:
        return EMPTY

    # A looser box cannot break the other constraints.
    may_break_constraints = problem.constraints.need_solver or problem.constraints.row_limits
    tried: set[tuple[int, Cut]] = set()  # Since the box last changed.

    def loosen(feature: int, cut: Cut) -> bool:
        if cut == cuts[feature] or (feature, cut) in tried:
            return False
        tried.add((feature, cut))
        wider = problem.inside(feature, cut)
        spared = wider & ~inside[feature]
        if problem.weights @ (spared & (failures == 1)) < 0:
            return False
        if may_break_constraints and not problem.admits(Box(cuts | {feature: cut})):
            return False
        np.subtract(failures, spared, out=failures)
        cuts[feature], inside[feature] = cut, wider
        tried.clear()
        return True

    def drop_conditions() -> int:
        return sum(loosen(feature, problem.full_cut(feature)) for feature in reversed(list(cuts)))

    def drop_bounds() -> int:
        n_dropped = 0
        for feature in cuts:
            if isinstance(cut := cuts[feature], Span) and cut.low <= cut.high:
                low = 0 if loosen(feature, Span(0, cut.high, cut.missing)) else cut.low
                loosen(feature, Span(low, int(problem.n_levels[feature]) - 1, cut.missing))
                n_dropped += cuts[feature] != cut
        return n_dropped

    while drop_conditions() or drop_bounds():
        pass
    return box if cuts == box.cuts else problem.trimmed(Box(cuts))
