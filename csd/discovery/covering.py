"""Sequential covering: several subgroups that capture different rows."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from csd._utils.parameters import share, whole_number
from csd.data.table import Table
from csd.data.target import Target
from csd.description.conditions import Range
from csd.description.rounding import with_short_bounds
from csd.description.subgroup import Subgroup
from csd.discovery.search import Finding, Search, open_end

_MOST_REPEATS = 50


def find_cover(
    search: Search, table: Table, target: Target, n: int, decay: float = 0.0
) -> Iterator[Finding]:
    """Yield up to `n` subgroups. After each, the weights of its rows are multiplied by `decay`.

    Constraints, status and upper bound refer to the rows that still have a weight. The first
    finding is always given. The sequence ends before a subgroup that does not stand out both
    there and in the whole table. A subgroup that comes again only lowers the weights again.
    """
    whole_number("the number of subgroups", n)
    if share("decay", decay) == 1:
        raise ValueError("decay must be below 1, or every rule would be the same")
    rounds_bounds = search.rounds_bounds
    # Rounding comes last, as it forgets which bounds a constraint has fixed.
    search = replace(search, rounds_bounds=False)
    factors, n_repeats = np.ones(table.n_rows), 0
    earlier: list[np.ndarray] = []
    while len(earlier) < n and n_repeats <= _MOST_REPEATS:
        rows, weighted = _weighted(table, target, factors) if earlier else (table, target)
        if earlier and weighted.is_constant():
            return
        finding = search.find(rows, weighted)
        members = finding.subgroup.contains(table)
        stands_out = search.objective(weighted).stands_out(members[factors > 0])
        stands_out &= search.objective(target).stands_out(members)
        if earlier and not stands_out:
            yield from open_end(finding)
            return
        if any(np.array_equal(members, other) for other in earlier) and not finding.interrupted:
            n_repeats += 1
        else:
            subgroup = _printable(finding.subgroup, table, search) if earlier else finding.subgroup
            yield replace(finding, subgroup=subgroup.rounded() if rounds_bounds else subgroup)
            earlier.append(members)
            n_repeats = 0
        if not stands_out:
            return
        factors[members] *= decay


def _weighted(table: Table, target: Target, factors: np.ndarray) -> tuple[Table, Target]:
    if not np.isin(factors, (0, 1)).all():
        given = 1 if target.sample_weight is None else target.sample_weight
        target = replace(target, sample_weight=given * factors, weights_are_counts=False)
    return table.take(factors > 0), target.take(factors > 0)


def _printable(subgroup: Subgroup, whole: Table, search: Search) -> Subgroup:
    """Round anew: bounds shortened on the remaining rows may select others of the whole table."""
    conditions = tuple(
        replace(c, printed=None) if isinstance(c, Range) and c.printed != (c.lower, c.upper) else c
        for c in subgroup.conditions
    )
    each_alone = bool(search.constraints and search.constraints.min_excluded)
    return with_short_bounds(Subgroup(conditions), whole, each_alone)
