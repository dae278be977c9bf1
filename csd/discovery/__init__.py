"""From a table, a target and a request to scored subgroups."""

from csd._aliases import moved_classes

__getattr__ = moved_classes(__name__)
