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

_ROUNDING_ERROR = 1e-12  # Under weights such as 0.1, "all rows" may score a hair above zero.


def find_cover(search: Search, table: Table, target: Target, n: int) -> Iterator[Finding]:
    """Yield up to `n` subgroups, each found on the rows that no earlier one holds.

    Constraints, status and bound refer to those remaining rows. The first finding is always
    given; the sequence ends once no subgroup stands out in what is left.
    """
    whole, rounds_bounds = table, search.rounds_bounds
    # Rounding comes last, as it forgets which bounds a constraint has fixed.
    search = replace(search, rounds_bounds=False)
    for index in range(whole_number("the number of subgroups", n)):
        finding = search.find(table, target)
        members = finding.subgroup.contains(table)
        stands_out = finding.quality > _ROUNDING_ERROR
        if index == 0 or stands_out:
            subgroup = _printable(finding.subgroup, whole, search) if index else finding.subgroup
            yield replace(finding, subgroup=subgroup.rounded() if rounds_bounds else subgroup)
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
    return with_short_bounds(Subgroup(conditions), whole, each_alone)
