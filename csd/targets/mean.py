"""A quantity whose mean should be high, or low."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from csd._utils.number_text import number_text
from csd.data.columns import Column
from csd.data.scores import check_sample_weight, numbers_of
from csd.description.conditions import quoted
from csd.model.measures import DEFAULT_MEASURE, get_measure
from csd.model.objectives import Objective
from csd.settings import typed
from csd.targets.base import (
    Aim,
    Reading,
    Target,
    distinct_values,
    name_of,
    refuse_single_value,
    weights_in,
)

if TYPE_CHECKING:
    import pandas as pd

_LOPSIDED_SHARE = 0.1


class Mean(Target):
    switch = "numeric"
    kind = "numeric"
    rate_heading = "Mean"

    @classmethod
    def row_scores(cls, frame: "pd.DataFrame", aim: Aim) -> "pd.Series":
        """All that a target which is computed from several columns has to replace."""
        return frame[aim["target"]]

    @classmethod
    def of(cls, y: Any, sample_weight: Any = None) -> Self:
        target = cls(np.empty(0), name=name_of(y)).like(y, sample_weight)
        if target.is_constant():
            raise ValueError("the target has only one value (one class, or 1 sample)")
        return target

    @classmethod
    def from_frame(cls, frame: "pd.DataFrame", aim: Aim) -> Reading:
        scores = cls.row_scores(frame, aim)
        refuse_single_value(scores, distinct_values(scores))
        return replace(cls.of(scores, weights_in(frame, aim)), aim=aim), frame

    @classmethod
    def as_saved(cls, frame: "pd.DataFrame", aim: Aim) -> Reading:
        values = cls.row_scores(frame, aim).to_numpy(dtype=float, na_value=np.nan)
        known = np.isfinite(values)
        return cls(cls.signed(values[known]), aim=aim), frame[known]

    @classmethod
    def saved_type(cls, aim: Aim) -> str | None:
        return "number"

    @classmethod
    def numeric_setting(cls, aim: Aim) -> str | None:
        return cls.switch

    def like(self, y: Any, sample_weight: Any = None) -> Self:
        values = self.signed(numbers_of(y))
        weights = check_sample_weight(sample_weight, len(values))
        return replace(self, values=values, sample_weight=weights)

    def objective(self, measure: Any = DEFAULT_MEASURE) -> Objective:
        if (chosen := get_measure(measure)) and not chosen.takes_numeric:
            raise ValueError(
                f"the measure {measure!r} counts positive rows, but the target is numeric; use "
                "'wracc', 'binomial' or an exponent"
            )
        return super().objective(measure)

    def predictions(self, members: Callable[[], np.ndarray], y: Any) -> np.ndarray:
        inside = members()
        means = [self.take(rows).mean() for rows in (~inside, inside)]
        return np.nan_to_num(means, nan=self.mean())

    def aim_text(self, rows: str) -> str:
        mean = number_text(self.as_stated().mean())
        return f"{self.short_text()} of {quoted(self.name)}, which is {mean} over {rows}"

    def short_text(self) -> str:
        return f"a {'high' if self.sign > 0 else 'low'} {self.rate_name_text()}"

    def figure_text(self, rate: float, *beside: float) -> str:
        return number_text(rate, *beside)

    def rate_text(self, rate: float, base_rate: float) -> str:
        return f"mean {number_text(rate, base_rate)}"

    def rate_name_text(self) -> str:
        return "mean"

    def sides_text(self, name: str, shown: Callable[[Any], str]) -> tuple[str, str]:
        mean = number_text(self.as_stated().mean())
        return f"{name} up to its mean, {mean}", f"{name} above its mean"

    def column(self) -> Column:
        return Column(self.name, "number", self.as_stated().values)

    def scarcity_text(self) -> str:
        values, n_above = self.as_stated().values, np.count_nonzero(Mean.highlighted(self))
        count, side = min((n_above, "above"), (len(values) - n_above, "below"))
        if count >= _LOPSIDED_SHARE * len(values):
            return ""
        extreme = f"{values.max() if side == 'above' else values.min():.15g}"
        return (
            f"the target is {side} its mean in only {count} of {len(values):,} rows; if {extreme} "
            f"is an outlier, correct it or use {typed(missing=[extreme])}"
        )


class LowMean(Mean):
    switch = "low_mean"
    accepts = ("numeric",)
    sign = -1
