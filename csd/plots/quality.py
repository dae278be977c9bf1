"""Quality against the number of features."""

from collections.abc import Mapping, Sequence
from typing import Any

from csd.discovery.significance import HeldOut
from csd.plots import style

HEIGHT = 3.8
_LEAST_MARGIN = 0.002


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
    training = [estimate.train_nwracc for estimate in ordered]
    axes.plot(places, training, "o:", color=style.SCORE, mfc="white", label="rows searched")
    axes.errorbar(
        places,
        [estimate.nwracc for estimate in ordered],
        [[max(e.nwracc - e.low, 0) for e in ordered], [max(e.high - e.nwracc, 0) for e in ordered]],
        fmt="s-",
        color=style.SCORE,
        capsize=4,
        label=f"held-out rows, with {100 * ordered[0].confidence:g}% interval",
    )
    axes.set_xticks(places, ["no limit" if k is None else str(k) for k in ks])
    axes.set(xlabel="most features in the rule, k", ylabel="nWRAcc", xlim=(-0.5, len(ks) - 0.5))
    axes.set(ylim=_scores_shown(ordered))
    if axes.get_ylim()[0] < 0:
        axes.axhline(0, color=style.SCORE, lw=0.6)
    axes.set_title("Quality by length (0 is chance)", fontsize=10)
    style.tidy(axes)
    style.legend_below(figure, [axes])
    return figure


def _scores_shown(estimates: Sequence[HeldOut]) -> tuple[float, float]:
    """The range of the scores, with 0 if that is near. The intervals show what a step is worth."""
    scores = [x for e in estimates for x in (e.low, e.high, e.train_nwracc)]
    least, greatest = min(scores), max(scores)
    if least < greatest / 2:
        least = min(least, 0)
    margin = max((greatest - least) / 10, _LEAST_MARGIN)
    return least - margin, greatest + margin
