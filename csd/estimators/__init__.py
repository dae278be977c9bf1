"""The methods as scikit-learn estimators."""

from csd._aliases import moved_classes

__getattr__ = moved_classes(__name__)
