"""What `discover` is asked, and what it answers."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from csd.data.table import Table
from csd.data.target import Target
from csd.discovery.alternatives import Dissimilarity
from csd.discovery.redundancy import swapped_copies
from csd.discovery.results import Result, Results, result_of
from csd.discovery.scoring import score
from csd.discovery.search import Finding, Search
from csd.discovery.significance import HeldOut, PermutationTest, Seed
from csd.discovery.top import DEFAULT_OVERLAP
from csd.model.measures import DEFAULT_MEASURE

SIGNIFICANCE = 0.05

Question = Literal["best", "cover", "top", "each_class", "frontier", "trajectory"]


@dataclass(frozen=True)
class Request:
    search: Search
    # For the best subgroup.
    alternatives: int = 0
    tau: int = 2
    dissimilarity: Dissimilarity = "deselection"
    imitates_trivial: bool = True  # Seek alternatives even to "all rows" or "no rows".
    # For other questions.
    question: Question = "best"
    n: int = 1  # The most subgroups of a cover or a top list.
    decay: float = 0.0
    max_overlap: float = DEFAULT_OVERLAP
    # Checks against chance.
    hold_out: float = 0.0  # The share of rows for the check on held-out ones.
    permutations: int = 0
    seed: Seed = 0


@dataclass
class Answer:
    """Filled in stage by stage, so that Ctrl-C loses nothing."""

    table: Table  # The rows that were searched.
    target: Target
    request: Request
    findings: list[Finding]
    estimates: dict[int, HeldOut] = field(default_factory=dict)  # By position in `found`.
    test: PermutationTest | None = None
    ceiling: tuple[np.ndarray, np.ndarray] | None = None  # Of a frontier that is not proven.
    unseen_rows: int = 0  # Kept out of `table`, to test the subgroups as they stand.
    too_few_rows: bool = False  # To hold any out.
    interrupted: bool = False

    @property
    def found(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.found]

    @cached_property
    def results(self) -> Results:
        """The figures of each subgroup found or, without any, of the failed search."""
        question, search = self.request.question, self.request.search
        is_curve = question in ("frontier", "trajectory")
        if is_curve:  # It is the same under every measure.
            search = replace(search, measure=DEFAULT_MEASURE)
        results: list[Result] = []
        original, left = None, np.ones(self.table.n_rows, dtype=bool)
        for index, finding in enumerate(self.found or self.findings[:1]):
            members = finding.subgroup.contains(self.table)
            target = self.target.for_label(finding.label)
            more: dict[str, Any] = {}
            if not (objective := search.objective(target)).is_nwracc:
                more["quality"] = objective.quality(members)
            if question == "best" and index == 0:
                original = members
            elif question == "best":
                more["copies"] = swapped_copies(results[0].subgroup, finding.subgroup, self.table)
            elif question == "cover":
                added = score(members & left, target)
                more |= {"new_rows": added.size, "new_rate": added.rate}
                more["rate_left"] = score(left, target).rate
                left &= ~members
            elif is_curve and target.kind == "binary":
                more["recall"] = replace(target, values=members).take(target.values).mean()
            if is_curve and target.sample_weight is not None:
                more["weighted_share"] = replace(target, values=members).mean()
            if question != "best" and (estimate := self.estimates.get(index)):
                more |= {"held_out_rate": estimate.rate, "p_value": estimate.p_value}
            result = result_of(finding, self.table, members, target, original if index else None)
            results.append(replace(result, **more))
        return Results(results, objective.label, self.ceiling)

    def checks(self) -> list[bool]:
        """For each check against chance: did the first subgroup, or any of a list, pass?"""
        estimates = list(self.estimates.values())
        if self.request.question == "frontier":  # Many looks at one pattern: ask the broadest.
            best = max(range(len(self.found)), key=lambda i: self.found[i].quality, default=0)
            estimates = [self.estimates[best]] if best in self.estimates else []
        passed = [any(estimate.confirmed for estimate in estimates)] if estimates else []
        return passed + ([self.test.p_value <= SIGNIFICANCE] if self.test else [])
