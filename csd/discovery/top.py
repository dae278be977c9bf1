"""Several findings: each next subgroup is the best that overlaps little with the earlier ones."""

from collections.abc import Iterator
from dataclasses import replace

from csd._utils.parameters import share, whole_number
from csd.data.table import Table
from csd.data.target import Target
from csd.discovery.search import Finding, Search, Stopwatch, counted_rows, open_end
from csd.model.constraints import overlap_limit

DEFAULT_OVERLAP = 0.5


def find_top(
    search: Search, table: Table, target: Target, n: int, max_overlap: float
) -> Iterator[Finding]:
    """Yield up to `n` subgroups, no two with a Jaccard similarity above `max_overlap`.

    The first finding is always given. The sequence ends once no other subgroup stands out.
    """
    whole_number("the number of subgroups", n)
    if share("max_overlap", max_overlap) == 1:
        raise ValueError("max_overlap must be below 1, or every rule would be the same")
    search.check(["top"])
    table, target = counted_rows(table, target)
    objective = search.objective(target)
    problem = search.pose(table, objective)
    for index in range(n):
        finding = search.solve(problem, objective, Stopwatch())
        members = finding.subgroup.contains(table)
        stands_out = objective.stands_out(members)
        yield from [finding] if index == 0 or stands_out else open_end(finding)
        if not stands_out:
            return
        limits = (*problem.constraints.row_limits, overlap_limit(members, max_overlap))
        problem = problem.under(replace(problem.constraints, row_limits=limits))
