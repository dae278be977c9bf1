"""What a user's method answers, checked for its form. Whether it is true is checked later."""

import math
import reprlib
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple, get_args

import numpy as np

from csd.description.subgroup import Subgroup
from csd.discovery.own.forms import Inputs
from csd.model.box import Box
from csd.model.decoding import box_of
from csd.model.problem import Incumbent, Outcome, Status


class Reader(NamedTuple):
    label: str
    inputs: Inputs
    keeps_bounds: bool

    def outcome(self, answer: Any, bound: Any) -> tuple[Outcome, float | None]:
        """The outcome, and its upper bound in the objective's units."""
        if not isinstance(answer, Outcome):
            answer = Outcome(self.rule(answer))
        if answer.status not in get_args(Status):
            raise ValueError(
                f"{self.label} gave the status {answer.status!r}; choose from "
                + ", ".join(get_args(Status))
            )
        bound, weight = self._number(bound), self._number(answer.bound)
        if weight is not None:
            bound = self.inputs.objective.quality_at(weight)
        box = None if answer.box is None else self.rule(answer.box)
        incumbents = tuple(Incumbent(float(at), self.rule(b)) for at, b in answer.incumbents)
        return replace(answer, box=box, bound=None, incumbents=incumbents), bound

    def rule(self, answer: Any) -> Box | Subgroup:
        """A box ends at training values. So does a subgroup, unless it keeps its bounds."""
        if isinstance(answer, Box):
            return answer
        if not isinstance(answer, Subgroup):
            shown = " ".join(reprlib.repr(answer).split())
            raise ValueError(
                f"{self.label} must answer with a csd.Subgroup or a csd.Box, not {shown}"
            )
        problem = self.inputs.problem
        box = box_of(problem, answer)
        if not np.array_equal(problem.members(box), answer.contains(problem.table)):
            raise ValueError(
                f"{self.label} returned '{answer}', which skips values of an ordered feature; "
                "only a nominal one takes any set of values"
            )
        return answer if self.keeps_bounds else box

    def _number(self, bound: Any) -> float | None:
        if not isinstance(bound, Real | None):
            raise ValueError(f"{self.label}'s upper bound must be a number, not {bound!r}")
        return None if bound is None or not math.isfinite(bound) else float(bound)
