"""The benchmark's table: each figure beside its target."""

import operator
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from csd.study.evaluation.tabular import ResultTable, seconds
from scripts.benchmark.measuring import Measurement

Target = tuple[Literal["at least", "at most"], float]

_TESTS = {"at least": operator.ge, "at most": operator.le}
_MEASURED = {"seconds": "s", "peak_mb": "MB", "nwracc": "nWRAcc"}


@dataclass(frozen=True)
class Row:
    work: str
    data: str
    against: str
    ours: Measurement | None
    theirs: Measurement | None
    measure: str
    value: float | None
    target: Target | None = None
    is_lower_bound: bool = False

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
                cells[f"{whose} {unit}"] = measurement and getattr(measurement, field)
        return cells | {
            "Measure": self.measure + (" (lower bound)" if self.is_lower_bound else ""),
            "Value": self.value,
            "Target": "{} {:g}".format(*self.target) if self.target else "",
            "Met": self.verdict,
        }


def speedup(
    work: str, data: str, against: str, ours: Measurement, theirs: Measurement, least: float | None
) -> Row:
    """A stopped opponent gives a lower bound; if we were stopped, there is no ratio."""
    ratio = theirs.seconds / ours.seconds if ours.finished else None
    target: Target | None = None if least is None else ("at least", least)
    is_bound = ours.finished and not theirs.finished
    return Row(work, data, against, ours, theirs, "times faster", ratio, target, is_bound)


def table(cells: Iterable[dict[str, Any]], note: str) -> ResultTable:
    frame = pd.DataFrame(cells)
    times, sizes = ["Our s", "Their s"], ["Our MB", "Their MB"]
    numbers = [*times, *sizes, "Our nWRAcc", "Their nWRAcc", "Value"]
    formats = {
        **dict.fromkeys(times, seconds),
        **dict.fromkeys(sizes, "{:.0f}".format),
        "Value": lambda value: ("-" if value < 0 else "") + seconds(abs(value)),
    }
    frame = frame.astype(dict.fromkeys(numbers, float))
    return ResultTable("benchmark", "Speed beside the peers", frame, note, formats)
