"""Sequential covering: several subgroups that capture different rows."""

from collections.abc import Iterator
from dataclasses import replace

from csd._utils.parameters import whole_number
from csd.data.table import Table
from csd.data.target import Target
from csd.description.conditions import Range
from csd.description.rounding import with_short_bounds
from csd.description.subgroup import Subgroup
from csd.discovery.search import Finding, Search


def find_cover(search: Search, table: Table, target: Target, n: int) -> Iterator[Finding]:
    """Yield up to `n` subgroups, each found on the rows that no earlier one holds.

    Constraints, status and bound refer to those remaining rows. The first finding is always
    given; the sequence ends once no subgroup stands out in what is left.
    """
    whole = table
    for index in range(whole_number("the number of subgroups", n)):
        finding = search.find(table, target)
        members = finding.subgroup.contains(table)
        stands_out = finding.quality > 0
        if index == 0:
            yield finding
        elif stands_out:
            yield replace(finding, subgroup=_printable(finding.subgroup, whole, search))
        table, target = table.take(~members), target.take(~members)
        if not stands_out or target.is_constant():
            return


def _printable(subgroup: Subgroup, whole: Table, search: Search) -> Subgroup:
    """Round anew: bounds shortened on the remaining rows may select others of the whole table."""
    conditions = tuple(
        replace(c, printed=None) if isinstance(c, Range) and c.printed != (c.lower, c.upper) else c
        for c in subgroup.conditions
    )
    each_alone = bool(search.constraints and search.constraints.min_excluded)
    shortened = with_short_bounds(Subgroup(conditions), whole, each_alone)
    return shortened.rounded() if search.rounds_bounds else shortened
