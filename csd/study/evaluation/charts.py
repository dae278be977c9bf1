"""The frame and look that all figures share, and their files."""

import io
import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import FuncFormatter, NullLocator

from csd._utils.files import atomic_write
from csd.study.evaluation.study import NothingToShow, Study
from csd.study.evaluation.tabular import PARTIAL

# Colours from the colour-blind-safe sets of Okabe and Ito and of Paul Tol. No figure relies on
# colour alone: each method also has a marker of its own.
_LOOKS = {
    "smt": ("#000000", "s", "-"),
    "bsd": ("#CC79A7", "<", "-."),
    "sdmap": ("#882255", ">", "-."),
    "prim": ("#009E73", "^", "--"),
    "beam": ("#0072B2", "o", "--"),
    "bi": ("#E69F00", "D", "--"),
    "mors": ("#56B4E9", "v", ":"),
    "random": ("#888888", "X", ":"),
    "exact": ("#D55E00", "*", "-"),
    "maxsat": ("#332288", "P", "-"),
    "milp": ("#999933", "h", "-"),
}
_USER_COLOURS = ["#AA4499", "#117733", "#663300", "#44AA99", "#CC6677"]
_USER_MARKERS = ["p", "d", "x", "+", "1", "2", "8"]
_STYLE = {
    "text.parse_math": False,  # A "$" in a name is just a character.
    "pdf.fonttype": 42,  # Publishers refuse Type 3 fonts.
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": "#E3E3E3",
    "legend.frameon": False,
    "legend.handlelength": 2.8,
    "lines.linewidth": 1.3,
}
_WIDTH, _HEIGHT = 7.0, 3.6  # Inches, without title and note.
_NOTE_LINE = 0.15

# Draws on the figure, and returns the note to print below it.
Draw = Callable[[Study, Figure], str]


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    note: str
    png: bytes
    pdf: bytes
    has_data: bool


def look(study: Study, method: str) -> dict[str, Any]:
    """Keyword arguments for `Axes.plot`."""
    if method in _LOOKS:
        colour, marker, line = _LOOKS[method]
    else:
        place = [name for name in study.methods if name not in _LOOKS].index(method)
        colour = _USER_COLOURS[place % len(_USER_COLOURS)]
        marker, line = _USER_MARKERS[place % len(_USER_MARKERS)], "--"
    size = {"*": 9, "D": 4.5, "s": 5}.get(marker, 6)
    return {"color": colour, "marker": marker, "linestyle": line, "markersize": size}


def dodge(place: int, count: int, spread: float = 0.4) -> float:
    """A small shift along x, so that methods with equal values do not hide each other."""
    return (place - (count - 1) / 2) * min(spread / count, 0.07)


def add_legend(figure: Figure, handles: dict[str, Any], title: str | None = None) -> None:
    legend = figure.legend(
        list(handles.values()), [""] * len(handles), loc="outside right center", title=title
    )
    # Set afterwards, because older matplotlib hides a label that starts with "_".
    for text, label in zip(legend.get_texts(), handles, strict=True):
        text.set_text(textwrap.fill(label, 22))


def log_seconds_axis(axes: Axes) -> None:
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_locator(NullLocator())


def render(study: Study, name: str, title: str, draw: Draw) -> Chart:
    """A figure that the study has no data for says so, so every study has the same files."""
    with matplotlib.style.context(["default", _STYLE]):
        figure = Figure(figsize=(_WIDTH, _HEIGHT))
        try:
            note, has_data = draw(study, figure), True
        except NothingToShow as reason:
            note, has_data = f"Nothing to draw. {reason}", False
            figure = Figure(figsize=(_WIDTH, 0.1))
        if study.partial:
            title = f"{PARTIAL}: {title}"
        note = f"{note} {study.footnote}".strip()
        _frame(figure, title, note)
        png, pdf = io.BytesIO(), io.BytesIO()
        figure.savefig(png, format="png", dpi=150)
        figure.savefig(pdf, format="pdf", metadata={"Title": title, "CreationDate": None})
    return Chart(name, title, note, png.getvalue(), pdf.getvalue(), has_data)


def write_chart(chart: Chart, folder: Path) -> None:
    for suffix, content in (("png", chart.png), ("pdf", chart.pdf)):
        with atomic_write(folder / f"{chart.name}.{suffix}") as path:
            path.write_bytes(content)


def _frame(figure: Figure, title: str, note: str) -> None:
    lines = textwrap.wrap(note, 118)
    above, below = 0.32, 0.1 + _NOTE_LINE * len(lines)
    height = figure.get_figheight() + above + below
    figure.set_figheight(height)
    figure.text(0.012, 1 - 0.08 / height, title, va="top", fontsize=10.5)
    figure.text(0.012, 0.06 / height, "\n".join(lines), va="bottom", fontsize=7.5, color="#444444")
    if figure.axes:
        # Laid out once for both formats: the layout costs more than the drawing.
        rect = (0, below / height, 1, 1 - (above + below) / height)
        ConstrainedLayoutEngine(rect=rect).execute(figure)
