"""The figures of a subgroup on some rows. Every front end reports these."""

from typing import NamedTuple

import numpy as np

from csd.data.scores import RowScores
from csd.metrics import jaccard


class Scores(NamedTuple):
    """The fields are those of `Result`."""

    size: int
    share: float
    positives: int | None
    rate: float
    base_rate: float
    nwracc: float
    hamming: float | None
    jaccard: float | None


def score(members: np.ndarray, target: RowScores, original: np.ndarray | None = None) -> Scores:
    """`original` holds the members of the subgroup that an alternative imitates."""
    stated = target.as_stated()
    inside = stated.take(members)
    return Scores(
        size=len(inside.values),
        share=len(inside.values) / len(members),
        positives=int(inside.values.sum()) if target.is_binary else None,
        rate=inside.mean(),
        base_rate=stated.mean(),
        nwracc=target.nwracc(members),
        hamming=None if original is None else target.agreement(members, original),
        jaccard=None if original is None else jaccard(members, original),
    )
