"""The look that the plots share, and users' text made safe to draw."""

import textwrap
from typing import Any

from csd._utils.extras import require
from csd.description.conditions import quoted

# Okabe and Ito's colours, which the colour-blind tell apart. Shapes differ too, for greyscale.
# Each has one meaning in all plots.
POSITIVE = "#D55E00"  # Rows with the label, or above the mean.
NEGATIVE = "#56B4E9"  # The other rows.
INSIDE = "#009E73"  # What a rule selects.
FAINT = "#BBBBBB"  # Rows that a condition outside the panel excludes.
SCORE = "black"  # Figures that are no rows.
WIDTH = 12.0  # Inches, of a row of three panels.


def require_matplotlib() -> None:
    require("matplotlib", "plot", "Plotting")


def figure_or_new(figure: Any, width: float, height: float) -> Any:
    if figure is not None:
        return figure
    require_matplotlib()
    from matplotlib import pyplot

    return pyplot.figure(figsize=(width, height), layout="constrained")


def plain(text: object, width: int = 30, lines: int = 1) -> str:
    """Text that fits. Draw it with `parse_math=False`, or dollar signs start a formula."""
    shown = str(text)
    if not shown.isprintable() or not shown.strip():
        shown = quoted(shown)
    if len(shown) <= width:
        return shown
    if lines == 1:
        return shown[: width - 1] + "…"
    return textwrap.fill(shown, width, max_lines=lines, placeholder=" …", break_on_hyphens=False)


def characters(figure: Any) -> int:
    """How many fit in a title across the figure."""
    return int(figure.bbox.width / figure.dpi * 11)


def tidy(axes: Any) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=9)


def legend_below(figure: Any, axes: Any) -> None:
    """One legend for all panels, each entry once."""
    entries: dict[str, Any] = {}
    for panel in axes:
        handles, labels = panel.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    entry_inches = 0.6 + 0.07 * max(map(len, entries))
    fitting = max(int(figure.bbox.width / figure.dpi / entry_inches), 1)
    legend = figure.legend(
        entries.values(),
        entries,
        loc="outside lower center",
        ncols=min(len(entries) if len(axes) > 1 else 2, fitting),
        frameon=False,
        fontsize=9,
    )
    for handle in legend.legend_handles:
        if hasattr(handle, "set_sizes"):  # The points of a large table are too small to tell apart.
            handle.set_sizes([36])
    for text in legend.get_texts():
        text.set_parse_math(False)
