"""A rule drawn over its data: the box, and each condition by itself."""

from collections.abc import Sequence
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np

from csd.data.columns import Column
from csd.data.matching import check_row_order
from csd.data.table import Table
from csd.description.conditions import Condition, quoted
from csd.description.mismatch import checked_columns
from csd.description.subgroup import Subgroup
from csd.description.wording import brief, brief_condition
from csd.discovery.search import counted_rows
from csd.plots import style
from csd.plots.fonts import legible
from csd.plots.scales import scale_of
from csd.targets import Label, Mean, Target

BOX_HEIGHT = 4.4
_PANEL_HEIGHT = 3.1
_MOST_POINTS = 4000
_LAYERS = 8
_MOST_CONDITIONS = 12


class _Cut(NamedTuple):
    condition: Condition
    column: Column
    holds: np.ndarray


def plot_box(
    subgroup: Subgroup,
    X: Any,
    y: Any,
    *,
    features: Sequence[str] | None = None,
    positive: Any = None,
    target: str = "binary",
    figure: Any = None,
) -> Any:
    """Draw the rule as a box over the rows, for each pair of up to three of its features.

    Rows that a feature outside the panel excludes are grey. At most 4,000 rows are drawn.

    Parameters
    ----------
    subgroup : Subgroup
    X, y : table and target, as for an estimator's `fit`
    features : list of str, optional
        One to three of the rule's features. By default those that exclude most rows.
    positive, target : as for the estimators
    figure : matplotlib Figure or SubFigure, optional
        Where to draw. By default a new figure, which is returned.

    Examples
    --------
    >>> from csd import Beam
    >>> X, y = [[1, 5], [2, 7], [3, 6], [4, 8]], [0, 0, 1, 1]
    >>> figure = plot_box(Beam().fit(X, y).subgroup_, X, y)
    """
    cuts, labels = _read(subgroup, X, y, positive, target)
    shown = _strongest(cuts, 3) if features is None else _named(cuts, features)
    pairs = list(combinations(shown, min(len(shown), 2)))
    width = style.WIDTH if len(pairs) > 1 else style.WIDTH * 0.6
    figure = style.figure_or_new(figure, width, BOX_HEIGHT)
    rule = brief(subgroup, Table(tuple(cut.column for cut in cuts), len(labels.values)))
    figure.suptitle(style.plain(rule, style.characters(figure), 3), fontsize=11, parse_math=False)
    if not cuts:
        return _nothing_to_draw(figure)
    random = np.random.default_rng(0)
    drawn = random.permutation(len(labels.values)) < _MOST_POINTS
    panels = figure.subplots(1, len(pairs), squeeze=False)[0]
    for axes, pair in zip(panels, pairs, strict=True):
        scales = [scale_of(cut.column, cut.condition) for cut in pair]
        across, up = scales if len(pair) == 2 else (scales[0], scale_of(labels.column()))
        elsewhere = [cut.holds for cut in cuts if all(cut is not other for other in pair)]
        in_play = np.all([drawn, *elsewhere], axis=0)
        points = np.array([across.jittered(random), up.jittered(random)])
        size = float(np.clip(12_000 / np.count_nonzero(drawn), 6, 30))
        if (faint := drawn & ~in_play).any():
            label = "excluded by another condition"
            axes.scatter(*points[:, faint], size / 2, style.FAINT, lw=0, alpha=0.6, label=label)
        # In turns, or the class that is drawn last would hide the other where rows are dense.
        for layer, (label, rows, colour, marker) in product(range(_LAYERS), _classes(labels)):
            chosen = points[:, rows & in_play][:, layer::_LAYERS]
            axes.scatter(*chosen, size, colour, marker=marker, lw=0, alpha=0.8, label=label)
        for stretches in product(across.inside, up.inside):
            _shade(axes, *stretches)
        across.label(axes, "x")
        up.label(axes, "y")
        style.tidy(axes)
    style.legend_below(figure, panels)
    return legible(figure)


