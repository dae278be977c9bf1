"""Alternative descriptions: the original's rows, told with other features."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal

from csd._utils.parameters import whole_number
from csd.data.table import Table, position_of
from csd.data.target import Target
from csd.description.subgroup import Subgroup
from csd.discovery.search import Finding, Search, Stopwatch, counted_rows
from csd.model.encoded_constraints import Distance, EncodedConstraints, Quota
from csd.model.objectives import Imitation

Dissimilarity = Literal["deselection", "symmetric"]


def find_alternatives(
    search: Search,
    table: Table,
    target: Target,
    existing: Sequence[Subgroup],
    n: int,
    tau: int,
    dissimilarity: Dissimilarity = "deselection",
) -> Iterator[Finding]:
    """Yield alternatives to `existing[0]` until it has `n`, each unlike all subgroups before it.

    "deselection" leaves out `tau` features of each earlier subgroup (all, if it has fewer).
    "symmetric" differs from each in `tau` features, left out or added. The target only serves
    its sample weights and constraints on precision or recall. The sequence ends early after a
    search without an answer.
    """
    whole_number("the number of alternatives", n, least=0)
    tau = whole_number("tau", tau)
    if dissimilarity not in ("deselection", "symmetric"):
        raise ValueError(f"dissimilarity is 'deselection' or 'symmetric', not {dissimilarity!r}")
    search.check(
        ["alternatives", "symmetric"] if dissimilarity == "symmetric" else ["alternatives"]
    )
    stopwatch, earlier = Stopwatch(), list(existing)
    table, target = counted_rows(table, target)
    objective = Imitation(target, earlier[0].contains(table))
    problem = search.pose(table, objective)
    while len(earlier) <= n:
        selections = [frozenset(position_of(f, table.names) for f in s.features) for s in earlier]
        constraints = _unlike(problem.constraints, selections, tau, dissimilarity)
        finding = search.solve(problem.under(constraints), objective, stopwatch)
        yield finding
        if not finding.found:
            return
        earlier.append(finding.subgroup)
        stopwatch = Stopwatch()


def _unlike(
    constraints: EncodedConstraints,
    selections: list[frozenset[int]],
    tau: int,
    dissimilarity: Dissimilarity,
) -> EncodedConstraints:
    if dissimilarity == "symmetric":
        return replace(constraints, distances=tuple(Distance(old, tau) for old in selections))
    quotas = (Quota("tau", old, max(len(old) - tau, 0)) for old in selections if old)
    return replace(constraints, quotas=(*constraints.quotas, *quotas))
