"""What `csd find` has found, filled in stage by stage so that Ctrl-C loses nothing."""

from dataclasses import dataclass, field, replace
from typing import TypeVar

from csd.cli.data import Data
from csd.discovery.results import Result, Results, summarise
from csd.discovery.search import Finding, Search
from csd.discovery.significance import HeldOut, PermutationTest

SIGNIFICANCE = 0.05

_Figures = TypeVar("_Figures", Result, HeldOut)


@dataclass
class Answer:
    data: Data
    search: Search
    is_cover: bool
    findings: list[Finding] = field(default_factory=list)
    estimates: dict[int, HeldOut] = field(default_factory=dict)  # By position in `findings`.
    test: PermutationTest | None = None
    too_few_rows: bool = False  # To hold any out.
    interrupted: bool = False

    def results(self) -> Results:
        table, target = self.data.table, self.data.target
        found = summarise(
            self.findings, table, target, "cover" if self.is_cover else "alternatives"
        )
        return Results(map(self.as_stated, found))

    def as_stated(self, figures: _Figures) -> _Figures:
        """With the means of the file's values, also where the search saw them negated."""
        if not self.data.seeks_low:
            return figures
        return replace(figures, rate=0.0 - figures.rate, base_rate=0.0 - figures.base_rate)

    def checks(self) -> list[bool]:
        """For each check of the first rule against chance: did it pass?"""
        passed = [self.estimates[0].confirmed] if 0 in self.estimates else []
        return passed + ([self.test.p_value <= SIGNIFICANCE] if self.test else [])
