from collections.abc import Callable

from csd.model.problem import Problem
from csd.search.exact._walk import Walk

class Tree(Walk):
    def __init__(self, problem: Problem, checkpoint: Callable[[], None]) -> None: ...
