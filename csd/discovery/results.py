"""Findings with their figures, as a table for terminals, notebooks and pandas."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

from csd._utils.text_table import text_table
from csd.data.target import Target
from csd.description.subgroup import Subgroup
from csd.discovery.scoring import score
from csd.discovery.search import Finding
from csd.model.problem import Status

if TYPE_CHECKING:
    import pandas as pd

_OPTIONAL = ("positives", "hamming", "jaccard", "new_rows")
# These only appear where they apply, so that a plain result keeps the keys that scripts know.
_OCCASIONAL = (
    "new_rate",
    "rate_left",
    "quality",
    "recall",
    "weighted_share",
    "held_out_rate",
    "p_value",
    "label",
)
_TEXT_HEADINGS = ("class", "status", "rule")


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
    new_rate, rate_left : float or None
        The rate, or mean, among those, and among all rows that the earlier subgroups left.
    quality : float or None
        The value of the search's measure, or its gain, unless that is nWRAcc.
    recall, weighted_share : float or None
        On a frontier, the share of all positives that are inside, and of all sample weights.
    held_out_rate, p_value : float or None
        The rate, or mean, on rows that the search did not see; the test of a rule in a list.
    label
        The class, where each class has a subgroup.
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
    new_rate: float | None = None
    rate_left: float | None = None
    quality: float | None = None
    recall: float | None = None
    weighted_share: float | None = None
    held_out_rate: float | None = None
    p_value: float | None = None
    label: Any = None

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
            **{
                name: None if x != x else x
                for name, x in figures.items()
                if x is not None or name not in _OCCASIONAL
            },
        }


class Results(Sequence[Result]):
    """One `Result` per subgroup. Prints as a table, in notebooks too.

    Attributes
    ----------
    measure : str
        What the entries' `quality` is.
    ceiling : pair of arrays or None
        Of a frontier whose proof is open: for rising shares of the rows, the nWRAcc that no
        subgroup exceeds.
    """

    measure = "nWRAcc"
    ceiling: tuple[np.ndarray, np.ndarray] | None = None

    def __init__(
        self,
        results: Iterable[Result],
        measure: str = "nWRAcc",
        ceiling: tuple[np.ndarray, np.ndarray] | None = None,
    ) -> None:
        self._results, self.measure, self.ceiling = tuple(results), measure, ceiling

    def __len__(self) -> int:
        return len(self._results)

    def __getitem__(self, index: Any) -> Any:
        picked = self._results[index]
        return Results(picked, self.measure) if isinstance(index, slice) else picked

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
            ("class", "label", ""),
            ("size", "size", ","),
            ("positives", "positives", ","),
            ("mean" if is_numeric else "rate", "rate", rate_format),
            ("overall mean" if is_numeric else "base rate", "base_rate", rate_format),
            ("new rows", "new_rows", ","),
            (f"their {'mean' if is_numeric else 'rate'}", "new_rate", rate_format),
            ("in rows left", "rate_left", rate_format),
            ("recall", "recall", ".1%"),
            ("held out", "held_out_rate", rate_format),
            ("p", "p_value", "p"),
            ("nWRAcc", "nwracc", "z.3f"),
            (self.measure, "quality", "z,.4g"),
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


def result_of(
    finding: Finding, members: np.ndarray, target: Target, original: np.ndarray | None = None
) -> Result:
    return Result(
        finding.subgroup,
        **score(members, target, original)._asdict(),
        status=finding.status,
        upper_bound=finding.upper_bound,
        gap=finding.gap,
        label=finding.label,
    )


def as_text(results: Results, numbers: Iterable[int] | None = None) -> str:
    columns = ({} if numbers is None else {"": list(map(str, numbers))}) | results._columns()
    right_aligned = [heading not in _TEXT_HEADINGS for heading in columns]
    return text_table(list(columns), zip(*columns.values(), strict=True), right_aligned)


def _cell(value: Any, spec: str) -> str:
    if spec == "p" and value is not None:
        return "<0.001" if value < 0.001 else f"{value:.3f}"
    return "-" if value is None or value != value else format(value, spec)
