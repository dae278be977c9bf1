"""Where a model fails: the labels that it gets wrong, or the size of its errors."""

from dataclasses import replace
from typing import Any

import numpy as np

from csd._utils.number_text import number_text
from csd._utils.words import listing
from csd.data.labels import label_spelt
from csd.data.model_errors import NUMERIC_KINDS, ErrorArray, errors
from csd.data.scores import check_sample_weight
from csd.description.conditions import quoted
from csd.settings import named, typed
from csd.targets.base import Aim, Frame, Reading, Series, Target, empty_means_no, weights_in
from csd.targets.label import Label
from csd.targets.mean import Mean


class Errors(Target):
    """The kind of error decides which subclass holds them."""

    switch = "prediction"
    accepts = ("positive", "numeric", "low_mean")
    roles = ("target", "prediction")
    can_leak = False  # A column that explains all errors is the answer.

    @staticmethod
    def of_array(found: ErrorArray, sample_weight: Any = None, seeks_low: bool = False) -> "Errors":
        """On the eligible rows."""
        rows, weights = found.eligible(), check_sample_weight(sample_weight, len(found))
        values, weights = np.asarray(found)[rows], None if weights is None else weights[rows]
        if found.kind not in NUMERIC_KINDS:
            return WrongLabels(values > 0, weights, found.kind.replace("_", " "))
        kind = SmallErrors if seeks_low else LargeErrors
        return kind(kind.signed(values), weights, f"{found.kind} error")

    @classmethod
    def from_frame(cls, frame: Frame, aim: Aim) -> Reading:
        target, frame = _read(frame, aim, weights_in(frame, aim))
        return target.checked(), frame

    @classmethod
    def as_saved(cls, frame: Frame, aim: Aim) -> Reading:
        return _read(cls.complete_rows(frame, aim)[0], aim, None)

    @classmethod
    def numeric_setting(cls, aim: Aim) -> str | None:
        return next((name for name in ("low_mean", "numeric") if aim.get(name)), None)

    def checked(self) -> "Errors":
        if len(self.values) == 0:
            raise ValueError(f"no row can be a {self.name}, since all have the other true label")
        if self.is_constant():
            how = "equal" if not self.is_binary else "wrong" if self.mean() > 0 else "right"
            raise ValueError(f"{self.name}: all rows are {how}, so no subgroup can stand out")
        return self

    def counting_text(self) -> str:
        return "that count"


class WrongLabels(Errors, Label):
    rate_heading = "Errors"

    def saved(self) -> dict[str, Any]:
        positive = self.aim["positive"]
        labels = [positive, None] if empty_means_no(self.aim) else [False, True]
        return super().saved() | {"positive": positive, "labels": labels}

    def aim_text(self, rows: str) -> str:
        model, name, label = (
            quoted(str(self.aim[x])) for x in ("prediction", "target", "positive")
        )
        count = f"in {self.values.sum():,} of {rows}"
        return {
            "misclassification": f"{model} differs from {name} {count}",
            "false_positive": f"{model} wrongly says {label} {count} where {name} is not {label}",
            "false_negative": f"{model} misses {label} {count} where {name} is {label}",
        }[self.aim["error"]]

    def rate_name_text(self) -> str:
        return f"{self.name} rate"


class LargeErrors(Errors, Mean):
    def aim_text(self, rows: str) -> str:
        level, model = "high" if self.sign > 0 else "low", quoted(self.aim["prediction"])
        mean = number_text(self.as_stated().mean())
        return f"a {level} {self.name} of {model}, whose mean is {mean} over {rows}"

    def rate_name_text(self) -> str:
        return f"mean {self.name}"


class SmallErrors(LargeErrors):
    sign = -1


def _read(frame: Frame, aim: Aim, weights: Any) -> tuple[Errors, Frame]:
    compare = _tick_errors if empty_means_no(aim) else _errors
    found, positive = compare(frame[aim["target"]], frame[aim["prediction"]], aim)
    settled = {"error": found.kind, "positive": None if positive is None else str(positive)}
    target = Errors.of_array(found, weights, bool(aim.get("low_mean")))
    return replace(target, aim={**aim, **settled}), frame[found.eligible()]


def _errors(truth: Series, prediction: Series, aim: Aim) -> tuple[ErrorArray, Any]:
    """With their positive label, if they have one."""
    kind: Any = (aim.get("error") or "").replace("-", "_")
    numeric, positive = Errors.numeric_setting(aim), aim.get("positive")
    if numeric and kind not in ("", *NUMERIC_KINDS):
        raise ValueError(f"{named(numeric)} does not go with {typed(error=aim['error'])}")
    labels = truth.drop_duplicates().tolist()
    if has_one_label := len(labels) == 1:
        labels = list(dict.fromkeys([*labels, *prediction.drop_duplicates().tolist()]))
    if positive is not None:
        positive = label_spelt(positive, labels, aim["target"])
        if not kind.startswith("false"):
            kinds = f"{typed(error='false-positive')} or false-negative"
            raise ValueError(f"{named('positive')} only matters with {kinds}")
    elif kind.startswith("false") and not has_one_label:
        positive = Label.of_column(truth, None).positive
    kind = kind or ("absolute" if numeric else None)
    found = errors(truth, prediction, kind, positive=positive)
    return found, found.positive


def _tick_errors(truth: Series, prediction: Series, aim: Aim) -> tuple[ErrorArray, Any]:
    """The positive label is a tick, and the target's empty cells mean no."""
    ticks, said = (series.dropna().drop_duplicates().tolist() for series in (truth, prediction))
    if len(ticks) > 1:
        raise ValueError(
            f"the target {aim['target']!r} has {listing(ticks)}, but the search knew only "
            f"{aim['positive']!r} and empty cells; respell them"
        )
    tick = Label.of_column(truth, aim.get("positive")).positive
    if said and (tick not in said or len(said) > 2):
        raise ValueError(
            f"the prediction has {listing(said)}, but the target is {tick!r} or empty; "
            f"predict {tick!r}, and one other label or nothing"
        )
    return _errors(truth.notna(), prediction.isin([tick]), {**aim, "positive": None})[0], tick
