"""The leaderboard in more detail: a performance profile, and quality against time."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from csd.study.evaluation.axes import SHORTEST_SECONDS, distance_axis, log_seconds_axis, share_axis
from csd.study.evaluation.charts import HEIGHT, MOST_IN_A_COLUMN, PAGE, method_legend
from csd.study.evaluation.comparison import Comparison
from csd.study.evaluation.looks import look
from csd.study.evaluation.optima import reference_note
from csd.study.evaluation.scores import conditions, headline_group, setting
from csd.study.evaluation.study import Study, nonempty
from csd.study.evaluation.wording import sentences

_PERCENTS = np.array([0, 1, 2, 5, 10, 20, 50, 100])


def performance_profile(study: Study, figure: Figure, most_methods: bool = False) -> str:
    group = headline_group(study, most_methods)
    rows, axes = group.rows, figure.subplots()
    if len(group.methods) > MOST_IN_A_COLUMN:
        figure.set_size_inches(PAGE, 1.2 * HEIGHT)
    percent = (100 * rows["distance"] / rows["best_train_quality"].abs()).mask(rows["reached"], 0)
    percent = percent.mask(rows["failed"]).where(percent <= _PERCENTS[-1])
    last = _PERCENTS[np.searchsorted(_PERCENTS, np.nanmax([1, *percent]))]
    ticks = _PERCENTS[last >= _PERCENTS]
    for method in group.methods:
        own = percent[rows["method"] == method].sort_values()
        x = np.union1d(own.dropna(), ticks)
        shares = own.searchsorted(x, side="right") / len(own)
        marked = list(np.searchsorted(x, ticks))
        style: dict[str, Any] = look(study, method) | {"clip_on": False, "in_layout": False}
        axes.step(x, shares, where="post", markevery=marked, **style)
    axes.set_xscale("symlog", linthresh=1, linscale=0.4)
    axes.set_xticks(ticks, map(str, ticks))
    axes.set_xticks([], minor=True)
    axes.set(xlim=(-0.04 - 0.002 * last, last), xlabel="Distance from the best known rule (%)")
    share_axis(axes, "Tasks within that distance")
    method_legend(study, figure)
    return (
        f"The share of tasks on which a method's training {study.measure} is within a given "
        "percentage of the best known. Higher is better, and a failed task is within no distance. "
        f"{'The scale is logarithmic above 1%. ' * bool(last > 1)}{_context(group)}"
    )


def quality_against_time(study: Study, figure: Figure, most_methods: bool = False) -> str:
    group = headline_group(study, most_methods)
    means = group.rows.groupby("method")[["runtime", "distance", "test_quality"]].mean().dropna()
    nonempty(means, "No method has a result in this setting.")
    means["runtime"] = means["runtime"].clip(SHORTEST_SECONDS)
    figure.set_size_inches(PAGE, HEIGHT)
    training, test = figure.subplots(1, 2)
    for axes, column, sign in ((training, "distance", 1), (test, "test_quality", -1)):
        for method, (time, value) in means[["runtime", column]].iterrows():
            style = look(study, method, is_point=True)
            style["markersize"] *= 1.3
            axes.plot(time, value, **style)
        _draw_front(axes, means["runtime"], means[column], sign)
        log_seconds_axis(axes, means["runtime"].min() / 2, means["runtime"].max() * 2, 7)
        axes.set_xlabel("Mean CPU time (s)")
        axes.margins(y=0.08)
    training.set_ylabel("Mean training distance")
    test.set_ylabel(f"Mean test {study.measure}")
    scale = distance_axis([training], means["distance"])
    method_legend(study, figure)
    return sentences(
        f"Left: the best known training {study.measure} minus the method's; lower is better. "
        f"Right: {study.measure} on test rows; higher is better. The grey line joins the methods "
        "that no quicker one matches.",
        scale,
        _context(group),
    )


def _draw_front(axes: Axes, times: pd.Series, values: pd.Series, sign: int) -> None:
    """`sign` is 1 if lower values are better."""
    losses = sign * values[times.sort_values().index]
    front = losses.cummin().drop_duplicates().index
    axes.step(times[front], values[front], where="post", color="#BBBBBB", linewidth=0.8, zorder=2)


def _context(group: Comparison) -> str:
    study, rows = group.study, group.rows
    notes = reference_note(study, rows), conditions(study, rows)
    return sentences(f"Setting: {setting(group)}.", *notes)
