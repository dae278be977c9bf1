"""Which column is meant, and which rows belong together, when pandas' labels have a say."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np

from csd._utils.parameters import whole_number
from csd._utils.warning import warn_caller
from csd.data.table import Table, as_table, position_of


def has_text_labels(X: Any) -> bool:
    """Does X have what scikit-learn calls feature names?"""
    if hasattr(type(X), "column_names"):
        return True
    labels = getattr(X, "columns", None)
    if labels is None:
        return False
    if getattr(getattr(labels, "dtype", None), "type", None) is str:
        return True
    labels = labels.tolist() if hasattr(labels, "tolist") else labels
    return set(map(type, labels)) <= {str, np.str_}


def matched(X: Any, names: Sequence[str], were_text: bool, estimator: str) -> Any:
    """X, in a form where the training columns can be looked up by their `names`.

    Text labels at fit and now must match. Other labels, such as years or tuples, are matched
    if X has all of them. Otherwise columns go by position.
    """
    if were_text and has_text_labels(X):
        return X
    labels = list(map(str, getattr(X, "column_names", getattr(X, "columns", ()))))
    was_array = not were_text and _are_numbered(names, "x")
    # pandas numbers the columns that nobody has named, so these labels say little.
    are_unnamed = was_array or (_are_numbered(labels) and set(labels) != set(names))
    if not are_unnamed and set(names) <= set(labels):
        return X
    table = as_table(X)
    if len(table.columns) != len(names):
        raise ValueError(
            f"X has {len(table.columns)} features, but {estimator} "
            f"is expecting {len(names)} features as input"
        )
    if not are_unnamed:
        _warn_of_moved_labels(labels, names)
    named = zip(table.columns, names, strict=True)
    return Table(tuple(column._replace(name=name) for column, name in named), table.n_rows)


def position_of_feature(feature: Any, names: Sequence[str], subject: str) -> int:
    """The column that a user means by a label or a position. `subject` begins each message."""
    label = str(feature)
    is_position = isinstance(feature, Integral) and 0 <= int(feature) < len(names)
    if isinstance(feature, str) or (label in names and not is_position):
        try:
            return position_of(label, names)
        except ValueError as error:
            raise ValueError(f"{subject}: {error}") from None
    position = whole_number(f"{subject}: a feature's position", feature, 0, len(names) - 1)
    if label in names and names[position] != label:
        warn_caller(
            f"{subject}: {label} is taken for a position, which is column {names[position]!r}; "
            f"for the column labelled {label}, write {label!r}"
        )
    return position


def check_row_order(**arguments: Any) -> None:
    """Warn if pandas objects have the same row labels in different orders.

    Rows are still paired by position, as in scikit-learn: shuffling y may be the very intent.
    """
    given = {name: getattr(x, "index", None) for name, x in arguments.items()}
    indexes: list[tuple[str, Any]] = [x for x in given.items() if hasattr(x[1], "nlevels")]
    if not indexes:
        return
    first_name, first = indexes[0]
    for name, index in indexes[1:]:
        if index is not first and not index.equals(first) and _same_labels(index, first):
            remedy = f"make {name} from the rows in the order of {first_name}"  # For `csd.errors`.
            if hasattr(arguments[name], "loc"):
                remedy = (
                    f"pass {name}.loc[{first_name}.index] to pair them by label, or "
                    f"{name}.to_numpy() to keep this order"
                )
            warn_caller(
                f"{name} has the index of {first_name} in another order, but rows are paired by "
                f"position; {remedy}"
            )


def _same_labels(first: Any, second: Any) -> bool:
    if len(first) != len(second) or first.nlevels != second.nlevels:
        return False
    return bool(first.isin(second).all() and second.isin(first).all())


def _are_numbered(labels: Sequence[str], prefix: str = "") -> bool:
    return all(label == f"{prefix}{position}" for position, label in enumerate(labels))


def _warn_of_moved_labels(labels: Sequence[str], names: Sequence[str]) -> None:
    known = set(names)
    for label, name in zip(labels, names, strict=False):
        if label != name and label in known:
            warn_caller(
                f"X lacks some of the training columns' labels, so columns go by position and "
                f"{label!r} is taken for {name!r}; rename them, or pass X.to_numpy()"
            )
            return
