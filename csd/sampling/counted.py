"""A row stands for as many equal rows as its weight says, and each of those is drawn by itself."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np

from csd.data.scores import RowScores
from csd.data.weights import check_counts
from csd.sampling.base import Part, Sampling, Scores, n_held

_MOST_DRAWS = 20_000_000


class Counted(Sampling):
    switch = "weights_are_counts"
    expects_copies = True

    @classmethod
    def of(cls, scores: RowScores, columns: Mapping[str, Any]) -> Self:
        check_counts(scores.sample_weight)
        return cls()

    def counts(self, scores: RowScores) -> np.ndarray:
        return np.asarray(scores.sample_weight).astype(np.int64)

    def split(
        self, scores: Scores, strata: list[np.ndarray], share: float, random: np.random.Generator
    ) -> tuple[Part[Scores], Part[Scores]]:
        counts = self.counts(scores)
        held = np.zeros_like(counts)
        for rows in strata:
            size = n_held(int(counts[rows].sum()), share)
            held[rows] = random.multivariate_hypergeometric(counts[rows], size)
        return _part(scores, counts - held), _part(scores, held)

    def shuffled(self, scores: Scores, random: np.random.Generator) -> Part[Scores]:
        values, codes = np.unique(scores.values, return_inverse=True)
        cells, counts = _random_cross_table(self.counts(scores), codes, len(values), random)
        rows, codes = np.divmod(cells, len(values))
        return rows, replace(scores, values=values[codes], sample_weight=counts.astype(np.float64))

    def saved(self) -> dict[str, Any]:
        return {self.switch: True}

    def remark_text(self, scores: RowScores) -> str:
        return f", which counts {self.counts(scores).sum():,} rows"

    def searched_text(self, scores: RowScores) -> str:
        return (
            f"{self.counts(scores).sum():,} counted rows, in the {len(scores.values):,} of the "
            "table's to which sizes and proofs refer"
        )


def _part(scores: Scores, counts: np.ndarray) -> Part[Scores]:
    return counts > 0, replace(scores, sample_weight=counts.astype(np.float64)).take(counts > 0)


def _random_cross_table(
    counts: np.ndarray, codes: np.ndarray, n_values: int, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """A table of rows by target values with the given margins: its filled cells and their counts.

    Drawn one counted row at a time, or one cell at a time if there are fewer of those.
    """
    n_counted, n_cells = int(counts.sum()), len(counts) * n_values
    if n_values > 2 and min(n_counted, n_cells) > _MOST_DRAWS:
        raise ValueError(
            f"cannot shuffle {n_values:,} target values among {n_counted:,} counted rows; "
            "round the target to fewer values"
        )
    if n_counted <= n_cells:
        rows = np.arange(len(counts)).repeat(counts)
        cells = rows * n_values + random.permutation(codes.repeat(counts))
        return np.unique(cells, return_counts=True)
    drawn, left = np.zeros((len(counts), n_values), dtype=np.int64), counts.copy()
    for code, total in enumerate(np.bincount(codes, counts)):
        drawn[:, code] = random.multivariate_hypergeometric(left, int(total))
        left -= drawn[:, code]
    cells = np.flatnonzero(drawn)
    return cells, drawn.ravel()[cells]
