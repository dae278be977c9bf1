"""One table as CSV (full precision), Markdown, LaTeX and plain text. Text stays text in each."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from csd._utils.files import write_text
from csd._utils.paragraphs import paragraph
from csd._utils.text_table import text_table
from csd.study.storage.formats import no_formula

PARTIAL = "Partial results"
_ROWS_PER_PAGE = 40
_CELL_WIDTH, _PAGE_WIDTH = 36, 62  # In characters. A wider cell wraps, and a wider table shrinks.
_LATEX = str.maketrans(
    {character: "\\" + character for character in "#$%&_{}"}
    | {character: "{" + character + "}" for character in "[]*`"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "τ": r"$\tau$",
        "×": r"$\times$",
        "−": "$-$",
        "–": "--",
    }
)


@dataclass(frozen=True)
class ResultTable:
    name: str  # The stem of its files.
    title: str
    frame: pd.DataFrame  # The index is not shown.
    note: str = ""
    # By column. Otherwise floats get three decimals; a missing value is always a dash.
    formats: Mapping[str, Callable[[Any], str]] = field(default_factory=dict)
    partial: bool = False
    stressed: str | None = None  # A label that is set in bold wherever it is a whole cell.

    @property
    def heading(self) -> str:
        return f"{PARTIAL}: {self.title}" if self.partial else self.title

    @property
    def header(self) -> list[str]:
        return [_one_line(str(column)) for column in self.frame.columns]

    @property
    def right_aligned(self) -> list[bool]:
        kinds = (pd.api.types.infer_dtype(values) for _, values in self.frame.items())
        return [kind in ("integer", "floating", "decimal") for kind in kinds]

    def cells(self) -> list[list[str]]:
        formats = [self.formats.get(column, _default) for column in self.frame.columns]
        return [
            [
                "–" if pd.isna(value) else _one_line(show(value))
                for show, value in zip(formats, row, strict=True)
            ]
            for row in self.frame.itertuples(index=False, name=None)
        ]


def seconds(value: float) -> str:
    """Three significant digits without an exponent, so that a millisecond is not 0.00."""
    if value <= 0:
        return "0"
    return f"{value:.{max(0, 2 - math.floor(math.log10(float(f'{value:.3g}'))))}f}"


def fine_decimals(value: float) -> str:
    """Good methods differ in the fourth."""
    return f"{value:z.4f}"


def write_table(table: ResultTable, folder: Path) -> None:
    """Write NAME.csv, NAME.md and NAME.tex into the folder."""
    for suffix, render in (("csv", to_csv), ("md", to_markdown), ("tex", to_latex)):
        write_text(folder / f"{table.name}.{suffix}", render(table))


def to_csv(table: ResultTable) -> str:
    frame = table.frame.rename(columns=no_formula)
    if frame.columns.empty:
        frame = pd.DataFrame({"Note": [table.note]})
    for column in frame.select_dtypes(exclude="number"):
        frame[column] = frame[column].map(no_formula)
    if table.partial:
        frame[PARTIAL] = "yes"
    return frame.to_csv(index=False, lineterminator="\n")


def to_markdown(table: ResultTable) -> str:
    blocks = [f"**{_markdown(table.heading)}**"]
    if not table.frame.empty:
        header, rows = [*map(_markdown, table.header)], _marked_up(table, _markdown, "**{}**")
        blocks.append(text_table(header, rows, table.right_aligned, markdown=True))
    return "\n\n".join(filter(None, [*blocks, _markdown(table.note)])) + "\n"


def to_text(table: ResultTable) -> str:
    is_empty = table.frame.empty
    lines = [] if is_empty else [text_table(table.header, table.cells(), table.right_aligned)]
    return "\n".join([table.heading, *lines, *paragraph(table.note)])


def to_latex(table: ResultTable) -> str:
    caption = latex(f"{table.heading}. {table.note}".strip())
    caption = rf"\caption{{{caption}}}\label{{tab:{table.name}}}"
    if table.frame.empty:
        return "\n".join([r"\begin{table}", caption, r"\end{table}", ""])
    cells = [table.header, *table.cells()]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    columns = "".join(
        "r" if right else "l" if width <= _CELL_WIDTH else r">{\raggedright\arraybackslash}p{17em}"
        for right, width in zip(table.right_aligned, widths, strict=True)
    )
    is_wide = sum(min(width, _CELL_WIDTH) + 2 for width in widths) > _PAGE_WIDTH
    marked = [map(_latex_cell, table.header), *_marked_up(table, _latex_cell, r"\textbf{{{}}}")]
    header, *rows = (" & ".join(row) + r" \\" for row in marked)
    head, body = [r"\toprule", header, r"\midrule"], [*rows, r"\bottomrule"]
    if len(rows) > _ROWS_PER_PAGE:
        head = [caption + r" \\", *head, r"\endfirsthead", *head, r"\endhead"]
        lines = [rf"\begin{{longtable}}{{{columns}}}", *head, *body, r"\end{longtable}"]
        if is_wide:
            opening = r"\begin{landscape}\scriptsize\setlength{\tabcolsep}{2pt}"
            lines = [opening, *lines, r"\end{landscape}"]
    else:
        lines = [rf"\begin{{tabular}}{{{columns}}}", *head, *body, r"\end{tabular}%"]
        if is_wide:
            lines = [r"\resizebox{\linewidth}{!}{%", *lines, "}"]
        lines = [r"\begin{table}", r"\centering", caption, *lines, r"\end{table}"]
    return "\n".join([r"% Needs \usepackage{array,booktabs,graphicx,longtable,lscape}", *lines, ""])


def latex(text: str) -> str:
    return "-{}".join(part.translate(_LATEX) for part in re.split("-(?=-)", text))


def _marked_up(table: ResultTable, escape: Callable[[str], str], bold: str) -> list[list[str]]:
    return [
        [bold.format(escape(cell)) if cell == table.stressed else escape(cell) for cell in row]
        for row in table.cells()
    ]


def _default(value: Any) -> str:
    return f"{value:z.3f}" if isinstance(value, float) else str(value)


def _one_line(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _markdown(text: str) -> str:
    # An underscore inside a word, and a "<" that opens no tag, are plain text already.
    return re.sub(r"[\\`*\[\]|&~$]|<(?![= \d])|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)


def _latex_cell(text: str) -> str:
    """A long name may break after an underscore."""
    return latex(text).replace(r"\_", r"\_\allowbreak{}" if len(text) > _CELL_WIDTH else r"\_")
