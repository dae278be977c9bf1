"""Random search: bounds drawn uniformly from each feature's distinct values."""

import numpy as np

from csd._utils.parameters import whole_number
from csd.model.box import Box
from csd.model.problem import Outcome, Problem
from csd.search.heuristics._random import Sampler


def search(
    problem: Problem,
    *,
    n_iterations: int = 1000,
    random_state: int | np.random.RandomState | None = 25,
) -> Outcome:
    if random_state is None or isinstance(random_state, np.random.RandomState):
        random_state = int((random_state or np.random.RandomState()).randint(2**31))
    seed = whole_number("random_state", random_state, least=0, most=2**64 - 1)
    drawn = Sampler(problem, seed).run(whole_number("n_iterations", n_iterations))
    cuts = {f: problem.cut_between(f, low, high, bool(missing)) for f, low, high, missing in drawn}
    return Outcome(Box(cuts))
