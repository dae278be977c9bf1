"""The estimators' docstrings, completed to numpydoc's form with the parts that they share.

In the source, a docstring has its text, then a paragraph of entries for `return` and for the
parameters that are not described here, and then its example.
"""

import re
from inspect import cleandoc, isfunction, signature
from typing import Any, TypeVar

_Class = TypeVar("_Class", bound=type)

_ENTRY = re.compile(r"^(\w+) : .*(?:\n    .*)*", re.MULTILINE)
_SHARED = """\
X : array, DataFrame or Arrow table
    Numbers, dates, text or categories, with missing values if need be.
y : array-like
    A label for each row, or a number if the target is numeric, or `csd.errors`.
sample_weight : array-like, optional
    A weight of 0 or more for each row.
weights_are_counts : bool
    A row of weight 9 stands for 9 equal rows, as in a table of frequencies.
random_state : int, RandomState or None
    The seed.
timeout : float or None
    Seconds until a call returns its best subgroups so far. None is no limit.
width : int
    How many subgroups the beam keeps.
tau : int
    How many features of the original, and of each earlier alternative, one leaves out.
dissimilarity : {"deselection", "symmetric"}
    With "symmetric", added features count towards `tau` too.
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
    lower a, the smaller and sharper the subgroup. Other methods take only "wracc"."""
_ATTRIBUTES = """\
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
    As everywhere in scikit-learn."""
_EXAMPLE_DATA = """\
>>> import pandas as pd
>>> from csd import Beam
>>> X = pd.DataFrame({"age": [22, 28, 35, 51, 58, 63], "visits": [9, 7, 8, 4, 1, 2]})
>>> y = [0, 0, 0, 1, 1, 1]
"""
_PLAIN_EXAMPLE = """\
>>> model = Beam(k=1).fit(X[["age"]], y)
>>> model.subgroup_.features, model.score(X, y)
(('age',), 1.0)"""


def of_methods(cls: _Class) -> _Class:
    for name, method in vars(cls).items():
        if isfunction(method) and not name.startswith("_"):
            method.__doc__ = _completed(method)
    return cls


def of_estimator(cls: type) -> None:
    example = (_EXAMPLE_DATA + _PLAIN_EXAMPLE).replace("Beam", cls.__name__)
    cls.__doc__ = _completed(of_methods(cls), cls.__base__.__doc__ or "", _ATTRIBUTES, example)


def _completed(subject: Any, inherited: str = "", attributes: str = "", example: str = "") -> str:
    text, prompt, code = cleandoc(subject.__doc__ or "").partition(">>> ")
    listed = "\n".join([_SHARED, cleandoc(inherited), text])
    entries = {entry[1]: entry[0] for entry in _ENTRY.finditer(listed)}
    if prompt:
        example = _EXAMPLE_DATA * (not code.startswith("from ")) + prompt + code
    sections = {
        "Parameters": "\n".join(entries[x] for x in signature(subject).parameters if x in entries),
        "Returns": entries.get("return", "").removeprefix("return : "),
        "Attributes": attributes,
        "Examples": example,
    }
    parts = (f"{title}\n{'-' * len(title)}\n{body}" for title, body in sections.items() if body)
    return "\n\n".join([_ENTRY.sub("", text).strip(), *parts])
