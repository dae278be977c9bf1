from collections.abc import Callable

import numpy as np

from csd.model.box import Box
from csd.model.problem import Problem

class Neighbours:
    def __init__(self, problem: Problem, sizes: np.ndarray | None) -> None: ...
    def of(
        self, parents: list[Box], checkpoint: Callable[[], None] | None = None
    ) -> np.ndarray: ...
    def box(self, index: int) -> Box: ...
    def leaders(self, scores: np.ndarray, floor: float, n: int) -> list[tuple[int, float, int]]: ...
