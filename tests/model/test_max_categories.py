"""The limit on the categories that a condition lists."""

import numpy as np
import oracle
import pytest

from csd.data.columns import Column
from csd.data.table import Table
from csd.model.box import Box, Subset
from csd.model.constraints import Constraints
from csd.model.polishing import simplified, tightened
from csd.targets import Label


def six_categories(max_categories):
    column = Column("x", "nominal", np.array([0, 1, 2, 3, 4, 5, -1]), tuple("abcdef"))
    constraints = Constraints(max_categories=max_categories)
    return oracle.make_problem(Table((column,), 7), Label.of(np.arange(7) < 3), 1, constraints)


@pytest.mark.parametrize("missing", [False, True])
def test_the_shorter_of_the_two_lists_counts_and_missing_is_free(missing):
    problem = six_categories(2)
    boxes = [Box({0: Subset(frozenset(range(size)), missing)}) for size in range(7)]
    assert [problem.violations(box) for box in boxes] == [[]] * 3 + [["max_categories"]] + [[]] * 3


@pytest.mark.parametrize("given", [0, -1, 2.5, True, "3"])
def test_the_limit_is_a_positive_whole_number(given):
    with pytest.raises(ValueError, match="max_categories"):
        six_categories(given)


@pytest.mark.parametrize("seed", range(6))
def test_polishing_keeps_the_limit(seed):
    problem = oracle.categorical_problem(3 * seed + 2, min_size=0)
    for first in oracle.all_cuts(problem, 0):
        box = Box({0: first, 1: Subset(frozenset([0]))})
        tight = tightened(problem, box)
        assert np.array_equal(problem.members(tight), problem.members(box))
        assert problem.admits(tight)
        assert problem.admits(simplified(problem, tight))
