from collections.abc import Callable

from csd.model.problem import Problem

N_BINS: int

class Binning:
    def __init__(self, problem: Problem, checkpoint: Callable[[], None]) -> None: ...
