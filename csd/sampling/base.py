"""What the checks against chance ask of a kind of sampling."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self, TypeVar

import numpy as np

from csd.data.scores import RowScores
from csd.sampling import folds, inference
from csd.settings import Kind

Scores = TypeVar("Scores", bound=RowScores)
Part = tuple[np.ndarray, Scores]  # Rows of the table, and their scores.


@dataclass(frozen=True)
class Sampling(Kind, ABC):
    expects_copies: ClassVar[bool] = False  # Equal rows are then no sign of a faulty table.

    @classmethod
    def of(cls, scores: RowScores, columns: Mapping[str, Any]) -> Self:
        """`columns` holds the values of its `roles`."""
        return cls()

    def take(self, rows: np.ndarray) -> Self:
        return self

    def counts(self, scores: RowScores) -> np.ndarray:
        """How many independent rows each row stands for."""
        return np.ones(len(scores.values), dtype=np.int64)

    @abstractmethod
    def split(
        self, scores: Scores, strata: list[np.ndarray], share: float, random: np.random.Generator
    ) -> tuple[Part[Scores], Part[Scores]]:
        """The rows to search on, and the `share` of each stratum that is held out."""

    @abstractmethod
    def shuffled(
        self, scores: Scores, random: np.random.Generator
    ) -> tuple[np.ndarray | None, Scores]:
        """The table's rows, unless they stay as they are, and the scores dealt out anew."""

    def folds(self, strata: np.ndarray, n_folds: int, seed: int) -> np.ndarray:
        """Each row's fold. `strata` holds its class, or as a float its value."""
        deal = folds.by_rank if strata.dtype.kind == "f" else folds.by_class
        return deal(strata, n_folds, seed)

    def interval(
        self, scores: RowScores, members: np.ndarray, confidence: float
    ) -> tuple[float, float]:
        """Of the nWRAcc of a rule that was chosen without these rows."""
        return inference.nwracc_interval(scores, self.counts(scores), members, confidence)

    def p_value(self, scores: RowScores, members: np.ndarray, n_rules: int) -> float:
        """One-sided, for one of `n_rules` that were chosen without these rows."""
        return inference.drawn_p_value(scores, self.counts(scores), members, n_rules)

    def saved(self) -> dict[str, Any]:
        """Its entries under "target" in the JSON."""
        return {}

    def remark_text(self, scores: RowScores) -> str:
        """The end of the line that describes the target."""
        return ""

    def searched_text(self, scores: RowScores) -> str:
        return f"{len(scores.values):,} rows, to which sizes and proofs refer"


def n_held(size: int, share: float) -> int:
    return min(round(size * share), size - 1)
