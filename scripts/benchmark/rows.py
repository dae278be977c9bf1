"""A row of the benchmark: two measurements, the figure that compares them, and its target."""

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from scripts.benchmark.measuring import Measurement

Target = tuple[Literal["at least", "at most"], float]

_TESTS = {"at least": operator.ge, "at most": operator.le}
_MEASURED = {"seconds": "s", "peak_mb": "MB", "nwracc": "nWRAcc"}
_MEASURED |= {"quality": "quality", "held_out": "held out", "upper_bound": "bound"}


@dataclass(frozen=True)
class Row:
    work: str
    data: str
    against: str
    ours: Measurement
    theirs: Measurement
    measure: str
    value: float | None
    target: Target | None = None
    group: str | None = None  # What the summary lists in place of `against`.

    @property
    def is_lower_bound(self) -> bool:
        return self.value is not None and not self.theirs.finished

    @property
    def verdict(self) -> str:
        if self.target is None:
            return ""
        if self.value is None:
            return "open"
        direction, threshold = self.target
        if _TESTS[direction](self.value, threshold):
            return "yes"
        return "open" if self.is_lower_bound else "no"

    def cells(self) -> dict[str, Any]:
        cells: dict[str, Any] = {"Work": self.work, "Data": self.data, "Against": self.against}
        for field, unit in _MEASURED.items():
            for whose, measurement in ("Our", self.ours), ("Their", self.theirs):
                cells[f"{whose} {unit}"] = getattr(measurement, field)
        return cells | {
            "Value": self.value,
            "Measure": self.measure,
            "Target": "{} {:g}".format(*self.target) if self.target else "",
            "Met": self.verdict,
            "We were stopped": not self.ours.finished,
            "They were stopped": not self.theirs.finished,
            "Group": self.group or self.against,
        }


# A case measures both sides of its rows in one lane, one right after the other.
Case = Callable[[], list[Row]]
Cases = dict[str, Case]
Cells = Mapping[str, Any]
# Rows about a whole part, from the rows of its cases.
Totals = Callable[[Sequence[Cells]], list[Row]]


def work_name(estimator: str, k: int | None) -> str:
    return f"{estimator}, {'unconstrained' if k is None else f'k={k}'}"


def slowdown(
    work: str, data: str, against: str, ours: Measurement, theirs: Measurement, most: float | None
) -> Row:
    ratio = ours.seconds / theirs.seconds if ours.finished and theirs.finished else None
    target: Target | None = None if most is None else ("at most", most)
    return Row(work, data, against, ours, theirs, "times as long", ratio, target)


def speedup(
    work: str, data: str, against: str, ours: Measurement, theirs: Measurement, least: float | None
) -> Row:
    """A stopped opponent gives a lower bound; if we were stopped, there is no ratio."""
    ratio = theirs.seconds / ours.seconds if ours.finished else None
    target: Target | None = None if least is None else ("at least", least)
    return Row(work, data, against, ours, theirs, "times faster", ratio, target)
