"""Unvisited parts of a tree, as plain data that any thread's tree can take up."""

from array import array
from collections.abc import Sequence
from typing import NamedTuple


class Subtree(NamedTuple):
    """The node that the first `n_changes` of a trail lead to, and a decision to make there."""

    trail: bytes
    n_changes: int
    candidates: bytes
    n_candidates: int
    decision: tuple[int, int, int, int] | None
    hint: bytes  # What else helps a tree to go on from there.


# Subtrees along one trail, from the root downwards. They are visited from last to first, and any
# run of them is a part too. None is the whole tree.
Part = tuple[Subtree, ...] | None


def only(features: Sequence[int]) -> Part:
    """The boxes on these features. All must be candidates at the root, and none selected."""
    return (Subtree(b"", 0, array("i", features).tobytes(), len(features), None, b""),)
