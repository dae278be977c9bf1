"""Alternative descriptions: the best subgroup's rows, told with other features."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from csd._utils.parameters import whole_number
from csd.data.table import position_of
from csd.discovery.redundancy import swapped_copies
from csd.discovery.results import Results, remarks_on
from csd.discovery.scoring import score
from csd.discovery.search import Finding, Stopwatch, counted_rows
from csd.model.encoded_constraints import Distance, EncodedConstraints, Quota
from csd.model.objectives import Imitation
from csd.questions.base import Columns
from csd.questions.best import Best
from csd.questions.discovery import Discovery
from csd.settings import Settings, named
from csd.settings.finding import DEFAULT_TAU

Dissimilarity = Literal["deselection", "symmetric"]

_POOR_JACCARD = 0.5


@dataclass(frozen=True)
class Alternatives(Best):
    """`n` of them follow the original, each unlike all subgroups before it.

    "deselection" leaves out `tau` features of each earlier subgroup (all, if it has fewer).
    "symmetric" differs from each in `tau` features, left out or added. The target only serves
    its sample weights and constraints on precision or recall.
    """

    tau: int = DEFAULT_TAU
    dissimilarity: Dissimilarity = "deselection"
    imitates_trivial: bool = True  # Seek alternatives even to "all rows" or "no rows".

    switch = "alternatives"
    is_scenario = False  # The paper's own has a section of another form.

    @classmethod
    def of(cls, settings: Settings) -> Self:
        dissimilarity: Dissimilarity = "symmetric" if settings.symmetric else "deselection"
        return cls(settings.alternatives, settings.tau, dissimilarity, imitates_trivial=False)

    @property
    def needs(self) -> dict[str, str]:
        needs = ["alternatives"] + ["symmetric"] * (self.dissimilarity == "symmetric")
        return dict.fromkeys(needs, "finds no alternatives")

    def first_only(self) -> Self:
        return replace(self, n=0)

    def n_searches(self, has_timeout: bool) -> int:
        return 1 + whole_number("the number of alternatives", self.n, least=0)

    def findings(self, state: Discovery) -> Iterator[Finding]:
        """The series ends early after a search without an answer."""
        yield from super().findings(state)
        earlier = [finding.subgroup for finding in state.found]
        if self.n == 0 or not earlier or not (self.imitates_trivial or earlier[0].features):
            return
        if self.dissimilarity not in ("deselection", "symmetric"):
            raise ValueError(
                f"dissimilarity is 'deselection' or 'symmetric', not {self.dissimilarity!r}"
            )
        search, stopwatch = state.search, Stopwatch()
        search.check(self.needs)
        table, target = counted_rows(*state.rows)
        objective = Imitation(target, earlier[0].contains(table))
        problem = search.pose(table, objective)
        while len(earlier) <= self.n:
            used = [frozenset(position_of(f, table.names) for f in s.features) for s in earlier]
            constraints = self._unlike(problem.constraints, used)
            yield (finding := search.solve(problem.under(constraints), objective, stopwatch))
            if not finding.found:
                return
            earlier.append(finding.subgroup)
            stopwatch = Stopwatch()

    def columns(self, state: Discovery, members: list[np.ndarray]) -> Columns:
        yield {}  # The original.
        for finding, inside in zip(state.found[1:], members[1:], strict=True):
            scores = score(inside, state.target, members[0])
            copies = swapped_copies(state.found[0].subgroup, finding.subgroup, state.table)
            yield {"hamming": scores.hamming, "jaccard": scores.jaccard, "copies": copies}

    def heading_text(self) -> str:
        return "Alternatives (Hamming and Jaccard say how well they match rule 1):"

    def proven_text(self) -> str:
        return f"Each alternative is proven the closest that {named('tau')} allows."

    def remarks_text(self, state: Discovery, results: Results, pick: int | None) -> list[str]:
        """The best alternative may still be a bad one."""
        remarks, others = remarks_on(results), results[1:]
        poor = [str(n) for n, other in enumerate(others, start=2) if other.jaccard < _POOR_JACCARD]
        if poor:
            rules = f"Rules {', '.join(poor)} match" if poor[1:] else f"Rule {poor[0]} matches"
            which = "other" if len(poor) == len(others) else "further"
            remarks.append(
                f"{rules} rule 1 poorly: no {which} description was found that comes close."
            )
        return remarks

    def missing_text(self, state: Discovery) -> str:
        return f"no further alternative: {state.findings[-1].message}" if state.found else ""

    def early_end_text(self, state: Discovery) -> str:
        return ""

    def warnings_text(self, state: Discovery) -> list[str]:
        """Some are "all rows" or "no rows" once the useful features have run out."""
        others = [finding.subgroup for finding in state.found[1:]]
        if not (blank := [subgroup for subgroup in others if not subgroup.features]):
            return []
        texts = " or ".join(sorted({f'"{subgroup}"' for subgroup in blank}))
        return [
            f"{len(blank)} of {len(others)} alternative(s) only say {texts}: no better imitation "
            f"was found with the features left; ask for fewer, or lower {named('tau')}"
        ]

    def _unlike(self, limits: EncodedConstraints, used: list[frozenset[int]]) -> EncodedConstraints:
        tau = whole_number("tau", self.tau)
        if self.dissimilarity == "symmetric":
            return replace(limits, distances=tuple(Distance(old, tau) for old in used))
        quotas = (Quota("tau", old, max(len(old) - tau, 0)) for old in used if old)
        return replace(limits, quotas=(*limits.quotas, *quotas))
