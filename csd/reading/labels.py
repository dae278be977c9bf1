"""From the target's column to what the search should capture."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from csd._utils.parameters import suggestion
from csd._utils.words import listing, tidy
from csd.data.model_errors import NUMERIC_KINDS, Errors, errors
from csd.data.spellings import boolean_remedy, is_missing_spelling
from csd.data.target import MOST_NUMERIC_LABELS, Target, binary_target, class_target, numeric_target
from csd.settings import typed

_CLASHES = [
    *(("positive", other) for other in ("numeric", "low_mean", "gain", "each_class")),
    *(("each_class", other) for other in ("numeric", "low_mean", "gain", "prediction")),
    *(("gain", other) for other in ("low_mean", "prediction")),
]


@dataclass(frozen=True)
class Aim:
    """What to explain in a table. Messages name the fields as `csd find` does."""

    target: str
    positive: str | None = None  # A label, in any spelling that leaves no doubt.
    numeric: bool = False
    low_mean: bool = False
    weights: str | None = None
    gain: bool = False
    each_class: bool = False
    prediction: str | None = None  # The column of a model's output, whose errors are the target.
    error: str | None = None  # Their kind.

    @property
    def mean_flag(self) -> str | None:
        """The flag, if any, that declares the target numeric."""
        flags = {"--low-mean": self.low_mean, "--gain": self.gain, "--numeric": self.numeric}
        return next((name for name, is_set in flags.items() if is_set), None)

    def check(self) -> None:
        for first, second in _CLASHES:
            if getattr(self, first) and getattr(self, second):
                raise ValueError(f"use either --{first} or --{second}".replace("_", "-"))
        if self.error and not self.prediction:
            raise ValueError("--error needs --prediction COLUMN")


def is_tick_box(series: pd.Series) -> bool:
    """One label and gaps, such as x or nothing."""
    return series.hasnans and series.nunique() == 1


def needed_columns(frame: pd.DataFrame, aim: Aim, empty_means_no: bool) -> list[str]:
    """The columns in which an empty cell costs its row.

    Beside a tick box, that is only a prediction with a label of its own for no.
    """
    names = [name for name in (aim.target, aim.prediction) if name]
    return [name for name in names if not empty_means_no or frame[name].nunique() > 1]


def target_of(series: pd.Series, weights: np.ndarray | None, aim: Aim) -> Target:
    """Only a tick box still has missing values here."""
    name = str(series.name)
    if series.dtype.kind == "M":
        raise ValueError(f"the target {name!r} holds dates; it needs labels or numbers")
    labels = series.dropna().drop_duplicates().tolist()
    is_number = series.dtype.kind in "iuf"
    has_many = is_number and len(labels) > MOST_NUMERIC_LABELS
    if (
        aim.positive is None
        and not aim.each_class
        and (aim.mean_flag or has_many)
        and len(labels) > 1
    ):
        target = replace(numeric_target(series, weights), is_gain=aim.gain)
        return target.negated() if aim.low_mean else target
    is_whole = is_number and all(float(x).is_integer() and abs(x) < 2**53 for x in labels)
    if is_whole:
        labels = [int(label) for label in labels]  # Gaps had made floats of 0 and 1.
    positive = None if aim.positive is None else _label(aim.positive, labels, name)
    if series.hasnans and positive is not None:
        ticked = binary_target(series.notna(), True, weights)
        return replace(ticked, positive=positive, classes=np.array([positive, None]))
    if series.hasnans:
        raise ValueError(
            f"the target {name!r} is {labels[0]!r} or empty; if empty means no, use "
            + typed(positive=labels[0])
        )
    if len(labels) == 1:
        raise ValueError(f"the target {name!r} is {labels[0]!r} in every row")
    if aim.each_class:
        return class_target(series.astype(np.int64) if is_whole else series, weights)
    if positive is None and len(labels) > 2:
        one = f"set one against the rest, as with {typed(positive=labels[0])}"
        one += "; or take each in turn with --each-class" * (len(labels) <= MOST_NUMERIC_LABELS)
        remedy = boolean_remedy(name, labels) or one
        raise ValueError(
            f"the target {name!r} has {len(labels):,} labels ({listing(labels, 8)}); {remedy}"
            + (", or seek a high mean with --numeric" if is_number else "")
        )
    return binary_target(series.astype(np.int64) if is_whole else series, positive, weights)


def errors_of(truth: pd.Series, prediction: pd.Series, aim: Aim) -> tuple[Errors, Aim]:
    """A model's errors, and the aim with their kind and positive label settled."""
    kind: Any = aim.error and aim.error.replace("-", "_")
    if aim.mean_flag and kind not in (None, *NUMERIC_KINDS):
        raise ValueError(f"{aim.mean_flag} does not go with --error {aim.error}")
    labels = truth.drop_duplicates().tolist()
    positive = None if aim.positive is None else _label(aim.positive, labels, aim.target)
    if str(kind).startswith("false") and positive is None:
        positive = target_of(truth, None, Aim(aim.target)).positive
    elif positive is not None and not str(kind).startswith("false"):
        raise ValueError("--positive only matters with --error false-positive or false-negative")
    kind = kind or ("absolute" if aim.mean_flag else None)
    found = errors(truth, prediction, kind, positive=positive)
    return found, replace(
        aim, error=found.kind, positive=None if positive is None else str(positive)
    )


def tick_errors_of(truth: pd.Series, prediction: pd.Series, aim: Aim) -> tuple[Errors, Aim]:
    """As `errors_of`, where the positive label is a tick and the target's empty cells mean no."""
    ticks, said = (series.dropna().drop_duplicates().tolist() for series in (truth, prediction))
    if len(ticks) > 1:
        raise ValueError(
            f"the target {aim.target!r} has {listing(ticks)}, but the search knew only "
            f"{aim.positive!r} and empty cells; respell them"
        )
    tick = target_of(truth, None, Aim(aim.target, aim.positive)).positive
    if said and (tick not in said or len(said) > 2):
        raise ValueError(
            f"the prediction has {listing(said)}, but the target is {tick!r} or empty; "
            f"predict {tick!r}, and one other label or nothing"
        )
    found, aim = errors_of(truth.notna(), prediction.isin([tick]), replace(aim, positive=None))
    return found, replace(aim, positive=str(tick))


def _as_number(label: Any) -> float | None:
    try:
        return float(label) if isinstance(label, str) else label
    except ValueError:
        return None


def _label(given: str, labels: list[Any], column: str) -> Any:
    if given in labels:
        return given
    word = tidy(given).casefold()
    alike = [label for label in labels if tidy(str(label)).casefold() == word]
    if not alike:
        try:
            alike = [x for x in labels if float(word.replace(",", ".")) == _as_number(x)]
        except ValueError:
            alike = []
    if len(alike) == 1:
        return alike[0]
    message = f"the target {column!r} has no label {given!r}; it has {listing(labels, 8)}"
    message += suggestion(given, [label for label in labels if isinstance(label, str)])
    if word and is_missing_spelling(word):
        message += f". {given!r} is read as missing; keep it with {typed(not_missing=[given])}"
        if not isinstance(labels[0], str):
            message += f" {typed(type={column: 'text'})}"
    raise ValueError(message)
