"""The rule with short lists, to set beside one that lists many categories."""

from dataclasses import replace

from csd.data.table import Table
from csd.data.target import Target
from csd.description.wording import MOST_LISTED, has_long_list
from csd.discovery.answer import Answer
from csd.discovery.pipeline import discover
from csd.search.registry import get_method
from csd.settings.constraints import Constraints


def can_limit_lists(answer: Answer) -> bool:
    """Not if the user has chosen a limit, nor with a method that may not know of one."""
    search = answer.request.search
    method, constraints = get_method(search.method), search.constraints or Constraints()
    is_able = method.is_builtin and "max_categories" in method.capabilities
    return is_able and constraints.max_categories is None


def with_short_lists(answer: Answer, table: Table, target: Target) -> Answer | None:
    """If the first rule has a long list, the best without one, tested on the same held-out rows.

    `table` and `target` are those that `discover` was given.
    """
    request = answer.request
    if request.question not in ("best", "cover", "top") or not can_limit_lists(answer):
        return None
    if not answer.found or not has_long_list(answer.found[0].subgroup):
        return None
    limits = replace(request.search.constraints or Constraints(), max_categories=MOST_LISTED)
    search = replace(request.search, constraints=limits)
    other = discover(
        table, target, replace(request, search=search, alternatives=0, n=1, permutations=0)
    )
    if other.interrupted:
        raise KeyboardInterrupt
    return other if other.found else None
