"""What has been found and checked for a question."""

from dataclasses import dataclass, field
from typing import NamedTuple

from csd.data.table import Table
from csd.description.conditions import name_text
from csd.description.wording import joined
from csd.discovery.redundancy import swapped_copies
from csd.discovery.results import Ceiling
from csd.discovery.search import Finding, Search
from csd.discovery.significance import HeldOut, PermutationTest, Rows, Seed, Split, split
from csd.settings.constraints import declared
from csd.targets import Target

SIGNIFICANCE = 0.05


class Checks(NamedTuple):
    hold_out: float = 0.0  # The share of rows for the check on held-out ones.
    permutations: int = 0
    seed: Seed = 0


NO_CHECKS = Checks()


@dataclass
class Discovery:
    """Filled in stage by stage, so that Ctrl-C loses nothing."""

    search: Search
    table: Table  # The rows that were searched.
    target: Target
    checks: Checks
    findings: list[Finding]
    estimates: dict[int, HeldOut] = field(default_factory=dict)  # By position in `found`.
    test: PermutationTest | None = None
    ceiling: Ceiling = None  # Of a frontier that is not proven.
    unseen: Rows | None = None  # Kept out of `table`, to test the subgroups as they stand.
    too_few_rows: bool = False  # To hold any out.
    interrupted: bool = False

    @property
    def found(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.found]

    @property
    def rows(self) -> Rows:
        return self.table, self.target

    @property
    def n_unseen(self) -> int:
        return int(self.unseen[1].counts().sum()) if self.unseen else 0

    def split(self) -> Split:
        return split(self.search, *self.rows, self.checks.hold_out, self.checks.seed)

    def scope_text(self) -> str:
        k = self.search.k
        limit = "any length" if k is None else f"at most {k} feature{'s' * (k > 1)}"
        constrained = " that meet the constraints" if declared(self.search.constraints) else ""
        return f"rules of {limit}{constrained}"

    def doubtful_text(self) -> str:
        confirmed = {index for index, estimate in self.estimates.items() if estimate.confirmed}
        numbers = [str(index + 1) for index in range(len(self.found)) if index not in confirmed]
        return f"rule{'s' * (len(numbers) > 1)} {', '.join(numbers)}" if numbers else ""

    def difference_text(self, index: int) -> str:
        """How the rule that was tested differs. Other bounds, or a column's copy, are no news."""
        shown, tested = self.found[index].subgroup, self.estimates[index].subgroup
        copies = {name for pair in swapped_copies(shown, tested, self.table) for name in pair}
        added, dropped = (
            joined(name_text(name) for name in a.features if name not in {*b.features, *copies})
            for a, b in ((tested, shown), (shown, tested))
        )
        if added and dropped:
            return f"used {added} in place of {dropped}"
        return f"also used {added}" if added else dropped and f"did without {dropped}"
