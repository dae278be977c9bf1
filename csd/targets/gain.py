"""Signed values, such as profits, whose sum should be high."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from csd._utils.number_text import number_text
from csd.description.conditions import quoted
from csd.model.measures import DEFAULT_MEASURE, get_measure
from csd.model.objectives import Objective, Sum
from csd.targets.mean import Mean


class Gain(Mean):
    switch = "gain"
    accepts = ("numeric",)
    own_measure = "gain"

    def objective(self, measure: Any = DEFAULT_MEASURE) -> Objective:
        if get_measure(measure):
            raise ValueError(f"a gain is a measure of its own, so it does not go with {measure!r}")
        return Sum(self)

    def trails(self, rate: float, base_rate: float) -> bool:
        return False  # Any rows that gain are worth having.

    def stored(self) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        return {"gain": True}, {}

    def aim_text(self, rows: str) -> str:
        total = number_text(Sum(self).quality(np.ones(len(self.values), dtype=bool)))
        return f"a high sum of {quoted(self.name)}, which is {total} over {rows}"

    def short_text(self) -> str:
        return "a high gain"

    def sides_text(self, name: str, shown: Callable[[Any], str]) -> tuple[str, str]:
        return f"{name} up to 0", f"{name} above 0"

    def highlighted(self) -> np.ndarray:
        return self.values > 0

    def quality_texts(self, quality: float) -> list[str]:
        return [f"gain {number_text(quality)}"]

    def shortfall_text(self, results: Sequence[Any]) -> str:
        if all((result.quality or 0) <= 0 for result in results):
            return "has a positive gain"
        return super().shortfall_text(results)

    def verdict_text(self, result: Any) -> str:
        is_everything = result.share == 1 and result.status == "optimal"
        return "No subgroup gains more than all rows together." if is_everything else ""

    def failure_text(self, held_out: Any) -> str:
        return "The gain is not positive on held-out rows." * ((held_out.quality or 0) <= 0)
