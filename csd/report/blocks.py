"""The shapes of a report. Each knows itself as text and as HTML, in which all text is escaped."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple

from csd._utils.paragraphs import paragraph
from csd.discovery.results import NO_MATH, aligned, html_table

_MARGIN = 10
_WIDEST_TABLE = 100


class Labelled:
    """Lines, of which the first has the label in its margin. They are never wrapped."""

    def __init__(self, label: str, *texts: str, is_code: bool = False) -> None:
        self._label, self._texts, self._is_code = label, texts, is_code

    def lines(self) -> list[str]:
        return [f"{'' if n else self._label:{_MARGIN - 1}} {x}" for n, x in enumerate(self._texts)]

    def html(self) -> str:
        text, font = escape("\n".join(self._texts)), "; font-family: monospace" * self._is_code
        return (
            '<div style="display: flex; align-items: baseline">'
            f'<b style="flex: 0 0 6.5em">{escape(self._label)}</b>'
            f'<span style="white-space: pre-wrap; min-width: 0{font}">{text}</span></div>'
        )


class Paragraph(NamedTuple):
    text: str
    is_strong: bool = False

    def lines(self) -> list[str]:
        return paragraph(self.text)

    def html(self) -> str:
        weight = "; font-weight: bold" * self.is_strong
        return f'<p style="margin: 0.3em 0{weight}">{escape(self.text)}</p>' if self.text else ""


class RuleTable(NamedTuple):
    heading: str
    columns: dict[str, list[str]]  # The first has the rules' numbers, and the last the rules.
    footer: str
    n_above: int  # So many of the rules stand above the table too.

    def lines(self) -> list[str]:
        """Figures and rules stand side by side if that fits a terminal."""
        columns, listed = dict(self.columns), []
        if max(map(len, aligned(columns).splitlines())) > _WIDEST_TABLE:
            rules = list(zip(columns[""], columns.pop("rule"), strict=True))[self.n_above :]
            listed = ["", *(Labelled(f"Rule {n}", rule).lines()[0] for n, rule in rules)]
        table = aligned(columns).splitlines()
        return [*filter(None, [self.heading]), *table, *paragraph(self.footer), *listed]

    def html(self) -> str:
        table = html_table(self.columns)
        return Paragraph(self.heading).html() + table + Paragraph(self.footer).html()


Section = Sequence[Labelled | Paragraph | RuleTable]


def as_text(sections: Iterable[Section]) -> str:
    texts = ("\n".join(line for block in section for line in block.lines()) for section in sections)
    return "\n\n".join(filter(None, texts))


def as_html(sections: Iterable[Section]) -> str:
    parts = ("".join(block.html() for block in section) for section in sections)
    body = "".join(f'<div style="margin: 0.8em 0">{part}</div>' for part in parts if part)
    return f'<div class="{NO_MATH}" style="text-align: left">{body}</div>'
