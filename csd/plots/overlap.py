"""Which rows several subgroups have in common."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from csd.data.table import pick_columns
from csd.description.subgroup import Subgroup
from csd.description.wording import brief
from csd.metrics import jaccard
from csd.plots import style
from csd.plots.fonts import legible

_MOST_ANNOTATED = 10


def plot_overlap(subgroups: Sequence[Subgroup], X: Any, *, figure: Any = None) -> Any:
    """Draw each subgroup's rows against those of the first, and the Jaccard of all pairs.

    Parameters
    ----------
    subgroups : list of Subgroup
        At least two, the original first.
    X : DataFrame, Arrow table or array
    figure : matplotlib Figure or SubFigure, optional
        Where to draw. By default a new figure, which is returned.

    Examples
    --------
    >>> from csd import Beam
    >>> X = [[1, 5], [2, 7], [3, 6], [4, 8]]
    >>> model = Beam(1).fit(X, [0, 0, 1, 1])
    >>> figure = plot_overlap([model.subgroup_, *model.alternatives(X, n=1)], X)
    """
    if not isinstance(subgroups, Collection) or not all(isinstance(s, Subgroup) for s in subgroups):
        raise TypeError(
            "plot_overlap takes a list of Subgroups, such as [model.subgroup_, "
            "*model.alternatives(X)] or [result.subgroup for result in results]"
        )
    if len(subgroups) < 2:
        raise ValueError("plot_overlap needs at least two subgroups, the original first")
    members = np.array([subgroup.contains(X) for subgroup in subgroups])
    figure = style.figure_or_new(figure, style.WIDTH, overlap_height(len(subgroups)))
    bars, matrix = figure.subplots(1, 2, width_ratios=[2, 1])
    _draw_bars(bars, [_text(subgroup, X) for subgroup in subgroups], members)
    _draw_similarities(matrix, members)
    style.legend_below(figure, [bars, matrix])
    return legible(figure)


def overlap_height(n_subgroups: int) -> float:
    return 1.6 + 0.62 * n_subgroups


def _text(subgroup: Subgroup, X: Any) -> str:
    return brief(subgroup, pick_columns(X, [(c.feature, c.position) for c in subgroup.conditions]))


def _draw_bars(axes: Any, rules: Sequence[str], members: np.ndarray) -> None:
    first, places = members[0], np.arange(len(members))
    parts: list[tuple[str, np.ndarray, dict[str, Any]]] = [
        ("in both this and rule 1", members & first, {"color": style.INSIDE}),
        ("only in rule 1", ~members & first, {"color": "white"}),
        ("only in this", members & ~first, {"color": "white", "hatch": "//////"}),
    ]
    left = np.zeros(len(members))
    for label, rows, look in parts:
        counts = rows.sum(axis=1)
        axes.barh(places, counts, 0.36, left, edgecolor=style.INSIDE, lw=0.8, label=label, **look)
        left += counts
    for place, text in enumerate(style.plain(rule, 110, 2) for rule in rules):
        rule = axes.text(0, place - 0.22, f" {text}", va="bottom", fontsize=8, parse_math=False)
        rule.set_in_layout(False)
    axes.set_yticks(places, places + 1)
    axes.set(xlabel="rows", xlim=(0, max(left.max(), 1) * 1.02), ylim=(len(members) - 0.6, -0.8))
    axes.set_title("Rows in common with rule 1", fontsize=11)
    style.tidy(axes)


def _draw_similarities(axes: Any, members: np.ndarray) -> None:
    similarities = np.array([[jaccard(a, b) for b in members] for a in members])
    axes.imshow(similarities, cmap="Purples", vmin=0, vmax=1)
    for (row, column), value in np.ndenumerate(similarities):
        if len(members) <= _MOST_ANNOTATED and not np.isnan(value):
            colour = "white" if value > 0.6 else "black"
            axes.text(column, row, f"{value:.2f}", ha="center", va="center", size=8, color=colour)
    places = np.arange(len(members))
    axes.set(xticks=places, yticks=places, xticklabels=places + 1, yticklabels=places + 1)
    axes.set_title("Jaccard similarity", fontsize=11)
    axes.tick_params(labelsize=9)
