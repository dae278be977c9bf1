"""Alternative descriptions: the original's rows, told with other features."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from csd._utils.parameters import whole_number
from csd.data.table import Table, position_of
from csd.data.target import Target, as_integers
from csd.description.subgroup import Subgroup
from csd.discovery.search import Finding, Search, Stopwatch, counted_rows
from csd.model.encoded_constraints import Distance, EncodedConstraints, Quota
from csd.model.encoding import encode

Dissimilarity = Literal["deselection", "symmetric"]


def find_alternatives(
    search: Search,
    table: Table,
    existing: Sequence[Subgroup],
    n: int,
    tau: int,
    dissimilarity: Dissimilarity = "deselection",
    target: Target | None = None,
) -> Iterator[Finding]:
    """Yield `n` more alternatives to `existing[0]`, each unlike all subgroups before it.

    "deselection" leaves out `tau` features of each earlier subgroup (all, if it has fewer).
    "symmetric" differs from each in `tau` features, left out or added. The target only serves
    its sample weights and constraints on precision or recall. The last finding is the first
    that has no answer or was interrupted.
    """
    whole_number("the number of alternatives", n, least=0)
    whole_number("tau", tau)
    if dissimilarity not in ("deselection", "symmetric"):
        raise ValueError(f"dissimilarity is 'deselection' or 'symmetric', not {dissimilarity!r}")
    search.check(
        ["alternatives", "symmetric"] if dissimilarity == "symmetric" else ["alternatives"]
    )
    return _sequence(search, table, list(existing), n, int(tau), dissimilarity, target)


def _sequence(
    search: Search,
    table: Table,
    earlier: list[Subgroup],
    n: int,
    tau: int,
    dissimilarity: Dissimilarity,
    target: Target | None,
) -> Iterator[Finding]:
    stopwatch = Stopwatch()
    weights = np.ones(table.n_rows, dtype=np.int64)
    if target is not None:
        table, target = counted_rows(table, target)
        if target.sample_weight is not None:
            weights = as_integers(target.sample_weight)
    weights = np.where(earlier[0].contains(table), weights, -weights)
    problem = search.pose(encode(table, weights), target)
    outsiders, total = int(-weights[weights < 0].sum()), int(np.abs(weights).sum())
    for _ in range(n):
        selections = [frozenset(position_of(f, table.names) for f in s.features) for s in earlier]
        constraints = _unlike(problem.constraints, selections, tau, dissimilarity)
        finding = search.solve(
            problem.under(constraints),
            lambda weight: (weight + outsiders) / total,
            stopwatch,
        )
        yield finding
        if finding.interrupted or not finding.found:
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
