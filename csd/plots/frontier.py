"""The trade-off between a rule's size and its rate."""

import os
from typing import Any

import numpy as np

from csd._utils.files import atomic_write
from csd.discovery.results import Results
from csd.plots import style

_HEIGHT = 4.6
_FRONTIER, _HELD_OUT, _PRIM, _OPEN = "#222222", "#0072B2", "#CC79A7", "#F0E442"
_LABEL_DISTANCE = 0.04  # Of a panel's width or height, between two numbered corners.


def plot_frontier(
    frontier: Results, trajectory: Results | None = None, *, figure: Any = None
) -> Any:
    """Draw the rate of each corner against its size, and the hull with what is still open.

    Parameters
    ----------
    frontier : Results
        From an estimator's `frontier`. Corners are numbered from 1.
    trajectory : Results, optional
        From `PRIM.trajectory`, to draw beside it.
    figure : matplotlib Figure or SubFigure, optional
        Where to draw. By default a new figure, which is returned.

    Examples
    --------
    >>> from csd import PRIM, Exact
    >>> X, y = [[i, i % 7] for i in range(60)], [i % 7 * i > 90 for i in range(60)]
    >>> figure = plot_frontier(Exact(2).frontier(X, y), PRIM(2).trajectory(X, y))
    """
    if not isinstance(frontier, Results) or not isinstance(trajectory, Results | None):
        raise TypeError("plot_frontier takes the results of frontier(X, y) and trajectory(X, y)")
    if not any(corner.size for corner in frontier):
        raise ValueError("the frontier has no rule to draw")
    figure = style.figure_or_new(figure, style.WIDTH, _HEIGHT)
    rates, hull = figure.subplots(1, 2)
    _draw_rates(rates, frontier, trajectory)
    _draw_hull(hull, frontier, trajectory)
    for axes in (rates, hull):
        axes.set(xlabel="share of the rows in the rule", xlim=(-0.02, 1.02))
        axes.xaxis.set_major_formatter("{x:.0%}")
        style.tidy(axes)
    style.legend_below(figure, [rates, hull])
    return figure


def save_frontier(
    path: str | os.PathLike[str], frontier: Results, trajectory: Results | None
) -> None:
    from matplotlib.figure import Figure

    figure = Figure((style.WIDTH, _HEIGHT), layout="constrained")
    plot_frontier(frontier, trajectory, figure=figure)
    with atomic_write(path) as temporary:
        figure.savefig(temporary, dpi=130)


def _draw_rates(axes: Any, frontier: Results, trajectory: Results | None) -> None:
    is_binary = frontier[0].positives is not None
    axes.axhline(frontier[0].base_rate, color=style.FAINT, lw=1, label="all rows")
    _draw_curves(axes, frontier, trajectory, "rate")
    if tested := [corner for corner in frontier if corner.held_out_rate is not None]:
        points = _shares(Results(tested)), [corner.held_out_rate for corner in tested]
        axes.plot(*points, "x", color=_HELD_OUT, ms=5, label="held out")
    axes.set_ylabel("positive rate" if is_binary else "mean")
    if is_binary:
        axes.yaxis.set_major_formatter("{x:.0%}")
    axes.set_title("The smaller the rule, the further from all rows", fontsize=11)
    height, last = np.ptp(axes.get_ylim()), (np.inf, np.inf)
    for number, point in enumerate(zip(_shares(frontier), (c.rate for c in frontier), strict=True)):
        if max(abs(point[0] - last[0]), abs(point[1] - last[1]) / height) > _LABEL_DISTANCE:
            axes.annotate(number + 1, point, (5, 5), textcoords="offset points", fontsize=8)
            last = point


def _draw_hull(axes: Any, frontier: Results, trajectory: Results | None) -> None:
    shares, qualities = [0, *_shares(frontier), 1], [0, *(c.nwracc for c in frontier), 0]
    axes.plot(shares, qualities, color=_FRONTIER, lw=1)
    _draw_curves(axes, frontier, trajectory, "nwracc")
    title = "No rule lies above the line"
    if frontier.ceiling is not None:
        grid = np.union1d(shares, frontier.ceiling[0])
        found, ceiling = np.interp(grid, shares, qualities), np.interp(grid, *frontier.ceiling)
        label = "still open: a rule may lie here"
        axes.fill_between(grid, found, ceiling, color=_OPEN, alpha=0.5, lw=0, label=label)
        title = "No rule lies above the shaded region"
    elif frontier[0].status != "optimal":
        title = "The best rules found, without a proof"
    axes.set(ylabel="nWRAcc", ylim=(min(0, *qualities), None))
    axes.set_title(title, fontsize=11)


def _draw_curves(axes: Any, frontier: Results, trajectory: Results | None, figure: str) -> None:
    for results, marks, colour, label in (
        (trajectory, ".--", _PRIM, "PRIM's peeling trajectory"),
        (frontier, "o-", _FRONTIER, "corners of the frontier"),
    ):
        if results:
            values = [getattr(result, figure) for result in results]
            axes.plot(_shares(results), values, marks, color=colour, lw=1, ms=4, label=label)


def _shares(results: Results) -> list[float]:
    return [
        result.share if result.weighted_share is None else result.weighted_share
        for result in results
    ]
