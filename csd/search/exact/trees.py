"""Which of the two branch and bounds takes a problem."""

from collections.abc import Callable

from csd.model.problem import Problem
from csd.search.exact._limited import LimitedTree
from csd.search.exact._tree import Tree
from csd.search.exact._walk import Walk
from csd.search.exact.limits import is_limited


def new_tree(problem: Problem, checkpoint: Callable[[], None]) -> Walk:
    """`checkpoint` is called now and then while the tree is built, and may raise to stop that."""
    return (LimitedTree if is_limited(problem) else Tree)(problem, checkpoint)
