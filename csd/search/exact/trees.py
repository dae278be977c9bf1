"""Which of the two branch and bounds takes a problem."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

from csd.model.problem import Problem
from csd.search.exact._binning import Binning
from csd.search.exact._limited import LimitedTree
from csd.search.exact._tree import Tree
from csd.search.exact._walk import Walk
from csd.search.exact.limits import is_limited


class TreePool:
    """Trees for one problem, which share what they only read. Any thread may take one.

    `checkpoint` is called now and then while a tree is built, and may raise to stop that.
    """

    def __init__(self, problem: Problem, checkpoint: Callable[[], None]) -> None:
        self._problem, self._checkpoint = problem, checkpoint
        self._idle: list[Walk] = []

    def take(self) -> Walk:
        with suppress(IndexError):
            return self._idle.pop()
        if is_limited(self._problem):
            return LimitedTree(self._problem, self._checkpoint)
        return Tree(self._problem, self._checkpoint, self.binning)

    def give_back(self, tree: Walk) -> None:
        self._idle.append(tree)

    @cached_property
    def binning(self) -> Binning:
        return Binning(self._problem, self._checkpoint)