def plot_conditions(
    subgroup: Subgroup,
    X: Any,
    y: Any,
    *,
    positive: Any = None,
    target: str = "binary",
    figure: Any = None,
) -> Any:
    """Draw each condition over its feature's distribution, by class or by side of the mean.

    Of a longer rule, the 12 conditions that exclude most rows are drawn. The parameters are those
    of `plot_box`.

    Examples
    --------
    >>> from csd import Beam
    >>> X, y = [[1, 5], [2, 7], [3, 6], [4, 8]], [0, 0, 1, 1]
    >>> figure = plot_conditions(Beam().fit(X, y).subgroup_, X, y)
    """
    cuts, labels = _read(subgroup, X, y, positive, target)
    shown = _strongest(cuts, _MOST_CONDITIONS)
    n_columns = min(max(len(shown), 1), 3)
    width = style.WIDTH * max(n_columns / 3, 0.5)
    figure = style.figure_or_new(figure, width, conditions_height(subgroup))
    if not cuts:
        return _nothing_to_draw(figure)
    if len(shown) < len(cuts):
        figure.suptitle(f"The {len(shown)} of {len(cuts)} conditions that exclude most rows")
    weights = labels.relative_weights
    weights = np.ones(len(labels.values)) if weights is None else weights
    grid = figure.add_gridspec(-(-len(shown) // n_columns), n_columns)
    panels = [figure.add_subplot(grid[index]) for index in range(len(shown))]
    for axes, cut in zip(panels, shown, strict=True):
        scale = scale_of(cut.column, cut.condition)
        bar = scale.step * 0.42
        for side, (label, rows, colour, _) in zip((-0.5, 0.5), _classes(labels), strict=True):
            shares = 100 * scale.shares(rows, weights)
            axes.bar(scale.slots + side * bar, shares, bar, color=colour, label=label)
        heights = axes.get_ylim()
        for stretch in scale.inside:
            _shade(axes, stretch, heights)
        scale.label(axes, "x")
        axes.set(ylim=heights, ylabel="% of the class")
        title = brief_condition(cut.condition, cut.column)
        room = style.characters(figure) // n_columns
        axes.set_title(style.plain(title, room, 3), fontsize=10, parse_math=False)
        style.tidy(axes)
    style.legend_below(figure, panels)
    return legible(figure)


def conditions_height(subgroup: Subgroup) -> float:
    n_panels = min(max(len(subgroup.conditions), 1), _MOST_CONDITIONS)
    return 0.6 + _PANEL_HEIGHT * -(-n_panels // 3)


def _read(
    subgroup: Subgroup, X: Any, y: Any, positive: Any, kind: str
) -> tuple[list[_Cut], Target]:
    if not isinstance(subgroup, Subgroup):
        raise TypeError(
            "the plot takes a Subgroup, such as model.subgroup_ or results[0].subgroup, "
            f"not {type(subgroup).__name__}"
        )
    if kind not in ("binary", "numeric"):
        raise ValueError(f"target is 'binary' or 'numeric', not {kind!r}")
    check_row_order(X=X, y=y)
    if not isinstance(y, Target):
        y = Label.of(y, positive) if kind == "binary" else Mean.of(y)
    table = checked_columns(subgroup.conditions, X)
    table, y = counted_rows(table, y)
    pairs = zip(subgroup.conditions, table.columns, strict=True)
    return [_Cut(condition, column, condition.holds(column)) for condition, column in pairs], y


def _strongest(cuts: list[_Cut], most: int) -> list[_Cut]:
    """The conditions that exclude most rows, in the rule's order."""
    kept = [np.count_nonzero(cut.holds) for cut in cuts]
    return [cuts[index] for index in sorted(np.argsort(kept, kind="stable")[:most])]


def _named(cuts: list[_Cut], features: Sequence[str]) -> list[_Cut]:
    by_name = {cut.condition.feature: cut for cut in cuts}
    names = [features] if isinstance(features, str) else list(features)
    if not 1 <= len(names) <= 3 or not set(names) <= set(by_name):
        raise ValueError(f"features takes one to three of {list(by_name)}, not {features!r}")
    return [by_name[name] for name in names]


def _classes(target: Target) -> list[tuple[str, np.ndarray, str, str]]:
    """The label, rows, colour and marker of each."""
    # A legend leaves out labels that start with an underscore.
    name = style.plain(quoted(target.name) if target.name.startswith("_") else target.name, 24)
    low, high = target.sides_text(name, lambda label: style.plain(label, 24))
    is_high = target.highlighted()
    return [(low, ~is_high, style.NEGATIVE, "o"), (high, is_high, style.POSITIVE, "^")]


def _shade(axes: Any, across: tuple[float, float], up: tuple[float, float]) -> None:
    corners = np.repeat(across, 2), [*up, *reversed(up)]
    colours = {"facecolor": (style.INSIDE, 0.12), "edgecolor": style.INSIDE}
    axes.fill(*corners, **colours, lw=1.5, zorder=0.5, label="inside")


def _nothing_to_draw(figure: Any) -> Any:
    figure.text(0.5, 0.5, "The rule restricts no feature.", ha="center")
    return figure
