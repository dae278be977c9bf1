"""The peeling phase of PRIM (Friedman and Fisher, 1999)."""

from csd._utils.parameters import share
from csd.model.box import EMPTY, Box, Cut, Subset
from csd.model.problem import Outcome, Problem
from csd.search.heuristics._prim import Peeler


def search(problem: Problem, *, alpha: float = 0.05, beta0: float = 0.0) -> Outcome:
    if share("alpha", alpha) in (0, 1):
        raise ValueError(f"alpha must lie strictly between 0 and 1, not {alpha!r}")
    peels = Peeler(problem, alpha).run(share("beta0", beta0))
    if peels is None:
        return Outcome(EMPTY)
    cuts: dict[int, Cut] = {}
    for feature, first, last in peels:
        cut = cuts.get(feature) or problem.full_cut(feature)
        if first == problem.n_levels[feature]:
            cuts[feature] = cut._replace(missing=False)
        elif isinstance(cut, Subset):
            cuts[feature] = cut._replace(codes=cut.codes - {first})
        else:
            cuts[feature] = (
                cut._replace(low=last + 1) if first == 0 else cut._replace(high=first - 1)
            )
    return Outcome(Box(cuts))
