import numpy as np

from csd.model.problem import Problem

class Peeler:
    def __init__(self, problem: Problem, alpha: float, sizes: np.ndarray | None) -> None: ...
    def run(self, beta0: float) -> tuple[list[tuple[int, int, int]], list[int], list[int]]: ...
