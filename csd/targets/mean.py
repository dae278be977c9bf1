"""A quantity whose mean should be high, or low."""

from dataclasses import replace
from typing import Any, Self

import numpy as np

from csd.data.labels import distinct_values, name_of, refuse_single_value
from csd.model.measures import DEFAULT_MEASURE, get_measure
from csd.model.objectives import Objective
from csd.settings import typed
from csd.targets.base import Aim, Frame, Reading, Series, Target, weights_in

_LOPSIDED_SHARE = 0.1


class Mean(Target):
    switch = "numeric"

    @classmethod
    def row_scores(cls, frame: Frame, aim: Aim) -> Series:
        """All that a target which is computed from several columns has to replace."""
        return frame[aim["target"]]

    @classmethod
    def of(cls, y: Any, sample_weight: Any = None) -> Self:
        target = cls(np.empty(0), name=name_of(y)).like(y, sample_weight)
        if target.is_constant():
            raise ValueError("the target has only one value (one class, or 1 sample)")
        return target

    @classmethod
    def from_frame(cls, frame: Frame, aim: Aim) -> Reading:
        scores = cls.row_scores(frame, aim)
        refuse_single_value(scores, distinct_values(scores))
        return replace(cls.of(scores, weights_in(frame, aim)), aim=aim), frame

    @classmethod
    def as_saved(cls, frame: Frame, aim: Aim) -> Reading:
        values = cls.row_scores(frame, aim).to_numpy(dtype=float, na_value=np.nan)
        known = np.isfinite(values)
        return cls(cls.signed(values[known]), aim=aim), frame[known]

    @classmethod
    def saved_type(cls, aim: Aim) -> str | None:
        return "number"

    @classmethod
    def numeric_setting(cls, aim: Aim) -> str | None:
        return cls.switch

    def objective(self, measure: Any = DEFAULT_MEASURE) -> Objective:
        if (chosen := get_measure(measure)) and not chosen.takes_numeric:
            raise ValueError(
                f"the measure {measure!r} counts positive rows, but the target is numeric; use "
                "'wracc', 'binomial' or an exponent"
            )
        return super().objective(measure)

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
