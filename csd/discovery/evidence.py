"""What each condition of a rule contributes."""

import math
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from csd._utils.number_text import number_text
from csd._utils.text_table import text_table
from csd.data.table import Table
from csd.description.conditions import name_text
from csd.description.subgroup import Subgroup
from csd.description.wording import joined
from csd.discovery.redundancy import same_facts
from csd.discovery.results import quality_text
from csd.discovery.scoring import score
from csd.model.objectives import Objective

_NEGLIGIBLE_SHARE = 0.01  # Of the rule's quality.


class Figures(NamedTuple):
    size: int
    rate: float
    quality: float


@dataclass(frozen=True, repr=False)
class Evidence:
    """A rule's figures with and without each condition. Prints as a table.

    Attributes
    ----------
    whole : named tuple
        The rule's `size`, its positive `rate` or mean, and its `quality` by the model's measure.
    without : dict
        For each feature, the same figures of the rule without that condition.
    repeats : tuple of tuples of str
        Features whose conditions repeat one fact: each alone selects nearly the same rows.
    """

    whole: Figures
    without: dict[str, Figures]
    repeats: tuple[tuple[str, ...], ...]
    _measure: str
    _is_mean: bool

    def __repr__(self) -> str:
        rules = {"the rule": self.whole}
        rules |= {f"without {name_text(name)}": x for name, x in self.without.items()}
        rows = [(label, *self._cells(*figures)) for label, figures in rules.items()]
        header = ["", "size", "mean" if self._is_mean else "rate", self._measure]
        table = text_table(header, rows, [False, True, True, True])
        return "\n".join([table, *map(repeat_text, self.repeats)])

    def _cells(self, size: int, rate: float, quality: float) -> tuple[str, str, str]:
        shown = number_text(rate, self.whole.rate) if self._is_mean else f"{rate:.1%}"
        return f"{size:,}", "-" if math.isnan(rate) else shown, quality_text(quality, self._measure)


def evidence_for(subgroup: Subgroup, table: Table, objective: Objective) -> Evidence:
    def figures(members: np.ndarray) -> Figures:
        scores = score(members, objective.target)
        return Figures(scores.size, scores.rate, objective.quality(members))

    selections = _selections(subgroup, table)
    names = list(selections)
    return Evidence(
        figures(subgroup.contains(table)),
        {name: figures(_all_but(name, selections)) for name in names},
        tuple(tuple(names[i] for i in group) for group in same_facts([*selections.values()])),
        objective.label,
        not objective.target.is_binary,
    )


def dispensable(subgroup: Subgroup, table: Table, objective: Objective) -> tuple[list[str], float]:
    """Features that can go together at next to no cost, and the quality that is left.

    The best rule takes any condition that gains a single row, which a reader would overrate.
    """
    selections, dropped = _selections(subgroup, table), []
    quality = objective.quality(subgroup.contains(table))
    enough = quality * (1 - _NEGLIGIBLE_SHARE)
    while len(selections) > 1:
        without = {name: objective.quality(_all_but(name, selections)) for name in selections}
        weakest = max(without, key=without.__getitem__)
        if without[weakest] < enough:
            break
        dropped.append(weakest)
        quality = without[weakest]
        del selections[weakest]
    return dropped, quality


def repeat_text(features: tuple[str, ...]) -> str:
    return f"{joined(map(name_text, features))} repeat one fact: each selects nearly the same rows"


def _selections(subgroup: Subgroup, table: Table) -> dict[str, np.ndarray]:
    return {c.feature: Subgroup((c,)).contains(table) for c in subgroup.conditions}


def _all_but(name: str, selections: dict[str, np.ndarray]) -> np.ndarray:
    others = [rows for other, rows in selections.items() if other != name]
    return reduce(np.logical_and, others, np.ones_like(selections[name]))
