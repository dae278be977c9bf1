"""Figures on the exact methods: timeouts, proofs over time, and the heuristics' distance."""

import math

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from csd.study.evaluation.charts import add_legend, dodge, log_seconds_axis, look
from csd.study.evaluation.comparison import Comparison, compare, counted, limits
from csd.study.evaluation.method_figures import INTERVAL_NOTE, K_AXIS, mean_with_bars
from csd.study.evaluation.optima import distances_by_k, exact_runs_by_k
from csd.study.evaluation.study import SPLITS, NothingToShow, Study, k_label, k_phrase

_BASELINES = ("mors", "random")
_K_LINES = ["-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2))]
_K_MARKERS = "osD^vp"
_EARLIEST = 0.001  # Seconds. A logarithmic axis needs a start.


def finished_by_timeout(study: Study, figure: Figure) -> str:
    solver, rows = _timeout_scenario(study)
    # A run that stopped before it had a subgroup still counts: as one that did not finish.
    comparison = compare(study, rows.fillna({"train_quality": 0.0}), ["k", "timeout"])
    axes = figure.subplots()
    handles = {}
    by_k = comparison.rows.groupby("k")
    for place, (k, group) in enumerate(by_k):
        shares = (group["status"] == "optimal").groupby(group["timeout"]).mean()
        (handles[k_label(k)],) = axes.plot(
            shares.index * 2 ** dodge(place, by_k.ngroups, 0.15),
            shares,
            color=colormaps["viridis"](0.8 * place / max(by_k.ngroups - 1, 1)),
            linestyle=_K_LINES[place % len(_K_LINES)],
            marker=_K_MARKERS[place % len(_K_MARKERS)],
            markerfacecolor="white",
            markersize=5,
        )
    _timeout_axis(axes, comparison.rows, study.label(solver))
    _share_axis(axes)
    axes.set_ylabel("Tasks finished")
    add_legend(figure, handles, "Limit k")
    return comparison.note


def quality_by_timeout(study: Study, figure: Figure) -> str:
    solver, rows = _timeout_scenario(study)
    k = rows["k"].max()
    comparison = compare(study, rows[rows["k"] == k], ["timeout"])
    rows, axes = comparison.rows, figure.subplots()
    hollow = {"linestyle": "--", "markerfacecolor": "white"}
    handles = {}
    for place, (split, name) in enumerate(SPLITS.items()):
        style = look(study, solver) | (hollow if place else {})
        x = rows["timeout"] * 2 ** dodge(place, len(SPLITS))
        handles[name] = mean_with_bars(axes, x, rows[split], style)
    _timeout_axis(axes, rows, study.label(solver))
    axes.set_ylabel(f"Mean {study.measure}, {k_phrase(k)}")
    add_legend(figure, handles)
    return f"{comparison.note} {INTERVAL_NOTE}"


def proven_over_time(study: Study, figure: Figure) -> str:
    note = _proofs_over_time(study, figure, exact_runs_by_k(study))
    return f"Each panel has the methods that ran its k, on the folds that they share. {note}"


def exact_methods_compared(study: Study, figure: Figure) -> str:
    comparisons = exact_runs_by_k(study)
    k = max(comparisons, key=lambda k: (len(comparisons[k].methods), k == study.headline_k))
    if len(comparisons[k].methods) < 2:
        raise NothingToShow("No two exact methods share a fold.")
    return _proofs_over_time(study, figure, {k: comparisons[k]})


def distance_from_optimum(study: Study, figure: Figure) -> str:
    comparisons = distances_by_k(study)
    rows = pd.concat(comparison.rows for comparison in comparisons.values())
    # The baselines are so far off that they would flatten the other lines.
    methods = [m for m in study.ordered(rows) if m not in _BASELINES] or study.ordered(rows)
    panels = figure.subplots(1, 2, sharey=True)
    ticks = [f"{k_label(k)}\n({comparison.n_folds})" for k, comparison in comparisons.items()]
    handles = {}
    for axes, (split, name) in zip(panels, SPLITS.items(), strict=True):
        axes.axhline(0, color="#666666", linewidth=0.8)
        for place, method in enumerate(methods):
            own = rows[rows["method"] == method]
            x = own["k"].map(list(comparisons).index) + 2 * dodge(place, len(methods))
            handles[study.label(method)] = mean_with_bars(axes, x, own[split], look(study, method))
        axes.set_xticks(range(len(ticks)), ticks)
        axes.set(title=f"{name} rows", xlabel=K_AXIS, xlim=(-0.4, len(ticks) - 0.6))
    panels[0].set_ylabel(f"Mean {study.measure}: optimum − heuristic")
    add_legend(figure, handles)
    return (
        "In brackets: the shared folds with a proven optimum, which can differ between values of "
        "k. The optimum is that of the training rows; below zero, the heuristic does better. "
        f"{INTERVAL_NOTE}"
    )


def _proofs_over_time(study: Study, figure: Figure, comparisons: dict[float, Comparison]) -> str:
    runs = pd.concat(comparison.rows for comparison in comparisons.values())
    n_columns = min(len(comparisons), 3)
    n_rows = math.ceil(len(comparisons) / n_columns)
    figure.set_figheight(max(figure.get_figheight(), 1.9 * n_rows))
    panels = figure.subplots(n_rows, n_columns, sharey=True, squeeze=False)
    first = 10.0 ** math.floor(math.log10(max(runs["search_time"].min(), _EARLIEST)))
    last = max(runs[["timeout", "search_time"]].max().max(), 10 * first)
    powers = np.arange(math.floor(math.log10(last)), math.log10(first) - 1e-9, -1)
    ticks = 10.0 ** powers[:: math.ceil(len(powers) * n_columns / 12)]
    handles = {}
    for axes, (k, comparison) in zip(panels.flat, comparisons.items(), strict=False):
        for method in comparison.methods:
            rows = comparison.of(method)
            proofs = np.sort(rows.loc[rows["status"] == "optimal", "search_time"].clip(first))
            end = np.nanmax([rows["timeout"].max(), first, *proofs])
            shares = np.r_[0 : len(proofs) + 1, len(proofs)] / len(rows)
            marked = sorted({(len(proofs) + 1) // 2, len(proofs) + 1} - {0})
            (handles[method],) = axes.step(
                [first, *proofs, end], shares, where="post", markevery=marked, **look(study, method)
            )
        log_seconds_axis(axes)
        axes.set_xticks(ticks)
        axes.set_xlim(first, 1.6 * last)
        axes.set_title(f"{k_phrase(k)}, {counted(comparison.n_folds, 'task')}", fontsize=8)
    for axes in panels.flat[len(comparisons) :]:
        axes.set_visible(False)
    _share_axis(panels[0, 0])
    for axes in panels[:, 0]:
        axes.set_ylabel("Tasks proven")
    for axes in panels.flat[len(comparisons) - n_columns : len(comparisons)]:
        axes.set_xlabel("Search time (s)")
    add_legend(figure, {study.label(m): handles[m] for m in study.methods if m in handles})
    return f"A line ends at its method's limit. {limits(study, runs)}"


def _timeout_scenario(study: Study) -> tuple[str, pd.DataFrame]:
    rows = study.by_timeout
    varied = rows[rows.groupby(["method", "k"])["timeout"].transform("nunique") > 1]
    rows = rows if varied.empty else varied
    if rows.empty:
        raise NothingToShow("No exact method has results.")
    solver = study.ordered(rows)[0]  # SMT as in the paper, if the study has it.
    return solver, rows[rows["method"] == solver]


def _timeout_axis(axes: Axes, rows: pd.DataFrame, solver: str) -> None:
    timeouts = sorted(set(rows["timeout"]))
    log_seconds_axis(axes)
    axes.set_xticks(timeouts)
    axes.set(xlabel=f"{solver} timeout (s)", xlim=(timeouts[0] / 1.3, timeouts[-1] * 1.3))


def _share_axis(axes: Axes) -> None:
    axes.set_ylim(-0.04, 1.05)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
