"""Sequential covering: several subgroups that capture different rows."""

from collections.abc import Iterator

from csd.checks import whole_number
from csd.discovery import Finding, Search
from csd.table import Table
from csd.target import Target


def find_cover(search: Search, table: Table, target: Target, n: int) -> Iterator[Finding]:
    """Yield up to `n` subgroups, each found on the rows that no earlier one holds.

    Constraints, status and bound refer to those remaining rows. The first finding is always
    given; the sequence ends once no subgroup stands out in what is left.
    """
    for index in range(whole_number("the number of subgroups", n)):
        finding = search.find(table, target)
        members = finding.subgroup.contains(table)
        stands_out = target.quality(members) > 0
        if stands_out or index == 0:
            yield finding
        table, target = table.take(~members), target.take(~members)
        if finding.interrupted or not stands_out or target.is_constant():
            return
