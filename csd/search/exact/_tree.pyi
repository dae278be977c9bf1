from collections.abc import Callable, Sequence

import numpy as np

from csd.model.box import Box
from csd.model.problem import Problem

class Tree:
    is_done: bool
    total_work: int
    def __init__(
        self, problem: Problem, sizes: np.ndarray, checkpoint: Callable[[], None]
    ) -> None: ...
    def start(self, decisions: Sequence[tuple[int, ...]] = ()) -> None: ...
    def give_away(self) -> list[tuple[int, ...]] | None: ...
    def run(self, floor: int, work: int) -> Box | None: ...
