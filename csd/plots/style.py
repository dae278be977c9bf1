"""The look that the plots share, and users' text made safe to draw."""

import textwrap
from typing import Any

from csd._utils.extras import require
from csd.description.conditions import quoted

# Okabe and Ito's colours, which the colour-blind tell apart. Shapes differ too, for greyscale.
POSITIVE, NEGATIVE, INSIDE, FAINT = "#D55E00", "#56B4E9", "#009E73", "#BBBBBB"
WIDTH = 11.0  # Inches, of a row of three panels.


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
    return textwrap.fill(shown, width, max_lines=lines, placeholder=" …")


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
    for text in legend.get_texts():
        text.set_parse_math(False)
