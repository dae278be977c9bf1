"""The critical-difference diagram: mean ranks, with bars over methods that no test separates."""

import math
from itertools import combinations

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.stats import friedmanchisquare

from csd.discovery.confirmation import holm
from csd.study.evaluation.charts import COLUMN, MOST_IN_A_COLUMN, PAGE, stress, wrapped
from csd.study.evaluation.looks import look
from csd.study.evaluation.scores import conditions, headline_group, setting
from csd.study.evaluation.statistics import LEVEL, signed_rank_p
from csd.study.evaluation.study import SPLITS, NothingToShow, Study
from csd.study.evaluation.wording import sentences

_BAR_STEP, _LABEL_STEP = 0.075, 0.16  # Inches.
_LONGEST_IN_A_COLUMN = 12  # Characters of a label.
_MOST_NAMED = 5

Pair = tuple[str, str]


def critical_difference(
    study: Study, figure: Figure, column: str, most_methods: bool = False
) -> str:
    group = headline_group(study, most_methods)
    means = group.rows.groupby(["dataset", "method"])[column].mean().unstack()[group.methods]
    if min(means.shape) < 2:
        raise NothingToShow("Ranks need two methods that share two data sets.")
    means = means.round(12)
    ranks = means.rank(axis="columns", ascending=False).mean().sort_values(kind="stable")
    order = list(ranks.index)
    pairs = list(combinations(order, 2))
    p_values = holm([signed_rank_p(means[a] - means[b]) for a, b in pairs])
    overall = p_values[0]
    if len(order) > 2 and (means.nunique(axis="columns") > 1).any():
        overall = friedmanchisquare(*means.to_numpy().T).pvalue
    alike = {pair for pair, p in zip(pairs, p_values, strict=True) if max(p, overall) >= LEVEL}
    bars = cliques(order, alike)
    _draw(study, figure, ranks, bars)

    joined = {pair for first, last in bars for pair in combinations(order[first : last + 1], 2)}
    unjoined = [" and ".join(map(study.label, pair)) for pair in pairs if pair in alike - joined]
    if len(unjoined) > _MOST_NAMED:
        unjoined[_MOST_NAMED:] = [f"{len(unjoined) - _MOST_NAMED} more pairs"]
    relation = "< 0.001" if overall < 0.001 else f"= {overall:.3f}"
    return sentences(
        f"Mean rank by {SPLITS[column].lower()} {study.measure}; 1 is best. Setting: "
        f"{setting(group)}. Each data set is one observation: the mean of its folds.",
        f"Friedman's test: p {relation}." * (len(order) > 2),
        "A bar joins methods of which no two differ at the level "
        f"{LEVEL} by Wilcoxon's signed-rank test, Holm-corrected over all pairs."
        if overall < LEVEL or len(order) == 2
        else f"So no two methods differ at the level {LEVEL}, and one bar joins them all.",
        f"Not joined, but not significantly different: {'; '.join(unjoined)}." * bool(unjoined),
        "There are too few data sets for any pair to differ."
        * (len(pairs) * 2 ** (1 - len(means)) >= LEVEL),
        conditions(study, group.rows),
    )


def cliques(order: list[str], alike: set[Pair]) -> list[tuple[int, int]]:
    """The first and last place of each longest run of methods that are all alike."""
    runs: list[tuple[int, int]] = []
    for first in range(len(order)):
        last = first
        while last + 1 < len(order) and alike >= set(combinations(order[first : last + 2], 2)):
            last += 1
        if last > first and (not runs or last > runs[-1][1]):
            runs.append((first, last))
    return runs


def _draw(study: Study, figure: Figure, ranks: pd.Series, bars: list[tuple[int, int]]) -> None:
    """The vertical axis is in inches below the scale of ranks."""
    n_methods, axes = len(ranks), figure.subplots()
    labels = {method: wrapped(study.label(method)) for method in ranks.index}
    step = _LABEL_STEP * (1 + max(label.count("\n") for label in labels.values()))
    top = _draw_bars(axes, ranks, bars) + _LABEL_STEP
    n_left, room = math.ceil(n_methods / 2), 0.04 * (n_methods - 1)
    texts = []
    for place, (method, rank) in enumerate(ranks.items()):
        is_left, style = place < n_left, look(study, method)
        y = top + step * (place if is_left else n_methods - 1 - place)
        end = 1 - room if is_left else n_methods + room
        axes.plot([rank, rank, end], [0, y, y], color=style["color"], lw=style["linewidth"])
        if method != study.highlight:
            style["markerfacecolor"] = "white"
        axes.plot(rank, y, **style, clip_on=False)
        text = f"{labels[method]}  {rank:.2f}" if is_left else f"{rank:.2f}  {labels[method]}"
        shift, side = (-4, "right") if is_left else (4, "left")
        texts.append(
            axes.annotate(
                text, (end, y), (shift, 0), textcoords="offset points", ha=side, va="center", size=8
            )
        )
    stress(study, texts, ranks.index)
    depth = top + step * (n_left - 0.5)
    axes.set(xlim=(1 - room, n_methods + room), ylim=(depth, 0), yticks=[], xlabel="Mean rank")
    axes.set_xticks(range(1, n_methods + 1, 1 + n_methods // 25))
    axes.xaxis.set(ticks_position="top", label_position="top")
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set(visible=True, bounds=(1, n_methods))
    longest = max(map(len, labels.values()))
    is_small = n_methods <= MOST_IN_A_COLUMN and longest <= _LONGEST_IN_A_COLUMN
    figure.set_size_inches(COLUMN if is_small else PAGE, depth + 0.45)


def _draw_bars(axes: Axes, ranks: pd.Series, bars: list[tuple[int, int]]) -> float:
    """Each in the highest row that has room. Returns how far down they reach."""
    overhang = 0.012 * (len(ranks) - 1)
    ends: list[float] = []
    for first, last in bars:
        left, right = ranks.iloc[first] - overhang, ranks.iloc[last] + overhang
        row = next((n for n, end in enumerate(ends) if end + 2 * overhang < left), len(ends))
        ends[row : row + 1] = [right]
        axes.hlines(_BAR_STEP * (row + 1.3), left, right, color="black", linewidth=2.4, zorder=5)
    return _BAR_STEP * len(ends)
