"""Figures on the exact methods: timeouts, proofs over time, and the heuristics' distance."""

import math

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from csd.study.evaluation.axes import (
    band_note,
    distance_axis,
    k_axis,
    label_grid,
    log_seconds_axis,
    mean_line,
    method_lines,
    share_axis,
)
from csd.study.evaluation.charts import COLUMN, HEIGHT, PAGE, add_legend, method_legend
from csd.study.evaluation.comparison import Comparison, compare, limits
from csd.study.evaluation.looks import look
from csd.study.evaluation.optima import distances_by_k, exact_runs_by_k, reference_note
from csd.study.evaluation.study import SPLITS, NothingToShow, Study, k_phrase, nonempty
from csd.study.evaluation.wording import counted, sentences

_K_LINES = ["-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2))]
_K_MARKERS = "osD^vp"
_EARLIEST = 0.001  # Seconds. Quicker proofs are drawn here.


def finished_by_timeout(study: Study, figure: Figure) -> str:
    solver, rows = _timeout_scenario(study)
    # A run that stopped before it had a subgroup still counts: as one that did not finish.
    comparison = compare(study, rows.fillna({"train_quality": 0.0}), ["k", "timeout"])
    axes = figure.subplots()
    handles = {}
    by_k = comparison.rows.groupby("k")
    for place, (k, group) in enumerate(by_k):
        shares = (group["status"] == "optimal").groupby(group["timeout"]).mean()
        (handles[k_phrase(k)],) = axes.plot(
            shares.index,
            shares,
            color=colormaps["viridis"](0.8 * place / max(by_k.ngroups - 1, 1)),
            linestyle=_K_LINES[place % len(_K_LINES)],
            marker=_K_MARKERS[place % len(_K_MARKERS)],
            markerfacecolor="none",
            markersize=4.5,
        )
    _timeout_axis(axes, comparison.rows, study.label(solver))
    share_axis(axes, "Tasks finished")
    add_legend(figure, handles)
    return comparison.note


def quality_by_timeout(study: Study, figure: Figure) -> str:
    solver, rows = _timeout_scenario(study)
    k = rows["k"].max()
    comparison = compare(study, rows[rows["k"] == k], ["timeout"])
    rows, axes = comparison.rows, figure.subplots()
    style, handles = look(study, solver), {}
    lines = [("-", style["color"]), ("--", "white")]
    for (split, name), (line, face) in zip(SPLITS.items(), lines, strict=True):
        own = style | {"linestyle": line, "markerfacecolor": face}
        handles[name] = mean_line(axes, rows, "timeout", split, own)
    _timeout_axis(axes, rows, study.label(solver))
    axes.set_ylabel(f"Mean {study.measure}")
    add_legend(figure, handles)
    return f"Setting: {k_phrase(k)}. {comparison.note} {band_note(study, rows)}".strip()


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
    rows = rows.assign(place=rows["k"].map(list(comparisons).index))
    figure.set_size_inches(PAGE, HEIGHT)
    panels = figure.subplots(1, 2)
    for axes, (split, name) in zip(panels, SPLITS.items(), strict=True):
        axes.axhline(0, color="#666666", linewidth=0.6)
        method_lines(study, axes, rows, "place", split)
        k_axis(axes, comparisons)
        axes.set_ylabel(f"{name} distance")
    scale = distance_axis(panels, rows.groupby(["method", "k"])["train_quality"].mean())
    method_legend(study, figure)
    folds = {k: comparison.n_folds for k, comparison in comparisons.items()}
    by_k = ", ".join(f"{count} ({k_phrase(k)})" for k, count in folds.items())
    return sentences(
        f"The mean {study.measure} of the best known rule minus the method's. That rule is the "
        "best on the training rows; below zero, the method does better on the test rows.",
        f"Shared folds: {by_k if len({*folds.values()}) > 1 else max(folds.values())}.",
        reference_note(study, rows),
        scale,
        band_note(study, rows),
    )


def _proofs_over_time(study: Study, figure: Figure, comparisons: dict[float, Comparison]) -> str:
    runs = pd.concat(comparison.rows for comparison in comparisons.values())
    n_columns = min(len(comparisons), 3)
    n_rows = math.ceil(len(comparisons) / n_columns)
    figure.set_size_inches(PAGE if n_columns > 1 else COLUMN, max(HEIGHT, 1.75 * n_rows))
    panels = figure.subplots(n_rows, n_columns, sharey=True, squeeze=False)
    first = 10.0 ** math.floor(math.log10(max(runs["search_time"].min(), _EARLIEST)))
    last = max(runs[["timeout", "search_time"]].max().max(), 10 * first)
    extents = []
    for axes, (k, comparison) in zip(panels.flat, comparisons.items(), strict=False):
        for method, rows in study.by_method(comparison.rows).items():
            proofs = np.sort(rows.loc[rows["status"] == "optimal", "search_time"].clip(first))
            end = np.nanmax([rows["timeout"].max(), first, *proofs])
            shares = np.r_[0 : len(proofs) + 1, len(proofs)] / len(rows)
            marked = sorted({(len(proofs) + 1) // 2, len(proofs) + 1} - {0})
            style = look(study, method)
            axes.step([first, *proofs, end], shares, where="post", markevery=marked, **style)
        log_seconds_axis(axes, first, 1.6 * last)
        extents.append(f"{k_phrase(k)}, {counted(comparison.n_folds, 'task')}")
        if len(comparisons) > 1:
            axes.set_title(extents[-1], fontsize=8)
        panels[0, 0].update_datalim([(first, axes.dataLim.ymax)])
    label_grid(panels, len(comparisons), "Search time (s)", "Tasks proven")
    share_axis(panels[0, 0], "Tasks proven")
    method_legend(study, figure)
    extent = f"Setting: {extents[0]}. " * (len(extents) == 1)
    return f"{extent}A line ends at its method's limit. {limits(study, runs)}"


def _timeout_scenario(study: Study) -> tuple[str, pd.DataFrame]:
    rows = nonempty(study.by_timeout, "No exact method has results.")
    rows = rows[rows.groupby(["method", "k"])["timeout"].transform("nunique") > 1]
    nonempty(rows, "No exact method has results at two timeouts.")
    solver = study.ordered(rows)[0]  # SMT as in the paper, if the study has it.
    return solver, rows[rows["method"] == solver]


def _timeout_axis(axes: Axes, rows: pd.DataFrame, solver: str) -> None:
    timeouts = sorted(set(rows["timeout"]))
    log_seconds_axis(axes, timeouts[0] / 1.3, timeouts[-1] * 1.3)
    step = math.ceil(len(timeouts) / 7)  # Every timeout has a tick, and as many as fit a label.
    axes.set_xticks(timeouts, [f"{t:g}" * (n % step == 0) for n, t in enumerate(timeouts)])
    axes.set_xlabel(f"{solver} timeout (s)")
