"""Several findings: each next subgroup is the best that overlaps little with the earlier ones."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from csd._utils.parameters import share
from csd.discovery.results import Results
from csd.discovery.search import Finding, Stopwatch, counted_rows, open_end
from csd.model.sum_limits import overlap_limit
from csd.questions.base import Question
from csd.questions.discovery import Discovery
from csd.settings import named
from csd.settings.finding import DEFAULT_OVERLAP


@dataclass(frozen=True)
class Top(Question):
    max_overlap: float = DEFAULT_OVERLAP  # The highest Jaccard similarity of any two.

    switch = "top"
    starts_with_best = True
    lacking_words = "finds no top list"

    def findings(self, state: Discovery) -> Iterator[Finding]:
        """The first is always given. The list ends once no other subgroup stands out."""
        if share("max_overlap", self.max_overlap) == 1:
            raise ValueError("max_overlap must be below 1, or every rule would be the same")
        search, (table, target) = state.search, counted_rows(*state.rows)
        search.check(self.needs)
        stopwatch, objective = Stopwatch(), search.objective(target)
        problem = search.pose(table, objective)
        for index in range(self.n):
            finding = search.solve(problem, objective, Stopwatch() if index else stopwatch)
            members = finding.subgroup.contains(table)
            is_cut_short = finding.status == "timeout" and not finding.interrupted
            if is_cut_short and not objective.stands_out(members) and search.has_spare_time:
                search.expect(1)  # The list would end here, so no later search needs any time.
                finding = search.solve(problem, objective, Stopwatch())
                members = finding.subgroup.contains(table)
            stands_out = objective.stands_out(members)
            yield from [finding] if index == 0 or stands_out else open_end(finding)
            if not stands_out:
                return
            limits = (*problem.constraints.row_limits, overlap_limit(members, self.max_overlap))
            problem = problem.under(replace(problem.constraints, row_limits=limits))

    def saved(self) -> dict[str, Any]:
        return super().saved() | {"max_overlap": self.max_overlap}

    def proven_text(self) -> str:
        return f"Each is proven the best that {named('max_overlap')} allows."

    def proofs_text(self, state: Discovery, results: Results) -> list[str]:
        overlap = f"{100 * self.max_overlap:g}%"
        limit = f"No two rules share more than {overlap} of the rows that either has."
        return [limit, *super().proofs_text(state, results)]

    def ending_text(self, state: Discovery) -> str:
        return "no other was found that stands out within the limit on overlap"
