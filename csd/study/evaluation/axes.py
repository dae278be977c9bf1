"""Scales, ticks and lines that several figures share."""

import math
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, NullLocator, PercentFormatter

from csd.study.evaluation.looks import look
from csd.study.evaluation.statistics import mean_interval
from csd.study.evaluation.study import Study, k_label

SHORTEST_SECONDS = 0.0001  # A logarithmic axis needs a start.
_MOST_BANDS = 4


def log_seconds_axis(axes: Axes, low: float, high: float, most_ticks: int = 6) -> None:
    axes.set_xscale("log")
    axes.set_xlim(low, high)
    powers = 10.0 ** np.arange(math.floor(math.log10(low)), math.log10(high) + 1)
    for steps in ([1, 2, 5], [1, 3], [1]):
        ticks = [float(tick) for tick in np.outer(powers, steps).flat if low <= tick <= high]
        if len(ticks) <= most_ticks:
            break
    _plain_ticks(axes.xaxis, ticks[:: math.ceil(len(ticks) / most_ticks) or 1])


def k_axis(axes: Axes, ks: Collection[float]) -> None:
    """The values of k stand at 0, 1, 2 and so on."""
    axes.set_xticks(range(len(ks)), map(k_label, ks))
    axes.set(xlabel="Limit k on the number of features", xlim=(-0.3, len(ks) - 0.7))


def share_axis(axes: Axes, label: str) -> None:
    """Call it after drawing: the limits follow the data, with room for a marker."""
    low, high = axes.dataLim.intervaly
    if high - low < 0.1:
        low, high = 0, 1
    room = 0.04 * (high - low)
    axes.set_ylim(low - room, high + room)
    axes.locator_params(axis="y", steps=[1, 2, 5, 10], nbins=6)
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.set_ylabel(label)


def distance_axis(panels: Iterable[Axes], means: pd.Series) -> str:
    """Keep a poor method from flattening the good ones. Returns a sentence for the caption."""
    sizes = means.abs()[means.abs() > 0]
    if sizes.empty or sizes.min() > sizes.max() / 10:
        return ""
    linear = 10.0 ** (round(math.log10(sizes.max()) - 0.3) - 1)
    ticks = linear * np.array([0.5, 1, 2, 5, 10, 20, 50, 100])
    for axes in panels:
        axes.set_yscale("symlog", linthresh=linear, linscale=0.6)
        _plain_ticks(axes.yaxis, [*-ticks[::-1], 0, *ticks])
        axes.autoscale(axis="y")
    return f"The scale of distances is linear up to {linear:g} and logarithmic beyond."


def label_grid(panels: np.ndarray, n_used: int, xlabel: str, ylabel: str) -> None:
    """Only the outer panels get a label, and unused ones are hidden."""
    for place, axes in enumerate(panels.flat):
        is_lowest, is_first = place + panels.shape[1] >= n_used, place % panels.shape[1] == 0
        axes.set(visible=place < n_used, xlabel=xlabel * is_lowest, ylabel=ylabel * is_first)


def mean_line(
    axes: Axes, rows: pd.DataFrame, x: str, y: str, style: Mapping[str, Any], band: bool = True
) -> Line2D:
    groups = rows.groupby(x)
    means = groups[y].mean()
    if band:
        intervals = [mean_interval(group[y], group["dataset"]) for _, group in groups]
        low, high = np.reshape(intervals, (-1, 2)).T
        if len(means) > 1:
            axes.fill_between(means.index, low, high, color=style["color"], alpha=0.13, linewidth=0)
        else:
            axes.vlines(means.index, low, high, color=style["color"], alpha=0.25, linewidth=7)
    return axes.plot(means.index, means, **style)[0]


def method_lines(study: Study, axes: Axes, rows: pd.DataFrame, x: str, y: str) -> None:
    methods = study.by_method(rows)
    for method, own in methods.items():
        has_band = len(methods) <= _MOST_BANDS or method == study.highlight
        mean_line(axes, own, x, y, look(study, method), has_band)


def band_note(study: Study, rows: pd.DataFrame) -> str:
    methods = study.ordered(rows)
    if rows["dataset"].nunique() < 2:
        return ""
    if len(methods) <= _MOST_BANDS:
        return "Bands: 95% bootstrap intervals over data sets."
    return "Band: a 95% bootstrap interval over data sets." * (study.highlight in methods)


def _plain_ticks(axis: Axis, ticks: list[float]) -> None:
    axis.set(major_locator=FixedLocator(ticks), minor_locator=NullLocator())
    axis.set_major_formatter(lambda value, _: f"{value:g}".replace("-", "−"))
