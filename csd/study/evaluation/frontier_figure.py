"""Each data set's frontiers: the rate that a rule reaches at each size."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from csd.study.evaluation.axes import label_grid
from csd.study.evaluation.charts import PAGE, method_legend
from csd.study.evaluation.comparison import compare, limits
from csd.study.evaluation.looks import look
from csd.study.evaluation.study import STOPPED, Study, k_phrase, nonempty
from csd.study.evaluation.wording import sentences

_MOST_DATASETS = 30
_ROW_INCHES = 1.7
_MARKER_SCALES = {"prim": 0.45, "beam": 1.1}  # PRIM has many rules, and Exact's often hide Beam's.
_STEPS = 12  # Of the line between two rules.
_FEWEST_TEST_ROWS = 5  # The rate of fewer says next to nothing.


def frontiers(study: Study, figure: Figure) -> str:
    rows = study.frontiers[study.frontiers["train_rate"].notna()]
    nonempty(rows, "No search for a frontier has found a rule.")
    names = list(rows["dataset"].unique())
    shown = names[:_MOST_DATASETS]
    n_pairs = 1 if len(shown) <= 4 else 2
    n_rows = math.ceil(len(shown) / n_pairs)
    figure.set_size_inches(PAGE, max(2.4, _ROW_INCHES * n_rows))
    panels, drawn = figure.subplots(n_rows, 2 * n_pairs, squeeze=False), []
    for name, pair in zip(shown, panels.reshape(-1, 2), strict=False):
        shared = compare(study, rows[rows["dataset"] == name], ["method"]).rows
        _draw_fold(study, pair, name, shared[shared["fold"] == shared["fold"].min()])
        drawn += study.ordered(shared)
    label_grid(panels, 2 * len(shown), "Share of the rows", "Rate or mean")
    method_legend(study, figure)
    return sentences(
        f"The first fold that a data set's methods share, {k_phrase(rows['k'].iloc[0])}. Each "
        "marker is one rule, and the dotted line is the rate of all rows. The test panel leaves "
        f"out rules with under {_FEWEST_TEST_ROWS} test rows.",
        "PRIM shows its peeling trajectory." * ("prim" in map(study.base, drawn)),
        "A hollow marker is a corner that is not proven."
        * bool(rows["status"].isin(STOPPED).any()),
        f"Only the first {len(shown)} of {len(names)} data sets." * (shown != names),
        limits(study, rows),
    )


def _draw_fold(study: Study, pair: np.ndarray, name: str, rows: pd.DataFrame) -> None:
    training, test = pair
    test.sharey(training)
    test.tick_params(labelleft=False)
    widest = rows[["train_share", "test_share"]].to_numpy().max()
    for method, own in study.by_method(rows).items():
        style = look(study, method)
        style["markersize"] *= _MARKER_SCALES.get(study.base(method), 0.8)
        style["markerfacecolor"] = style["color"]
        _draw_curve(training, own, "train", style)
        tested = own[(own["test_size"] >= _FEWEST_TEST_ROWS) & own["test_rate"].notna()]
        if not tested.empty:
            _draw_curve(test, tested, "test", style)
    for axes, split, words in ((training, "train", "training"), (test, "test", "test")):
        base_rate = rows[f"{split}_base_rate"].iloc[0]
        axes.axhline(base_rate, color="#666666", linewidth=0.8, linestyle=":")
        axes.set_title(f"{name[:28]}\n{words}, fold {rows['fold'].iloc[0]:g}", fontsize=8)
        axes.set_xlim(-0.04 * widest, 1.06 * widest)
        axes.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5]))
        axes.xaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")


def _draw_curve(axes: Axes, rules: pd.DataFrame, split: str, style: dict) -> None:
    rules = rules.sort_values([f"{split}_share", "place"])
    shares, rates = rules[f"{split}_share"], rules[f"{split}_rate"]
    is_open = rules["status"].isin(STOPPED)
    # An edge of the hull is straight in size and sum. A straight line in the rate would overstate.
    between = np.interp(
        np.arange(_STEPS * (len(rules) - 1) + 1) / _STEPS, range(len(rules)), shares
    )
    curve = np.interp(between, shares, shares * rates) / between
    curve[::_STEPS] = rates
    axes.plot(between, curve, **style, markevery=_STEPS)
    hollow: dict[str, Any] = style | {"linestyle": "", "markerfacecolor": "white"}
    axes.plot(shares[is_open], rates[is_open], **hollow)
