"""The paper's figures that compare methods: unconstrained, by k, and for alternatives."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import boxplot_stats
from matplotlib.figure import Figure

from csd.study.evaluation.axes import band_note, k_axis, method_lines
from csd.study.evaluation.charts import COLUMN, HEIGHT, PAGE, method_legend, stress, wrapped
from csd.study.evaluation.comparison import (
    Comparison,
    across_alternatives,
    across_k,
    at_k,
    heuristics_across_k,
)
from csd.study.evaluation.looks import look
from csd.study.evaluation.study import SPLITS, UNCONSTRAINED, Study, k_phrase

_BOX_ROW = 0.21  # Inches.
SIMILARITIES = {"hamming": "Hamming similarity", "jaccard": "Jaccard similarity"}


def quality_at_k(
    study: Study, figure: Figure, k: float = UNCONSTRAINED, timeout_free: bool = False
) -> str:
    comparison = at_k(study, k, timeout_free)
    names = [wrapped(comparison.marked_label(method)) for method in comparison.methods]
    n_lines = 1 + max(name.count("\n") for name in names)
    figure.set_size_inches(PAGE, 0.55 + _BOX_ROW * len(names) * max(1, 0.65 * n_lines))
    panels = figure.subplots(1, len(SPLITS), sharex=not study.grows_with_rows)
    for axes, (split, name) in zip(panels, SPLITS.items(), strict=True):
        _boxes(axes, comparison, split)
        axes.set(xlabel=f"{name} {study.measure}", ylim=(len(names) - 0.4, -0.6), yticks=[])
        axes.grid(axis="x")
        axes.grid(False, axis="y")
    panels[0].set_yticks(range(len(names)), names)
    stress(study, panels[0].get_yticklabels(), comparison.methods)
    return (
        f"Setting: {k_phrase(k)}. {comparison.note} Boxes: quartiles and median; markers: means; "
        "dots: folds more than 1.5 box lengths away."
    )


def quality_at_headline_k(study: Study, figure: Figure) -> str:
    return quality_at_k(study, figure, study.headline_k)


def quality_by_k(study: Study, figure: Figure, column: str, timeout_free: bool) -> str:
    comparison = across_k(study, timeout_free)
    _lines_over_k(figure.subplots(), comparison, column)
    method_legend(study, figure, comparison.marked_label)
    return comparison.note


def heuristics_by_k(study: Study, figure: Figure) -> str:
    comparison = heuristics_across_k(study)
    figure.set_size_inches(PAGE, HEIGHT)
    for axes, split in zip(figure.subplots(1, len(SPLITS)), SPLITS, strict=True):
        _lines_over_k(axes, comparison, split)
    method_legend(study, figure)
    return comparison.note


def alternatives(study: Study, figure: Figure, column: str) -> str:
    comparison = across_alternatives(study)
    rows, taus = comparison.rows, sorted(set(comparison.rows["tau"]))
    figure.set_size_inches(PAGE if len(taus) > 1 else COLUMN, 2.1)
    panels = figure.subplots(1, len(taus), sharex=True, sharey=True, squeeze=False)[0]
    for axes, tau in zip(panels, taus, strict=True):
        method_lines(study, axes, rows[rows["tau"] == tau], "alternative", column)
        axes.set_xlabel(f"Alternative, τ = {tau:g}")
    numbers = sorted(set(rows["alternative"].astype(int)))
    panels[0].set_xticks(numbers[:: 1 + len(numbers) // 9])
    panels[0].set_ylabel(_mean_label(study, column))
    method_legend(study, figure)
    return f"{comparison.note} {band_note(study, rows)}".strip()


def _boxes(axes: Axes, comparison: Comparison, split: str) -> None:
    """One row for each method. `Axes.boxplot` would take several times as long."""
    study, methods = comparison.study, comparison.study.by_method(comparison.rows)
    boxes = [boxplot_stats(own[split].dropna().to_numpy())[0] for own in methods.values()]
    low, q1, median, q3, high = np.array(
        [[box[key] for box in boxes] for key in ("whislo", "q1", "med", "q3", "whishi")]
    )
    y, colours = np.arange(len(methods)), [look(study, method)["color"] for method in methods]
    axes.hlines([*y, *y], [*low, *q3], [*q1, *high], colors=colours * 2)
    faces = [(colour, 0.2) for colour in colours]
    axes.barh(y, q3 - q1, 0.62, q1, color=faces, edgecolor=colours, linewidth=0.8)
    axes.vlines(median, y - 0.31, y + 0.31, colors=colours, linewidth=1.5)
    far = [(value, place) for place, box in enumerate(boxes) for value in box["fliers"]]
    axes.plot(*np.reshape(far, (-1, 2)).T, ".", color="#666666", markersize=2)
    for place, (method, box) in enumerate(zip(methods, boxes, strict=True)):
        axes.plot(box["mean"], place, **look(study, method, is_point=True), markeredgecolor="black")
    axes.use_sticky_edges = False


def _lines_over_k(axes: Axes, comparison: Comparison, split: str) -> None:
    means = comparison.rows.groupby(["k", "method"])[split].mean().unstack()
    for method in comparison.methods:
        axes.plot(range(len(means)), means[method], **look(comparison.study, method))
    k_axis(axes, means.index)
    axes.set_ylabel(_mean_label(comparison.study, split))


def _mean_label(study: Study, column: str) -> str:
    return "Mean " + (SIMILARITIES.get(column) or f"{SPLITS[column].lower()} {study.measure}")
