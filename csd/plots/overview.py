"""All plots that apply, in one file."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from csd._utils.files import atomic_write
from csd.data.table import Table
from csd.description.subgroup import Subgroup
from csd.discovery.significance import HeldOut
from csd.plots import style
from csd.plots.overlap import overlap_height, plot_overlap
from csd.plots.quality import plot_quality
from csd.plots.rule import BOX_HEIGHT, conditions_height, plot_box, plot_conditions
from csd.targets import Target

_SUFFIXES = (".png", ".pdf", ".svg")
# Its width, relative to the others in its row, and what draws it.
_Part = tuple[float, Callable[..., Any]]


def check_plot_path(path: str | os.PathLike[str]) -> None:
    """Refuse, before any search, a plot that could not be written."""
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise ValueError(f"a plot's file ends in {', '.join(_SUFFIXES)}, unlike {str(path)!r}")
    style.require_matplotlib()


def save_overview(
    path: str | os.PathLike[str],
    subgroups: Sequence[Subgroup],
    table: Table,
    target: Target,
    estimates: Mapping[Any, HeldOut] | None = None,
) -> None:
    """Draw the first subgroup, its quality by k if estimated, and its overlap with any others."""
    check_plot_path(path)
    from matplotlib.figure import Figure

    rows = _rows(subgroups, table, target, estimates or {})
    heights = [height for height, _ in rows]
    figure = Figure((style.WIDTH, sum(heights)), layout="constrained")
    strips = figure.subfigures(len(rows), squeeze=False, height_ratios=heights, hspace=0.02)
    with warnings.catch_warnings(record=True) as caught:
        for strip, (_, parts) in zip(strips[:, 0], rows, strict=True):
            widths = [width for width, _ in parts]
            places = strip.subfigures(1, len(parts), squeeze=False, width_ratios=widths)[0]
            for place, (_, draw) in zip(places, parts, strict=True):
                draw(figure=place)
    for message in {str(warning.message): warning.message for warning in caught}.values():
        warnings.warn(message, stacklevel=2)  # Once, though each part may give it.
    with atomic_write(path) as temporary:
        figure.savefig(temporary, dpi=130)


def _rows(
    subgroups: Sequence[Subgroup], table: Table, target: Target, estimates: Mapping[Any, HeldOut]
) -> list[tuple[float, list[_Part]]]:
    """Each row's height and parts. Small parts share a row, so that no panel is stretched."""
    first, n_conditions = subgroups[0], len(subgroups[0].conditions)
    box = (1.4, partial(plot_box, first, table, target))
    conditions = (min(n_conditions, 3), partial(plot_conditions, first, table, target))
    # One estimate makes no curve.
    scores = [(1.1, partial(plot_quality, estimates))] if len(estimates) > 1 else []
    rows: list[tuple[float, list[_Part]]]
    if n_conditions == 0:
        rows = [(1, [box])]
    elif n_conditions == 1 or (n_conditions == 2 and not scores):
        rows = [(BOX_HEIGHT, [box, conditions, *scores])]
    elif n_conditions == 2:
        rows = [(BOX_HEIGHT, [box, *scores]), (conditions_height(first), [conditions])]
    else:
        rows = [(BOX_HEIGHT, [box]), (conditions_height(first), [conditions, *scores])]
    if len(subgroups) > 1:
        overlap = (1, partial(plot_overlap, subgroups, table))
        rows.append((overlap_height(len(subgroups)), [overlap]))
    return rows
