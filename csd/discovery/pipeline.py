"""`discover`: the one function that the estimators, the command line and the study call."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from csd.data.table import Table
from csd.data.target import Target
from csd.discovery.alternatives import Dissimilarity, find_alternatives
from csd.discovery.covering import find_cover
from csd.discovery.results import Results, summarise
from csd.discovery.search import Finding, Search
from csd.discovery.significance import (
    HeldOut,
    PermutationTest,
    Seed,
    can_hold_out,
    held_out,
    permutation_test,
)

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Request:
    """The search's best subgroup, and what else is wanted."""

    search: Search
    alternatives: int = 0
    tau: int = 2
    dissimilarity: Dissimilarity = "deselection"
    imitates_trivial: bool = True  # Seek alternatives even to "all rows" or "no rows".
    cover: int | None = None  # The most subgroups of a cover.
    hold_out: float = 0.0  # The share of rows for the check on held-out ones.
    permutations: int = 0
    seed: Seed = 0


@dataclass
class Answer:
    """Filled in stage by stage, so that Ctrl-C loses nothing."""

    table: Table
    target: Target
    request: Request
    findings: list[Finding]  # Only the last can lack a subgroup.
    estimates: dict[int, HeldOut] = field(default_factory=dict)  # By position in `findings`.
    test: PermutationTest | None = None
    too_few_rows: bool = False  # To hold any out.
    interrupted: bool = False

    @property
    def found(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.found]

    @cached_property
    def results(self) -> Results:
        """The figures of each subgroup found or, without any, of the failed search."""
        is_cover = self.request.cover is not None
        return summarise(self.found or self.findings, self.table, self.target, is_cover)

    def checks(self) -> list[bool]:
        """Whether the first subgroup passed, for each check against chance that ran."""
        passed = [self.estimates[0].confirmed] if 0 in self.estimates else []
        return passed + ([self.test.p_value <= SIGNIFICANCE] if self.test else [])


def discover(
    table: Table,
    target: Target,
    request: Request,
    known: Sequence[Finding] = (),
    on_finding: Callable[[Answer], None] = lambda answer: None,
    on_stage: Callable[[str], None] = lambda stage: None,
) -> Answer:
    """Search, check against chance, and score.

    `known` is an original with some of its alternatives, which are then not sought again.
    `on_finding` is called after each search, and `on_stage` with words for what runs next.
    """
    answer = Answer(table, target, request, list(known))
    try:
        on_stage("Searching")
        for finding in _findings(answer):
            answer.findings.append(finding)
            if finding.interrupted:
                raise KeyboardInterrupt
            on_finding(answer)
            on_stage(f"Searching for rule {len(answer.findings) + 1}")
        if answer.found and request.hold_out:
            on_stage("Checking on held-out rows")
            _hold_out(answer)
        if answer.found and request.permutations:
            answer.test = permutation_test(
                request.search,
                table,
                target,
                n=request.permutations,
                seed=request.seed,
                observed=answer.findings[0].subgroup,
                progress=lambda done, n: on_stage(f"Shuffling the target, {done} of {n}"),
            )
    except KeyboardInterrupt:
        if len(answer.findings) == len(known):
            raise
        answer.interrupted = True
    return answer


def _findings(answer: Answer) -> Iterator[Finding]:
    request, table, target = answer.request, answer.table, answer.target
    if request.cover is not None:
        yield from find_cover(request.search, table, target, request.cover)
        return
    if not answer.findings:
        yield request.search.find(table, target)
    earlier = [finding.subgroup for finding in answer.found]
    if request.alternatives != 0 and earlier and (request.imitates_trivial or earlier[0].features):
        yield from find_alternatives(
            request.search,
            table,
            target,
            earlier,
            request.alternatives,
            request.tau,
            request.dissimilarity,
        )


def _hold_out(answer: Answer) -> None:
    """Each subgroup of a cover is a discovery of its own; alternatives only imitate the first."""
    request, left = answer.request, np.ones(answer.table.n_rows, dtype=bool)
    answer.too_few_rows = not can_hold_out(answer.target, request.hold_out)
    for index, finding in enumerate(answer.found[: request.cover or 1]):
        table, target = answer.table.take(left), answer.target.take(left)
        if can_hold_out(target, request.hold_out):
            answer.estimates[index] = held_out(
                request.search, table, target, share=request.hold_out, seed=request.seed
            )
        left &= ~finding.subgroup.contains(answer.table)
