"""What `discover` is asked, and what it answers."""

from collections.abc import Callable, Iterator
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
        question, findings = self.request.question, self.found or self.findings[:1]
        members = [finding.subgroup.contains(self.table) for finding in findings]
        results: list[Result] = []
        for index, more in enumerate(_OWN_FIELDS[question](self, findings, members)):
            objective = self.request.search.objective(self.target.for_label(findings[index].label))
            result = result_of(findings[index], self.table, members[index], objective)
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


# What a question adds to the `Result` of each finding, given the members of each.
_Fields = Iterator[dict[str, Any]]


def _of_alternatives(answer: Answer, findings: list[Finding], members: list[np.ndarray]) -> _Fields:
    yield {}  # The original.
    for finding, inside in zip(findings[1:], members[1:], strict=True):
        scores = score(inside, answer.target, members[0])
        copies = swapped_copies(findings[0].subgroup, finding.subgroup, answer.table)
        yield {"hamming": scores.hamming, "jaccard": scores.jaccard, "copies": copies}


def _of_list(answer: Answer, findings: list[Finding], members: list[np.ndarray]) -> _Fields:
    for estimate in map(answer.estimates.get, range(len(findings))):
        yield {"held_out_rate": estimate.rate, "p_value": estimate.p_value} if estimate else {}


def _of_cover(answer: Answer, findings: list[Finding], members: list[np.ndarray]) -> _Fields:
    left = np.ones(answer.table.n_rows, dtype=bool)
    for inside, fields in zip(members, _of_list(answer, findings, members), strict=True):
        added, rate_left = score(inside & left, answer.target), score(left, answer.target).rate
        yield fields | {"new_rows": added.size, "new_rate": added.rate, "rate_left": rate_left}
        left &= ~inside


def _of_curve(answer: Answer, findings: list[Finding], members: list[np.ndarray]) -> _Fields:
    target = answer.target
    for inside, fields in zip(members, _of_list(answer, findings, members), strict=True):
        membership = replace(target, values=inside)
        if target.kind == "binary":
            fields["recall"] = membership.take(target.values).mean()
        if target.sample_weight is not None:
            fields["weighted_share"] = membership.mean()
        yield fields


_OWN_FIELDS: dict[Question, Callable[[Answer, list[Finding], list[np.ndarray]], _Fields]] = {
    "best": _of_alternatives,
    "cover": _of_cover,
    "top": _of_list,
    "each_class": _of_list,
    "frontier": _of_curve,
    "trajectory": _of_curve,
}
