"""Plots of a subgroup and of how far to trust it. They need the `plot` extra.

Each returns a matplotlib figure: a new one of pyplot's, or the (sub)figure given as `figure`.
"""

from csd.plots.frontier import plot_frontier
from csd.plots.overlap import plot_overlap
from csd.plots.overview import check_plot_path as check_plot_path
from csd.plots.overview import save_overview as save_overview
from csd.plots.quality import plot_quality
from csd.plots.rule import plot_box, plot_conditions

__all__ = ["plot_box", "plot_conditions", "plot_frontier", "plot_overlap", "plot_quality"]
