"""How rows depend on each other, which decides how they may be split, folded and shuffled."""

from csd.sampling.base import Sampling
from csd.sampling.counted import Counted
from csd.sampling.independent import Independent

__all__ = ["Counted", "Independent", "Sampling"]
