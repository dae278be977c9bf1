"""Findings with their figures, as a table for terminals, notebooks and pandas."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from html import escape
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from csd.data.table import Table
from csd.data.target import Target
from csd.description.subgroup import Subgroup
from csd.discovery.search import Finding
from csd.metrics import jaccard
from csd.model.problem import Status

if TYPE_CHECKING:
    import pandas as pd

_OPTIONAL = ("positives", "hamming", "jaccard", "new_rows")
_TEXT_HEADINGS = ("status", "rule")


@dataclass(frozen=True)
class Result:
    """A subgroup's figures. `size`, `share` and `positives` count rows, whatever their weights.

    For a numeric target, the rates are means. `upper_bound` and `gap` are on what the search
    maximised: for an alternative that is `hamming`, and in a cover the nWRAcc on the rows that
    earlier subgroups left.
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
    hamming: float | None = None  # Similarity of an alternative to the original.
    jaccard: float | None = None
    new_rows: int | None = None  # Members that no earlier subgroup of a cover has.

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
        columns = []
        for heading, cells in self._columns().items():
            texts = [heading, *cells]
            align = str.ljust if heading in _TEXT_HEADINGS else str.rjust
            columns.append([align(text, max(map(len, texts))) for text in texts])
        return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))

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
    findings: Iterable[Finding],
    table: Table,
    target: Target,
    kind: Literal["alternatives", "cover"] = "alternatives",
) -> Results:
    """The figures of an original and its alternatives, or of a cover, on their training rows."""
    if len(target.values) != table.n_rows:
        raise ValueError(
            f"the table has {table.n_rows} rows, but the target has {len(target.values)}"
        )
    pairs = [(finding, finding.subgroup.contains(table)) for finding in findings]
    describe = _cover if kind == "cover" else _alternatives
    return Results(describe(pairs, target))


def mean_of(target: Target) -> float:
    """The weighted mean, which for a binary target is the positive rate; NaN without rows."""
    weights = target.sample_weight
    if len(target.values) == 0 or (weights is not None and not weights.any()):
        return math.nan
    return float(np.average(target.values, weights=weights))


def _alternatives(pairs: list[tuple[Finding, np.ndarray]], target: Target) -> Iterator[Result]:
    for index, (finding, members) in enumerate(pairs):
        if index == 0:
            yield _result(finding, members, target, target.quality(members))
            continue
        original = pairs[0][1]
        hamming = float(np.average(members == original, weights=target.sample_weight))
        result = _result(finding, members, target, hamming)
        yield replace(result, hamming=hamming, jaccard=jaccard(original, members))


def _cover(pairs: list[tuple[Finding, np.ndarray]], target: Target) -> Iterator[Result]:
    left = np.ones(len(target.values), dtype=bool)
    for finding, members in pairs:
        reached = target.take(left).quality(members[left])
        result = _result(finding, members, target, reached)
        yield replace(result, new_rows=int(np.count_nonzero(members & left)))
        left &= ~members


def _result(finding: Finding, members: np.ndarray, target: Target, reached: float) -> Result:
    inside = target.take(members)
    return Result(
        subgroup=finding.subgroup,
        size=len(inside.values),
        share=len(inside.values) / len(members),
        positives=int(inside.values.sum()) if target.kind == "binary" else None,
        rate=mean_of(inside),
        base_rate=mean_of(target),
        nwracc=target.quality(members),
        status=finding.status,
        upper_bound=finding.upper_bound,
        gap=finding.gap(lambda: reached),
    )


def _cell(value: Any, spec: str) -> str:
    return "-" if value is None or value != value else format(value, spec)
