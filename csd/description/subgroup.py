"""A subgroup's description: what users print, save and apply."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any, Self

import numpy as np

from csd.data.table import Table, pick_columns
from csd.description.building import conditions_of
from csd.description.conditions import (
    Categories,
    Condition,
    Range,
    condition_from_dict,
    condition_to_dict,
)
from csd.description.mismatch import checked_columns

# Version 2 adds `not in`, and 3 times of day. Other rules are saved as 1, which all releases read.
FORMAT_VERSIONS = (1, 2, 3)


@dataclass(frozen=True)
class Subgroup:
    """A rule: the rows that meet all of its conditions, of which there is one per feature.

    A search's bounds are training values. `str()` shows the shortest decimals that select
    the same training rows, and `rounded()` makes those the bounds.

    Attributes
    ----------
    conditions : tuple
        A printable condition for each restricted feature. Without any, all rows are inside.
    empty : bool
        Whether the subgroup holds no row at all.

    Examples
    --------
    >>> import pandas as pd
    >>> from csd import Beam, Subgroup
    >>> X = pd.DataFrame({"age": [23, 31, 47, 58]})
    >>> rule = Beam().fit(X, [0, 0, 1, 1]).subgroup_
    >>> rule, rule.features
    (<Subgroup: age >= 40>, ('age',))
    >>> new = pd.DataFrame({"age": [20, 45, 60]})
    >>> rule.contains(new), rule.rounded().contains(new)
    (array([False, False,  True]), array([False,  True,  True]))
    >>> rule.rounded().to_query(), rule.rounded().to_sql("mysql")
    ('age >= 40', '`age` >= 40')
    >>> Subgroup.from_json(rule.to_json()) == rule
    True
    """

    conditions: tuple[Condition, ...] = ()
    empty: bool = False

    @classmethod
    def from_bounds(
        cls,
        columns: Iterable[Any],
        lower: Any = None,
        upper: Any = None,
        categories: Any = None,
        missing: Iterable[Any] = (),
    ) -> Self:
        """Build a rule from plain bounds and categories.

        Parameters
        ----------
        columns : sequence
            The names of all the table's columns, such as `X.columns`.
        lower, upper : dict or sequence, optional
            Numbers, dates or times of day by column name, or one for each column. They are
            inclusive. None and infinity are no bound.
        categories : dict, optional
            By column name, the categories that are inside.
        missing : sequence, optional
            The restricted columns whose missing values are inside.

        Returns
        -------
        Subgroup

        Examples
        --------
        >>> from csd import Subgroup
        >>> columns = ["age", "plan", "visits"]
        >>> Subgroup.from_bounds(columns, lower={"age": 30}, categories={"plan": ["a", "b"]})
        <Subgroup: age >= 30 and plan in {"a", "b"}>
        >>> Subgroup.from_bounds(columns, upper=[None, None, 2], missing=["visits"])
        <Subgroup: (visits <= 2 or missing)>
        """
        conditions = list(conditions_of(columns, lower, upper, categories, missing))
        return cls(empty=True) if None in conditions else cls(tuple(filter(None, conditions)))

    @property
    def features(self) -> tuple[str, ...]:
        """The names of the restricted features."""
        return tuple(condition.feature for condition in self.conditions)

    def contains(self, X: Any) -> np.ndarray:
        """Say for each row whether it is in the subgroup.

        Parameters
        ----------
        X : DataFrame, Arrow table or array
            Columns are matched by name, or in an array by position.

        Returns
        -------
        ndarray of bool
            Unseen categories are outside an `in`, and inside a `not in`. Missing values are
            outside unless the rule names them.
        """
        if isinstance(X, Table):  # The package's own: training rows, or checked already.
            table = pick_columns(X, [(c.feature, c.position) for c in self.conditions])
        else:
            table = checked_columns(self.conditions, X)
        members = np.full(table.n_rows, not self.empty)
        for condition, column in zip(self.conditions, table.columns, strict=True):
            members &= condition.holds(column)
        return members

    def rounded(self) -> Self:
        """The subgroup with the printed bounds, which new values may tell from the fitted ones."""
        conditions = tuple(c.rounded() if isinstance(c, Range) else c for c in self.conditions)
        return replace(self, conditions=conditions)

    def __str__(self) -> str:
        return "no rows" if self.empty else " and ".join(map(str, self.conditions)) or "all rows"

    def __repr__(self) -> str:
        return f"<Subgroup: {self}>"

    def to_query(self) -> str:
        """An expression for `pandas.DataFrame.query` that selects the rows of `contains`."""
        from csd.description.query import to_query

        return to_query(self.conditions, self.empty)

    def to_sql(self, dialect: str | None = None) -> str:
        """An SQL condition, to follow WHERE, that selects the rows of `contains`.

        Parameters
        ----------
        dialect : str, optional
            "athena", "bigquery", "databricks", "duckdb", "mariadb", "mysql", "postgresql",
            "redshift", "snowflake", "spark", "sqlite", "sqlserver" or "trino". Without one,
            the text suits SQLite, DuckDB and PostgreSQL.

        Returns
        -------
        str
            In it, NULL and NaN are missing values.

        Examples
        --------
        >>> from csd import Subgroup
        >>> rule = Subgroup.from_bounds(["unit price"], lower=[2.5])
        >>> print(rule.to_sql("spark"))
        `unit price` >= 2.5 AND NOT isnan(`unit price`)
        """
        from csd.description.sql import to_sql

        return to_sql(self.conditions, self.empty, dialect)

    def to_dict(self) -> dict[str, Any]:
        """The subgroup in plain types, with a format version, for `from_dict`."""
        return {
            "format_version": format_version([self]),
            "empty": self.empty,
            "conditions": [condition_to_dict(condition) for condition in self.conditions],
        }

    def to_json(self) -> str:
        """The subgroup as JSON text, for `from_json` and `csd apply`."""
        return json.dumps(self.to_dict(), allow_nan=False)

    @classmethod
    def from_dict(cls, stored: Any) -> Self:
        """Load the result of `to_dict`. Anything else raises a ValueError that names the fault."""
        if not isinstance(stored, dict) or "format_version" not in stored:
            raise ValueError("this is not a saved subgroup: it has no format_version")
        check_format_version(stored["format_version"], "the subgroup")
        try:
            if "subgroups" in stored:
                stored = _first_rule(stored["subgroups"])
            conditions, empty = stored["conditions"], stored["empty"]
            if not isinstance(conditions, list) or not isinstance(empty, bool):
                raise ValueError("'conditions' must be a list, and 'empty' true or false")
            return cls(tuple(map(condition_from_dict, conditions)), empty)
        except KeyError as error:
            raise ValueError(f"the saved subgroup is damaged: it lacks {error}") from None
        except ValueError as error:
            raise ValueError(f"the saved subgroup is damaged: {error}") from None

    @classmethod
    def from_json(cls, text: str) -> Self:
        """Load the text of `to_json`, or the first rule in that of a `csd find --save` file."""
        if isinstance(text, PathLike) or (isinstance(text, str) and text.endswith(".json")):
            raise ValueError("from_json takes a file's text: pass Path(name).read_text()")
        try:
            stored = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise ValueError(f"this is not a saved subgroup: it is not JSON ({error})") from None
        return cls.from_dict(stored)


def format_version(subgroups: Iterable[Subgroup]) -> int:
    """The lowest version of the saved format that can hold these rules."""
    conditions = [condition for subgroup in subgroups for condition in subgroup.conditions]
    if any(condition.kind == "time" for condition in conditions):
        return 3
    return 2 if any(isinstance(c, Categories) and c.negated for c in conditions) else 1


def check_format_version(version: Any, subject: str) -> None:
    if version not in FORMAT_VERSIONS:
        raise ValueError(
            f"{subject} has format version {version!r}, and this release reads versions up to "
            f"{FORMAT_VERSIONS[-1]}; upgrade constrained-subgroups"
        )


def _first_rule(entries: Any) -> dict[str, Any]:
    match entries:
        case [{"subgroup": dict(rule)}, *_] if rule.get("format_version") in FORMAT_VERSIONS:
            return rule
    raise ValueError("'subgroups' does not start with a rule of a known version")
