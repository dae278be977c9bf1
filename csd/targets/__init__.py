"""What a subgroup should capture. Each kind of target is one class, and nothing else knows them."""

from csd.targets.base import Target
from csd.targets.classes import Classes
from csd.targets.errors import Errors
from csd.targets.gain import Gain
from csd.targets.label import Label
from csd.targets.mean import LowMean, Mean

__all__ = ["Classes", "Errors", "Gain", "Label", "LowMean", "Mean", "Target"]
