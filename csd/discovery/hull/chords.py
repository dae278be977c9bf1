"""One search that settles several edges at once.

The boxes as good as the best one form a curve. If no box lies above a chord of that curve, none
between the chord's ends is better. Steep searches cost most, so the outermost chord is made as
long, and thus as flat, as the known corners allow. This only plans searches; it proves nothing.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from csd.discovery.hull.corners import Edge, Hull
from csd.discovery.hull.envelope import Envelope

# Corners are yet to be found, so a chord stays this share of the way from the hull to the curve.
_CLEARANCE = 0.2
_SAMPLES = 64
_BISECTIONS = 16

Quality = Callable[[np.ndarray, np.ndarray], np.ndarray]


def longest_chord(
    hull: Hull, envelope: Envelope, edges: Sequence[Edge], quality: Quality, best: float
) -> tuple[Edge, Fraction] | None:
    """The span of the edges that a chord would settle, and its slope.

    `edges` are the open ones, from the outermost towards the best box, each pointing that way.
    """
    ends = [float(edge.right.size) for edge in edges]
    samples = np.linspace(envelope.sizes[0], envelope.sizes[-1], _SAMPLES).round()
    sizes = np.unique([*samples, *envelope.sizes.round(), *ends])
    known = hull.weight_at(sizes)
    curve = _curve(sizes, known, envelope.at(sizes), quality, best)
    clearance = known + _CLEARANCE * (curve - known)
    open_sizes = sizes[quality(sizes, envelope.at(sizes)) > best]
    if len(open_sizes) == 0:
        return None
    start = open_sizes[0 if edges[0].left.size < edges[0].right.size else -1]
    for edge, end in reversed(list(zip(edges, ends, strict=True))):
        end = np.clip(end, open_sizes[0], open_sizes[-1])
        if end == start:
            continue
        first, last = np.interp([start, end], sizes, curve)
        slope = Fraction(round(last - first), round(end - start))
        between = (sizes - start) * (sizes - end) < 0
        if (first + float(slope) * (sizes - start) >= clearance)[between].all():
            return Edge(*sorted((edges[0].left, edge.right))), slope
    return None


def _curve(
    sizes: np.ndarray, low: np.ndarray, high: np.ndarray, quality: Quality, best: float
) -> np.ndarray:
    """For each size, the weight that equals the best quality, or `high` if that is lower."""
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        is_better = quality(sizes, middle) > best
        low, high = np.where(is_better, low, middle), np.where(is_better, middle, high)
    return low
