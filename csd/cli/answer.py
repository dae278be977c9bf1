"""What `csd find` has found, filled in stage by stage so that Ctrl-C loses nothing."""

from dataclasses import dataclass, field

from csd.cli.data import Data
from csd.discovery import Finding, Search
from csd.results import Results, summarise
from csd.validation import HeldOut, PermutationTest

SIGNIFICANCE = 0.05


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
        return summarise(self.findings, table, target, "cover" if self.is_cover else "alternatives")

    def checks(self) -> list[bool]:
        """For each check of the first rule against chance: did it pass?"""
        passed = [self.estimates[0].confirmed] if 0 in self.estimates else []
        return passed + ([self.test.p_value <= SIGNIFICANCE] if self.test else [])
