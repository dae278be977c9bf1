import numpy as np

def match(
    points: np.ndarray,
    weights: np.ndarray,
    bounds: np.ndarray,
    positives: np.ndarray,
    negatives: np.ndarray,
    distances: np.ndarray,
    refused: np.ndarray,
) -> tuple[np.ndarray, int]: ...
