"""What the other layers may ask of a target. Methods that end in `_text` only give words.

As it stands, a target is a quantity whose mean is sought. A subclass has to say how it is read.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeAlias

import numpy as np

from csd._utils.number_text import number_text
from csd.data.columns import Column
from csd.data.scores import RowScores, check_sample_weight, numbers_of
from csd.description.conditions import quoted
from csd.model.measures import DEFAULT_MEASURE, get_measure
from csd.model.objectives import Measured, Objective, WRAcc
from csd.sampling import Independent, Sampling
from csd.settings import Kind

if TYPE_CHECKING:
    import pandas as pd

# A task must not import pandas.
Frame: TypeAlias = "pd.DataFrame"
Series: TypeAlias = "pd.Series"
# The user's settings, with columns spelt as in the table. `labels` has None among them if empty
# cells mean no. For saved rules it is what `Target.saved` gave.
Aim = Mapping[str, Any]
# A target, and the rows of the frame that it is on.
Reading = tuple["Target", Frame]

_ALWAYS_SAVED = ("target", "positive", "numeric", "low_mean", "each_class")


@dataclass(frozen=True)
class Target(RowScores, Kind, ABC):
    name: str = "target"  # For plots.
    aim: Aim = field(default_factory=dict)
    sampling: Sampling = field(default_factory=Independent)

    roles: ClassVar[tuple[str, ...]] = ("target",)
    kind: ClassVar[str] = "numeric"  # Stored files tell "binary" from "numeric".
    own_measure: ClassVar[str | None] = None  # If it takes none of the others.
    can_leak: ClassVar[bool] = True  # A column that explains it all is then suspect.
    rate_heading: ClassVar[str] = "Mean"

    # Reading it from a table.

    @classmethod
    @abstractmethod
    def from_frame(cls, frame: Frame, aim: Aim) -> Reading:
        """For a search. The frame has only `complete_rows`."""

    @classmethod
    @abstractmethod
    def as_saved(cls, frame: Frame, aim: Aim) -> Reading:
        """On a new table, without weights. It may be constant there."""

    @classmethod
    def saved_type(cls, aim: Aim) -> str | None:
        """As what a new table's columns are read for `as_saved`."""
        return None

    @classmethod
    def numeric_setting(cls, aim: Aim) -> str | None:
        """The setting, if any, by which its columns must hold numbers."""
        return None

    @classmethod
    def complete_rows(cls, frame: Frame, aim: Aim) -> tuple[Frame, list[str]]:
        """Also gives the columns in which an empty cell costs its row.

        Beside a tick box, those are only the columns with a label of their own for no.
        """
        names = [aim[role] for role in cls.roles]
        needed = [name for name in names if not empty_means_no(aim) or frame[name].nunique() > 1]
        return frame.dropna(subset=needed), needed

    def like(self, y: Any, sample_weight: Any = None) -> Self:
        """The same target on other rows, where it may be constant."""
        values = self.signed(numbers_of(y))
        weights = check_sample_weight(sample_weight, len(values))
        return replace(self, values=values, sample_weight=weights)

    # Searching for it.

    @property
    def needs(self) -> list[str]:
        """The capabilities that a method must have."""
        needs = ["numeric"] * (not self.is_binary)
        return needs + ["sample_weight"] * (self.sample_weight is not None)

    def objective(self, measure: Any = DEFAULT_MEASURE) -> Objective:
        chosen = get_measure(measure)
        return WRAcc(self) if chosen is None else Measured(self, chosen)

    def parts(self) -> dict[Any, "Target"]:
        """The targets that get a rule each, by their labels."""
        return {None: self}

    def for_label(self, label: Any) -> "Target":
        """One of its `parts`."""
        return self

    def take(self, rows: np.ndarray) -> Self:
        return replace(super().take(rows), sampling=self.sampling.take(rows))

    def sampled(self, kind: type[Sampling], columns: Mapping[str, Any] | None = None) -> Self:
        return replace(self, sampling=kind.of(self, columns or {}))

    def counts(self) -> np.ndarray:
        return self.sampling.counts(self)

    def strata(self) -> list[np.ndarray]:
        """Sets of rows, of which each part of a split gets its share."""
        return self.sides()

    def folds(self, n_folds: int, seed: int) -> np.ndarray:
        return self.sampling.folds(self.as_stated().values, n_folds, seed)

    def trails(self, rate: float, base_rate: float) -> bool:
        """Would a reader be wrong to take rows with this rate for a finding?"""
        return self.sign * (rate - base_rate) <= 0

    # Keeping it.

    def saved(self) -> dict[str, Any]:
        """Its entry in the JSON."""
        return {
            "column": self.aim["target"],
            "kind": self.kind,
            "positive": None,
            "labels": None,
            "low_mean": self.sign < 0,
            "weights": self.aim.get("weights"),
            **self.sampling.saved(),
            **self._own_settings(),
        }

    @property
    def format_version(self) -> int:
        """Of saved rules. A release that knows only version 1 would misread any other target."""
        return 2 if self._own_settings() else 1

    def stored(self) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        """What prepared data need beside the values, as entries of their layout and as columns."""
        return {}, {}

    def predictions(self, members: Callable[[], np.ndarray], y: Any) -> np.ndarray:
        """What an estimator predicts outside and inside."""
        inside = members()
        means = [self.take(rows).mean() for rows in (~inside, inside)]
        return np.nan_to_num(means, nan=self.mean())

    def fitted_attributes(self) -> dict[str, Any]:
        return {}

    # Showing it.

    def aim_text(self, rows: str) -> str:
        """What is sought in "1,000 rows"."""
        mean = number_text(self.as_stated().mean())
        return f"{self.short_text()} of {quoted(self.name)}, which is {mean} over {rows}"

    def short_text(self) -> str:
        """What follows "Subgroup for"."""
        return f"a {'high' if self.sign > 0 else 'low'} {self.rate_name_text()}"

    def figure_text(self, rate: float, *beside: float) -> str:
        """A rate or a mean alone, with enough digits to tell it from those beside it."""
        return number_text(rate, *beside)

    def rate_text(self, rate: float, base_rate: float) -> str:
        """The same, with a word for what it is."""
        return f"mean {number_text(rate, base_rate)}"

    def rate_name_text(self) -> str:
        return "mean"

    def sides_text(self, name: str, shown: Callable[[Any], str]) -> tuple[str, str]:
        """A plot's legend for the rows that are not `highlighted`, and for those that are."""
        mean = number_text(self.as_stated().mean())
        return f"{name} up to its mean, {mean}", f"{name} above its mean"

    def column(self) -> Column:
        """For a plot's axis."""
        return Column(self.name, "number", self.as_stated().values)

    def highlighted(self) -> np.ndarray:
        stated = self.as_stated()
        return stated.values > stated.mean()

    def quality_texts(self, quality: float) -> list[str]:
        """The quality, where the rate says too little."""
        return []

    def counting_text(self) -> str:
        """Which rows of a new table are scored."""
        return "with a target"

    def shortfall_text(self, results: Sequence[Any]) -> str:
        """What none of these rules does, if none is worth a look."""
        return "beats the table as a whole" * all(result.nwracc <= 0 for result in results)

    def verdict_text(self, result: Any) -> str:
        """If the best rule's figures alone decide the verdict."""
        return ""

    def failure_text(self, held_out: Any) -> str:
        """Why a rule failed on held-out rows, if not for doing no better than a guess."""
        return ""

    def scarcity_text(self) -> str:
        """Why no rows can be held out, if not for the table's size."""
        return ""

    def doubt_text(self) -> str:
        """Why other rows of the same kind may have given another target."""
        return ""

    def _own_settings(self) -> dict[str, Any]:
        names = [name for name in self.settings() if name not in _ALWAYS_SAVED]
        return {name: self.aim[name] for name in names if name in self.aim}


def empty_means_no(aim: Aim) -> bool:
    return None in (aim.get("labels") or ())


def weights_in(frame: Frame, aim: Aim) -> np.ndarray | None:
    """Messages take the frame's index for the line."""
    if not (name := aim.get("weights")):
        return None
    weights = frame[name].to_numpy(dtype=float, na_value=np.nan)
    if not (is_valid := weights >= 0).all():
        raise ValueError(
            f"line {frame.index[is_valid.argmin()]}: the weight in column {name!r} is "
            "missing or negative; give every row a weight of 0 or more"
        )
    return weights
