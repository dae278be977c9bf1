"""The paper's figures that compare methods: unconstrained, by k, and for alternatives."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from csd.study.evaluation.charts import add_legend, dodge, look
from csd.study.evaluation.comparison import (
    Comparison,
    across_alternatives,
    across_k,
    at_k,
    heuristics_across_k,
)
from csd.study.evaluation.statistics import mean_interval
from csd.study.evaluation.study import SPLITS, Study, k_label, k_phrase

K_AXIS = "Limit k on the number of features"
INTERVAL_NOTE = "Bars: 95% bootstrap intervals over folds."


def measure_words(quality: str) -> dict[str, str]:
    return {
        "train_quality": f"training {quality}",
        "test_quality": f"test {quality}",
        "hamming": "Hamming similarity",
        "jaccard": "Jaccard similarity",
    }


def quality_at_k(study: Study, figure: Figure, k: float, timeout_free: bool = False) -> str:
    comparison = at_k(study, k, timeout_free)
    axes = figure.subplots()
    for place, method in enumerate(comparison.methods):
        style, rows = look(study, method), comparison.of(method)
        for split, shift, fill in zip(SPLITS, (-0.19, 0.19), (0.55, 0.0), strict=True):
            line = {"color": style["color"], "linewidth": 1}
            axes.boxplot(
                rows[split].dropna(),
                positions=[place + shift],
                widths=0.3,
                patch_artist=True,
                manage_ticks=False,
                showcaps=False,
                boxprops={"facecolor": (style["color"], fill), "edgecolor": style["color"]},
                whiskerprops=line,
                medianprops={"color": "black", "linewidth": 1.5},
                flierprops={"marker": ".", "markeredgecolor": style["color"], "markersize": 3},
            )
            face = style["color"] if fill else "white"
            axes.plot(
                place + shift, rows[split].mean(), **style, mfc=face, mec="black", mew=0.6, zorder=3
            )
    names = [comparison.marked_label(method) for method in comparison.methods]
    axes.set_xticks(range(len(names)), names)
    if len(names) * max(map(len, names)) > 56:  # Level names would touch.
        for label in axes.get_xticklabels():
            label.set(rotation=30, ha="right", rotation_mode="anchor")
    axes.set(xlim=(-0.6, len(names) - 0.4), ylabel=f"{study.measure}, {k_phrase(k)}")
    key = {"Training": Patch(fc="#999999", ec="black"), "Test": Patch(fc="white", ec="black")}
    add_legend(figure, key)
    return f"{comparison.note} Boxes: quartiles and median; markers: means."


def quality_of_most_methods(study: Study, figure: Figure) -> str:
    return quality_at_k(study, figure, study.headline_k)


def quality_by_k(study: Study, figure: Figure, split: str, timeout_free: bool) -> str:
    comparison = across_k(study, timeout_free)
    add_legend(figure, _lines_over_k(figure.subplots(), comparison, split))
    return comparison.note


def heuristics_by_k(study: Study, figure: Figure) -> str:
    comparison = heuristics_across_k(study)
    for axes, split in zip(figure.subplots(1, len(SPLITS)), SPLITS, strict=True):
        handles = _lines_over_k(axes, comparison, split)
    add_legend(figure, handles)
    return comparison.note


def alternatives(study: Study, figure: Figure, measure: str) -> str:
    comparison = across_alternatives(study)
    taus = sorted(set(comparison.rows["tau"]))
    panels = figure.subplots(1, len(taus), sharex=True, sharey=True, squeeze=False)[0]
    handles = {}
    for axes, tau in zip(panels, taus, strict=True):
        for place, method in enumerate(comparison.methods):
            rows = comparison.of(method)
            rows = rows[rows["tau"] == tau]
            x = rows["alternative"] + 3 * dodge(place, len(comparison.methods), 0.2)
            handles[study.label(method)] = mean_with_bars(
                axes, x, rows[measure], look(study, method)
            )
        axes.set(title=f"τ = {tau:g}", xlabel="Alternative")
    numbers = sorted(set(comparison.rows["alternative"].astype(int)))
    panels[0].set_xticks(numbers[:: 1 + len(numbers) // 9])
    panels[0].set_ylabel(f"Mean {measure_words(study.measure)[measure]}")
    add_legend(figure, handles)
    return f"{comparison.note} {INTERVAL_NOTE}"


def mean_with_bars(axes: Axes, x: pd.Series, values: pd.Series, style: dict) -> Line2D:
    groups = values.groupby(x)
    means = groups.mean()
    low, high = np.reshape([mean_interval(group) for _, group in groups], (-1, 2)).T
    axes.vlines(means.index, low, high, color=style["color"], linewidth=0.8)
    return axes.plot(means.index, means, **style)[0]


def _lines_over_k(axes: Axes, comparison: Comparison, split: str) -> dict[str, Line2D]:
    study, ks = comparison.study, sorted(set(comparison.rows["k"]))
    handles = {}
    for place, method in enumerate(comparison.methods):
        means = comparison.of(method).groupby("k")[split].mean().reindex(ks)
        x = np.arange(len(ks)) + dodge(place, len(comparison.methods))
        (handles[comparison.marked_label(method)],) = axes.plot(x, means, **look(study, method))
    axes.set_xticks(range(len(ks)), map(k_label, ks))
    axes.set(
        xlabel=K_AXIS,
        ylabel=f"Mean {measure_words(study.measure)[split]}",
        xlim=(-0.4, len(ks) - 0.6),
    )
    # Training and test figures get one scale, so that they can be read side by side.
    both = comparison.rows.groupby(["method", "k"])[list(SPLITS)].mean().stack()
    unit = 1 if study.is_nwracc else both.abs().max() or 1
    axes.set_ylim(min(both.min(), 0) - 0.03 * unit, both.max() + 0.04 * unit)
    return handles
