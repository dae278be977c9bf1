"""One search from table to subgroup, its figures, and its checks against chance."""

from csd._aliases import moved_classes

__getattr__ = moved_classes(__name__)
