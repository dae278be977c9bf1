"""From what a method returns to a subgroup that can be trusted."""

from dataclasses import replace

import numpy as np

from csd.description.subgroup import Subgroup
from csd.model.box import Box
from csd.model.constraints import bound_limits
from csd.model.decoding import box_of, decode
from csd.model.problem import Outcome, Problem
from csd.settings.constraints import Constraints


def subgroup_of(
    problem: Problem, answer: Box | Subgroup, constraints: Constraints | None
) -> Subgroup:
    limits = bound_limits(constraints, problem.table) if constraints else ({}, {})
    if isinstance(answer, Box):
        return decode(problem, answer, limits)
    # A method's own conditions are kept, except where a constraint says how they must read.
    decoded = decode(problem, box_of(problem, answer), limits)
    own = {condition.feature: condition for condition in answer.conditions}
    constrained = {*limits[0], *limits[1]}
    if problem.constraints.max_categories is not None:
        constrained.update(np.flatnonzero(problem.nominal).tolist())
    conditions = (
        c if c.position in constrained else replace(own[c.feature], position=c.position)
        for c in decoded.conditions
    )
    return Subgroup(tuple(conditions), decoded.empty)


def verified_members(
    problem: Problem, subgroup: Subgroup, outcome: Outcome, label: str
) -> np.ndarray:
    """Trust no search: check its answer against the constraints and its upper bound."""
    box = outcome.box if isinstance(outcome.box, Box) else box_of(problem, subgroup)
    if broken := problem.violations(box):
        raise RuntimeError(f"{label} returned '{subgroup}', which breaks {', '.join(broken)}")
    members = subgroup.contains(problem.table)
    if not np.array_equal(members, problem.members(box)):
        raise RuntimeError(f"'{subgroup}' does not select the rows of {label}'s answer")
    if outcome.bound is not None:
        gap = outcome.bound - int(problem.weights @ members)
        if gap < 0 or (gap > 0 and outcome.status == "optimal"):
            raise RuntimeError(f"{label} returned '{subgroup}', which contradicts its bound")
    return members
