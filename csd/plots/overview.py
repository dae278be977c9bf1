"""All plots that apply, one below the other in one file."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from csd._utils.files import atomic_write
from csd.data.table import Table
from csd.data.target import Target
from csd.description.subgroup import Subgroup
from csd.discovery.significance import HeldOut
from csd.plots import quality, style
from csd.plots.overlap import overlap_height, plot_overlap
from csd.plots.rule import BOX_HEIGHT, conditions_height, plot_box, plot_conditions

_SUFFIXES = (".png", ".pdf", ".svg")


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

    first = subgroups[0]
    parts: list[tuple[float, Callable[..., Any]]] = [
        (BOX_HEIGHT if first.conditions else 1, partial(plot_box, first, table, target))
    ]
    if first.conditions:
        parts.append((conditions_height(first), partial(plot_conditions, first, table, target)))
    if estimates:
        parts.append((quality.HEIGHT, partial(quality.plot_quality, estimates)))
    if len(subgroups) > 1:
        parts.append((overlap_height(len(subgroups)), partial(plot_overlap, subgroups, table)))
    heights = [height for height, _ in parts]
    figure = Figure((style.WIDTH, sum(heights)), layout="constrained")
    strips = figure.subfigures(len(parts), squeeze=False, height_ratios=heights, hspace=0.02)
    with warnings.catch_warnings(record=True) as caught:
        for strip, (_, draw) in zip(strips[:, 0], parts, strict=True):
            draw(figure=strip)
    for message in {str(warning.message): warning.message for warning in caught}.values():
        warnings.warn(message, stacklevel=2)  # Once, though each part may give it.
    with atomic_write(path) as temporary:
        figure.savefig(temporary, dpi=130)
