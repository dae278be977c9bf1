"""Quality against the number of features."""

from collections.abc import Mapping
from typing import Any

from csd.discovery.significance import HeldOut
from csd.plots import style

HEIGHT = 3.8


def plot_quality(estimates: Mapping[int | None, HeldOut], *, figure: Any = None) -> Any:
    """Draw nWRAcc against k, on the training part of each split and on its held-out rows.

    Parameters
    ----------
    estimates : dict of k to the result of `held_out`
    figure : matplotlib Figure or SubFigure, optional
        Where to draw. By default a new figure, which is returned.

    Examples
    --------
    >>> from csd import Beam
    >>> X, y = [[i, i % 7] for i in range(60)], [i > 30 for i in range(60)]
    >>> figure = plot_quality({k: Beam(k).held_out(X, y) for k in (1, 2)})
    """
    if not isinstance(estimates, Mapping) or not all(
        isinstance(estimate, HeldOut) for estimate in estimates.values()
    ):
        raise TypeError("plot_quality takes a dict such as {k: Beam(k).held_out(X, y), ...}")
    if not estimates:
        raise ValueError("plot_quality needs a held-out estimate for at least one k")
    ks = sorted(estimates, key=lambda k: (k is None, k))
    ordered, places = [estimates[k] for k in ks], range(len(ks))
    figure = style.figure_or_new(figure, style.WIDTH * 0.55, HEIGHT)
    axes = figure.subplots()
    axes.axhline(0, color=style.FAINT, lw=1)
    training = [estimate.train_nwracc for estimate in ordered]
    label = "training part of the held-out search"
    axes.plot(places, training, "o--", color=style.NEGATIVE, label=label)
    axes.errorbar(
        places,
        [estimate.nwracc for estimate in ordered],
        [[max(e.nwracc - e.low, 0) for e in ordered], [max(e.high - e.nwracc, 0) for e in ordered]],
        fmt="^-",
        color=style.POSITIVE,
        capsize=4,
        label=f"held-out rows, with {100 * ordered[0].confidence:g}% interval",
    )
    axes.set_xticks(places, ["no limit" if k is None else str(k) for k in ks])
    axes.set(xlabel="most features in the rule, k", ylabel="nWRAcc", xlim=(-0.5, len(ks) - 0.5))
    axes.set_title("Quality by length of the rule (0 is chance)", fontsize=11)
    style.tidy(axes)
    style.legend_below(figure, [axes])
    return figure
