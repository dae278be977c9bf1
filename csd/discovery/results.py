"""Findings with their figures, as a table for terminals, notebooks and pandas."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

from csd._utils.text_table import text_table
from csd.data.table import Table
from csd.data.target import Target
from csd.description.subgroup import Subgroup
from csd.discovery.scoring import score
from csd.discovery.search import Finding
from csd.model.problem import Status

if TYPE_CHECKING:
    import pandas as pd

_OPTIONAL = ("positives", "hamming", "jaccard", "new_rows")
_TEXT_HEADINGS = ("status", "rule")


@dataclass(frozen=True)
class Result:
    """A subgroup with its figures.

    Attributes
    ----------
    subgroup : Subgroup
    size, share, positives
        The rows inside, their share of all, and the positive ones. Sample weights do not count.
    rate, base_rate : float
        The weighted positive rate, or mean, inside and in all rows.
    nwracc : float
    status : str
        As an estimator's `status_`.
    upper_bound, gap : float or None
        The proven limit on what the search maximised, and the distance to it. For an alternative
        that is `hamming`. In a cover it refers to the rows that earlier subgroups left.
    hamming, jaccard : float or None
        An alternative's similarity to the original.
    new_rows : int or None
        In a cover, the members that no earlier subgroup has.
    """

    subgroup: Subgroup
    size: int
    share: float
    positives: int | None
    rate: float
    base_rate: float
    nwracc: float
    status: Status
    upper_bound: float | None = None
    gap: float | None = None
    hamming: float | None = None
    jaccard: float | None = None
    new_rows: int | None = None

    @property
    def verdict(self) -> str:
        """The status in a few words, with the gap if there is one."""
        if self.status == "optimal":
            return "proven best"
        if self.gap is None:
            return self.status
        # Rounded up, so that an open gap never reads as zero.
        return f"{self.status}, gap {math.ceil(round(self.gap * 1000, 9)) / 1000:.3f}"

    def to_dict(self) -> dict[str, Any]:
        """The rule, its features and the figures, as JSON can hold them."""
        figures = {entry.name: getattr(self, entry.name) for entry in fields(self)[1:]}
        return {
            "rule": str(self.subgroup),
            "features": list(self.subgroup.features),
            **{name: None if x != x else x for name, x in figures.items()},
        }


class Results(Sequence[Result]):
    """One `Result` per subgroup. Prints as a table, in notebooks too."""

    def __init__(self, results: Iterable[Result]) -> None:
        self._results = tuple(results)

    def __len__(self) -> int:
        return len(self._results)

    def __getitem__(self, index: Any) -> Any:
        picked = self._results[index]
        return Results(picked) if isinstance(index, slice) else picked

    def to_frame(self) -> "pd.DataFrame":
        """One row per subgroup, without the columns that apply to none of them."""
        import pandas as pd

        frame = pd.DataFrame([result.to_dict() for result in self])
        frame = frame.drop(columns=[n for n in _OPTIONAL if n in frame and self._lacks(n)])
        floats = ("rate", "upper_bound", "gap", "hamming", "jaccard")
        return frame.astype({name: float for name in floats if name in frame})

    def __repr__(self) -> str:
        return as_text(self)

    def _repr_html_(self) -> str:
        columns = self._columns()

        def row(tag: str, texts: Iterable[str]) -> str:
            cells = (
                f'<{tag} style="text-align: {"left" if heading in _TEXT_HEADINGS else "right"};'
                f' white-space: pre-wrap">{escape(text)}</{tag}>'
                for heading, text in zip(columns, texts, strict=True)
            )
            return f"<tr>{''.join(cells)}</tr>"

        body = "".join(row("td", cells) for cells in zip(*columns.values(), strict=True))
        # The classes keep a notebook from typesetting what lies between two dollar signs.
        return (
            '<table class="dataframe tex2jax_ignore mathjax_ignore">'
            f"<thead>{row('th', columns)}</thead><tbody>{body}</tbody></table>"
        )

    def _lacks(self, name: str) -> bool:
        return all(getattr(result, name) is None for result in self)

    def _columns(self) -> dict[str, list[str]]:
        is_numeric = self._lacks("positives")
        rate_format = "z.4g" if is_numeric else ".1%"
        layout = [
            ("size", "size", ","),
            ("new rows", "new_rows", ","),
            ("positives", "positives", ","),
            ("mean" if is_numeric else "rate", "rate", rate_format),
            ("overall mean" if is_numeric else "base rate", "base_rate", rate_format),
            ("nWRAcc", "nwracc", "z.3f"),
            ("Hamming", "hamming", ".3f"),
            ("Jaccard", "jaccard", ".3f"),
            ("status", "verdict", ""),
            ("rule", "subgroup", ""),
        ]
        return {
            heading: [_cell(getattr(result, name), spec) for result in self]
            for heading, name, spec in layout
            if not self._lacks(name)
        }


def summarise(
    findings: Iterable[Finding], table: Table, target: Target, is_cover: bool = False
) -> Results:
    """The figures of an original and its alternatives, or of a cover."""
    results, original, left = [], None, np.ones(table.n_rows, dtype=bool)
    for finding in findings:
        members = finding.subgroup.contains(table)
        results.append(
            Result(
                finding.subgroup,
                **score(members, target, original)._asdict(),
                status=finding.status,
                upper_bound=finding.upper_bound,
                gap=finding.gap,
                new_rows=int(np.count_nonzero(members & left)) if is_cover else None,
            )
        )
        left &= ~members
        if original is None and not is_cover:
            original = members
    return Results(results)


def as_text(results: Results, numbered: bool = False) -> str:
    numbers = {"": [str(n + 1) for n in range(len(results))]} if numbered else {}
    columns = numbers | results._columns()
    right_aligned = [heading not in _TEXT_HEADINGS for heading in columns]
    return text_table(list(columns), zip(*columns.values(), strict=True), right_aligned)


def _cell(value: Any, spec: str) -> str:
    return "-" if value is None or value != value else format(value, spec)
