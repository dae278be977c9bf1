"""The size and style that all figures share, and their files."""

import io
import math
import textwrap
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text

from csd._utils.files import atomic_write, write_text
from csd.plots.fonts import legible
from csd.study.evaluation.study import NothingToShow, Study
from csd.study.evaluation.tabular import PARTIAL, latex

# Inches, in a paper of two columns.
COLUMN, PAGE, HEIGHT = 3.3, 6.9, 2.3
MOST_IN_A_COLUMN = 8  # Methods, where each needs room of its own.
_STYLE = {
    "text.parse_math": False,  # A "$" in a name is just a character.
    "pdf.fonttype": 42,  # Publishers refuse Type 3 fonts.
    # It comes with matplotlib, matches Times, and is embedded in a third of DejaVu's time.
    "font.family": "STIXGeneral",
    "font.size": 9,
    "axes.titlesize": 9,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": "#E3E3E3",
    "grid.linewidth": 0.6,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.handlelength": 2.6,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.1,
    "legend.labelspacing": 0.3,
    "legend.borderpad": 0.1,
    "lines.linewidth": 0.9,
    "figure.dpi": 200,
}
_LABEL_CHARACTERS = 30
_CHARACTER, _LEGEND_HANDLE, _LEGEND_LINE = 0.058, 0.47, 0.145  # Inches.


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    note: str
    png: bytes
    pdf: bytes
    has_data: bool
    is_wide: bool = False

    @property
    def caption(self) -> str:
        return f"{self.title}. {self.note}"


def wrapped(label: str) -> str:
    return textwrap.fill(label, _LABEL_CHARACTERS)


def stress(study: Study, texts: Iterable[Text], methods: Iterable[str]) -> None:
    """Set the highlighted method's label in bold."""
    for text, method in zip(texts, methods, strict=True):
        if method == study.highlight:
            text.set_fontweight("bold")


def add_legend(figure: Figure, handles: dict[str, Any]) -> list[Text]:
    """Below the axes, in as few rows as fit. The figure grows by its height."""
    labels = list(map(wrapped, handles))
    widths = [_LEGEND_HANDLE + _CHARACTER * max(map(len, text.split("\n"))) for text in labels]
    for n_rows in range(1, len(labels) + 1):
        n_columns = math.ceil(len(labels) / n_rows)
        columns = np.array_split(np.arange(len(labels)), n_columns)  # As matplotlib fills them.
        if sum(max(widths[i] for i in column) for column in columns) <= figure.get_figwidth():
            break
    n_lines = max(sum(1 + labels[i].count("\n") for i in column) for column in columns)
    figure.set_figheight(figure.get_figheight() + _LEGEND_LINE * n_lines)
    legend = figure.legend(
        list(handles.values()), [""] * len(handles), loc="outside lower center", ncols=n_columns
    )
    # Set afterwards, because older matplotlib hides a label that starts with "_".
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)
    return legend.get_texts()


def method_legend(study: Study, figure: Figure, label: Callable[[str], str] | None = None) -> None:
    """Of the methods that have been drawn, each with its first line."""
    lines = {line.get_gid(): line for axes in figure.axes[::-1] for line in axes.lines[::-1]}
    methods = [method for method in study.methods if method in lines]
    texts = add_legend(figure, {(label or study.label)(m): lines[m] for m in methods})
    stress(study, texts, methods)


def render(study: Study, name: str, title: str, draw: Callable[[Study, Figure], str]) -> Chart:
    """`draw` gets a figure one column wide, and returns the text of its caption.

    A figure that the study has no data for says so, so every study has the same files.
    """
    prefix = f"{PARTIAL}: " * study.partial
    with matplotlib.style.context(["default", _STYLE]):
        figure = Figure(figsize=(COLUMN, HEIGHT))
        try:
            note = study.with_footnote(draw(study, figure))
        except NothingToShow as reason:
            return Chart(name, prefix + title, f"Nothing to draw. {reason}", *_blank(prefix), False)
        if not "".join([*study.datasets.index, *map(study.label, study.methods)]).isascii():
            legible(figure)
        # Laid out once for both formats: the layout costs more than the drawing.
        ConstrainedLayoutEngine(h_pad=0.03, w_pad=0.03).execute(figure)
        files = _files(figure, prefix + title)
    return Chart(name, prefix + title, note, *files, True, figure.get_figwidth() > COLUMN)


def write_chart(chart: Chart, folder: Path) -> None:
    """Write NAME.png and NAME.pdf, the caption as NAME.txt, and both together as NAME.tex."""
    for suffix, content in (("png", chart.png), ("pdf", chart.pdf)):
        with atomic_write(folder / f"{chart.name}.{suffix}") as path:
            path.write_bytes(content)
    write_text(folder / f"{chart.name}.txt", chart.caption + "\n")
    environment, width = ("figure*", PAGE) if chart.is_wide else ("figure", COLUMN)
    size = r"\linewidth" if chart.is_wide else f"{width}in"
    lines = [
        r"% Needs \usepackage{graphicx}, and \graphicspath to this folder",
        rf"\begin{{{environment}}}",
        r"\centering",
        rf"\includegraphics[width={size}]{{{chart.name}.pdf}}",
        rf"\caption{{{latex(chart.caption)}}}\label{{fig:{chart.name}}}",
        rf"\end{{{environment}}}",
    ]
    write_text(folder / f"{chart.name}.tex", "\n".join(lines) + "\n")


def _files(figure: Figure, title: str) -> tuple[bytes, bytes]:
    png, pdf = io.BytesIO(), io.BytesIO()
    figure.savefig(png, format="png")
    figure.savefig(pdf, format="pdf", metadata={"Title": title, "CreationDate": None})
    return png.getvalue(), pdf.getvalue()


@cache
def _blank(prefix: str) -> tuple[bytes, bytes]:
    figure = Figure(figsize=(COLUMN, 0.4))
    figure.text(0.5, 0.5, "Nothing to draw. The caption says why.", ha="center", va="center")
    return _files(figure, f"{prefix}Nothing to draw")
