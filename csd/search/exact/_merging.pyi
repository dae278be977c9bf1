from collections.abc import Callable

import numpy as np

from csd.model.problem import Problem

def merge_values(
    problem: Problem, is_permitted: np.ndarray, checkpoint: Callable[[], None]
) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]: ...
def equal_rows(codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]: ...
