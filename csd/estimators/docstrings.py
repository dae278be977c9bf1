"""The parts of their docstrings that the estimators and their methods share."""

from collections.abc import Callable
from inspect import cleandoc
from typing import Any, TypeVar

_Method = TypeVar("_Method", bound=Callable[..., Any])

_PARTS = {
    "X": """X : array, DataFrame or Arrow table
    Numbers, dates, text or categories, with missing values if need be.""",
    "y": """y : array-like
    A label for each row, or a number if the target is numeric, or `csd.errors`.""",
    "sample_weight": """sample_weight : array-like, optional
    A weight of 0 or more for each row.""",
    "weights_are_counts": """weights_are_counts : bool
    A row of weight 9 stands for 9 equal rows, as in a table of frequencies.""",
    "random_state": """random_state : int, RandomState or None
    The seed.""",
    "timeout": """timeout : float or None
    Seconds until the search returns its best subgroup so far. None is no limit.""",
    "tau": """tau : int
    How many features of the original, and of each earlier alternative, one leaves out.
dissimilarity : {"deselection", "symmetric"}
    With "symmetric", added features count towards `tau` too.""",
    "example_data": """>>> import pandas as pd
>>> from csd import Beam
>>> X = pd.DataFrame({"age": [22, 28, 35, 51, 58, 63], "visits": [9, 7, 8, 4, 1, 2]})
>>> y = [0, 0, 0, 1, 1, 1]""",
}
_SHARED_BY_CLASSES = """\
k : int, optional
    The most features that the rule may restrict. None is no limit.
constraints : Constraints, optional
    Further demands on the subgroup. One that the method cannot honour is refused.
positive : label, optional
    The label to capture, against all others. By default it is 1 (True) of 0 and 1,
    and otherwise the rarer of two labels.
target : {"binary", "numeric", "gain"}
    With "numeric", the subgroup is large and has a high mean of y. With "gain", it has the
    highest sum of y, such as a profit that may be negative.
measure : str or float
    What Exact and Beam maximise: "wracc", "binomial", "lift" (which needs a `min_size`), "chi2",
    "information_gain", "f1", or the exponent a in share ** a times the shift of the mean. The
    lower a, the smaller and sharper the subgroup. Other methods take only "wracc".

Attributes
----------
subgroup_ : Subgroup
    The rule. It is empty if the search has no answer.
status_ : {"optimal", "timeout", "heuristic", "infeasible", "memory"}
    How the search ended. "optimal" is a proof that no admissible subgroup is better.
quality_ : float
    On the training rows: nWRAcc, the value of another measure, or the gain.
upper_bound_ : float or None
    A proven upper bound on the quality of any admissible subgroup.
incumbents_ : list of (float, Subgroup)
    Each improvement of an anytime search, with its time in seconds.
classes_, positive_
    All labels of a binary target, and the one captured.
n_features_in_, feature_names_in_
    As everywhere in scikit-learn.

Examples
--------
"""
_CLASS_EXAMPLE = """{example_data}
>>> model = Beam(k=1).fit(X[["age"]], y)
>>> model.subgroup_.features, model.score(X, y)
(('age',), 1.0)"""


def filled(method: _Method) -> _Method:
    """Replace each {name} in a method's docstring."""
    method.__doc__ = _with_parts(cleandoc(method.__doc__ or ""))
    return method


def of_class(estimator: type) -> str:
    """The class's own text and parameters, the shared ones, then its example or a plain one."""
    own, _, example = cleandoc(estimator.__doc__ or "").partition("\n\nExamples\n--------\n")
    example = _with_parts(example or _CLASS_EXAMPLE).replace("Beam", estimator.__name__)
    return f"{_with_parts(own)}\n{_SHARED_BY_CLASSES}{example}"


def _with_parts(text: str) -> str:
    for name, part in _PARTS.items():
        text = text.replace(f"{{{name}}}", part)
    return text
