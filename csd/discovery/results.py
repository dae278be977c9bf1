"""Findings with their figures, as a table for terminals, notebooks and pandas."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, fields
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

from csd._utils.number_text import number_text, p_text
from csd._utils.text_table import text_table
from csd.data.table import Table
from csd.description.conditions import name_text
from csd.description.subgroup import Subgroup
from csd.description.wording import brief, joined
from csd.discovery.scoring import score
from csd.discovery.search import Finding
from csd.model.objectives import Objective
from csd.model.problem import Status

if TYPE_CHECKING:
    import pandas as pd

Ceiling = tuple[np.ndarray, np.ndarray] | None
# These classes keep a notebook from typesetting what lies between two dollar signs.
NO_MATH = "tex2jax_ignore mathjax_ignore"

_OPTIONAL = ("positives", "hamming", "jaccard", "new_rows")
# Any other figure only appears where it applies, so that a result keeps the keys that scripts know.
_EVEN_IF_NONE = (*_OPTIONAL, "upper_bound", "gap")
_NO_FIGURES = ("subgroup", "brief", "copies")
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
        On a frontier, the share of all positives that are inside. There and under
        `weighted_sizes`, the share of all sample weights.
    held_out_rate, p_value : float or None
        The rate, or mean, on rows that the search did not see; the test of a rule in a list.
    label
        The class, where each class has a subgroup.
    brief : str
        The rule for people: long lists are abbreviated, or name the table's other categories.
    copies : tuple of (str, str)
        Each feature of an alternative that copies one of the original, with that one.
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
    brief: str = field(default="", compare=False, repr=False)
    copies: tuple[tuple[str, str], ...] = ()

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
        figures = {f.name: getattr(self, f.name) for f in fields(self) if f.name not in _NO_FIGURES}
        rule = {"rule": str(self.subgroup), "features": list(self.subgroup.features)}
        return rule | for_json(figures, _EVEN_IF_NONE)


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
    ceiling: Ceiling = None

    def __init__(
        self, results: Iterable[Result], measure: str = measure, ceiling: Ceiling = None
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
        return "\n".join([aligned(columns_of(self)), *remarks_on(self)])

    def _repr_html_(self) -> str:
        remarks = (f'<p class="{NO_MATH}">{escape(text)}</p>' for text in remarks_on(self))
        return html_table(columns_of(self)) + "".join(remarks)

    def _lacks(self, name: str) -> bool:
        return all(getattr(result, name) is None for result in self)


def for_json(figures: dict[str, Any], kept: Sequence[str] = ()) -> dict[str, Any]:
    """None is left out unless its name is `kept`, and NaN becomes None."""
    return {n: None if x != x else x for n, x in figures.items() if x is not None or n in kept}


def result_of(finding: Finding, table: Table, members: np.ndarray, objective: Objective) -> Result:
    return Result(
        finding.subgroup,
        **score(members, objective.target)._asdict(),
        status=finding.status,
        upper_bound=finding.upper_bound,
        gap=finding.gap,
        quality=None if objective.is_nwracc else objective.quality(members),
        label=finding.label,
        brief=brief(finding.subgroup, table),
    )


def columns_of(results: Results, hidden: Sequence[str] = ()) -> dict[str, list[str]]:
    """The cells under each heading that applies."""
    is_mean = results._lacks("positives")
    base_rates = {result.base_rate for result in results}
    rate = (lambda mean: number_text(mean, *base_rates)) if is_mean else "{:.1%}".format
    count, score = "{:,}".format, "{:z.3f}".format
    layout: list[tuple[str, str, Callable[[Any], str]]] = [
        ("class", "label", str),
        ("size", "size", count),
        ("positives", "positives", count),
        ("mean" if is_mean else "rate", "rate", rate),
        ("overall mean" if is_mean else "base rate", "base_rate", rate),
        ("new rows", "new_rows", count),
        (f"their {'mean' if is_mean else 'rate'}", "new_rate", rate),
        ("in rows left", "rate_left", rate),
        ("recall", "recall", "{:.1%}".format),
        ("held out", "held_out_rate", rate),
        ("p", "p_value", p_text),
        ("nWRAcc", "nwracc", score),
        (results.measure, "quality", number_text),
        ("Hamming", "hamming", score),
        ("Jaccard", "jaccard", score),
        ("status", "verdict", str),
    ]
    if results._lacks("held_out_rate") and not results._lacks("p_value"):
        layout.pop()  # These rules were only tested here, and no search gave them a status.
    columns = {
        heading: [_cell(getattr(result, name), text_of) for result in results]
        for heading, name, text_of in layout
        if name not in hidden and not results._lacks(name)
    }
    return columns | {"rule": [result.brief or brief(result.subgroup) for result in results]}


def aligned(columns: dict[str, list[str]]) -> str:
    right_aligned = [heading not in _TEXT_HEADINGS for heading in columns]
    return text_table(list(columns), zip(*columns.values(), strict=True), right_aligned)


def html_table(columns: dict[str, list[str]]) -> str:
    def row(tag: str, texts: Iterable[str]) -> str:
        cells = (
            f'<{tag} style="text-align: {"left" if heading in _TEXT_HEADINGS else "right"};'
            f' padding: 0.3em 0.5em; white-space: pre-wrap">{escape(text)}</{tag}>'
            for heading, text in zip(columns, texts, strict=True)
        )
        return f"<tr>{''.join(cells)}</tr>"

    head = f"<thead>{row('th', columns)}</thead>"
    body = "".join(row("td", cells) for cells in zip(*columns.values(), strict=True))
    return f'<table class="dataframe {NO_MATH}">{head}<tbody>{body}</tbody></table>'


def remarks_on(results: Results) -> list[str]:
    """An alternative that swaps a column for its copy tells nothing new."""
    if not results or results[0].hamming is not None:  # A slice without the original.
        return []
    return [
        f"Rule {number} {_swaps_text(result, results[0].subgroup)}."
        for number, result in enumerate(results, start=1)
        if result.copies
    ]


def quality_text(quality: float, measure: str) -> str:
    return f"{quality:z.3f}" if measure == "nWRAcc" else number_text(quality)


def _swaps_text(result: Result, original: Subgroup) -> str:
    text = "swaps " + joined(f"{name_text(old)} for {name_text(new)}" for new, old in result.copies)
    swapped = {name for pair in result.copies for name in pair}
    if set(result.subgroup.features) <= {*original.features, *swapped}:
        kept = {*result.subgroup.features, *swapped}
        dropped = joined(name_text(name) for name in original.features if name not in kept)
        text = f"only drops {dropped} and {text}" if dropped else f"only {text}"
    copies = "it is a near copy" if len(result.copies) == 1 else "they are near copies"
    return f"{text}; here {copies}"


def _cell(value: Any, text_of: Callable[[Any], str]) -> str:
    return "-" if value is None or value != value else text_of(value)
