"""The constraints that a user declares."""

from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from csd.settings.declaring import declares, setting
from csd.settings.values import BOUNDS, COLUMNS, GROUPS, SHARE, SIZE, SWITCH, ByName, choice, whole

Feature = str | int
_on_features = partial(setting, place="entry.constraints")


@dataclass(frozen=True, kw_only=True)
@declares("constraints", place="constraints")
class Constraints:
    """What a subgroup must meet on the training rows. All constraints combine.

    Features are given by name or by position, and shares as floats. A method refuses a constraint
    that it cannot honour.

    Parameters
    ----------
    {settings}

    Examples
    --------
    >>> from csd import Beam, Constraints
    >>> X, y = [[1], [2], [3], [4], [5]], [0, 0, 0, 0, 1]
    >>> print(Beam(constraints=Constraints(min_size=2)).fit(X, y).subgroup_)
    x0 >= 4
    """

    min_size: int | float | None = setting(
        SIZE, "the fewest rows in the subgroup", "Rows of weight 0 do not count."
    )
    max_size: int | float | None = setting(SIZE, "the most rows in the subgroup")
    min_precision: float | None = setting(SHARE, "the lowest positive rate in the subgroup")
    min_recall: float | None = setting(SHARE, "the lowest share of all positives that it holds")
    required: Sequence[Feature] = _on_features(COLUMNS, "the rule must use these", name="require")
    forbidden: Sequence[Feature] = _on_features(
        COLUMNS, "the rule must not use these", name="forbid"
    )
    exclusive: Sequence[Sequence[Feature]] = _on_features(
        GROUPS, "the rule may use at most one of these", "There may be several such groups."
    )
    one_sided: Mapping[Feature, Literal["lower", "upper"]] = _on_features(
        ByName("COLUMN=SIDE", choice("", "lower", "upper")),
        "allow a column only its 'lower' or its 'upper' bound",
    )
    lower_bounds: Mapping[Feature, Any] = _on_features(
        BOUNDS,
        "fix a column's lower bound, or limit it to A..B, A.. or ..B",
        "In Python and in a config, such a range is a pair with None or null for an open end.",
        name="lower_bound",
    )
    upper_bounds: Mapping[Feature, Any] = _on_features(
        BOUNDS, "the same for its upper bound", name="upper_bound"
    )
    min_excluded: float | None = setting(
        SHARE, "the lowest share of rows that each condition excludes on its own"
    )
    max_categories: int | None = setting(
        whole(1),
        "the most categories that a condition lists",
        "The condition is written with `in` or with `not in`, whichever is shorter.",
    )
    weighted_sizes: bool = setting(
        SWITCH,
        "{min_size} and {max_size} count the rows' weights, and not the rows",
        "A row that stands for 500 people then counts as 500.",
        needs="weights",
    )

    def __repr__(self) -> str:
        return f"Constraints({', '.join(f'{n}={getattr(self, n)!r}' for n in declared(self))})"


def declared(constraints: Constraints | None) -> list[str]:
    """The names of the constraints that are set."""
    values = vars(constraints) if constraints else {}
    given = {name: x for name, x in values.items() if x is not None and x is not False}
    return [name for name, x in given.items() if not isinstance(x, Sized) or len(x)]
