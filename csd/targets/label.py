"""One label against the rest."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from csd._utils.words import listing, tidy
from csd.data import labels as labelling
from csd.data.columns import Column, as_category
from csd.data.scores import check_sample_weight, one_column
from csd.data.spellings import boolean_remedy, type_for
from csd.description.conditions import category_text, quoted
from csd.settings import typed
from csd.targets.base import Aim, Frame, Reading, Series, Target, empty_means_no, weights_in
from csd.targets.mean import Mean


@dataclass(frozen=True)
class Label(Target):
    positive: Any = True
    classes: np.ndarray = field(default_factory=lambda: np.array([False, True]))  # All, sorted.

    switch = "positive"
    kind = "binary"
    rate_heading = "Positive"

    @classmethod
    def of(cls, y: Any, positive: Any = None, sample_weight: Any = None) -> Self:
        labels = one_column(y)
        weights = check_sample_weight(sample_weight, len(labels))
        classes = labelling.classes_of(labels)
        positive = labelling.settled_positive(positive, labels, classes, weights)
        values = np.asarray(labels == positive)
        target = cls(values, weights, labelling.name_of(y), positive=positive, classes=classes)
        if target.is_constant():
            raise ValueError("the target has only one class among the rows that count")
        return target

    @classmethod
    def from_frame(cls, frame: Frame, aim: Aim) -> Reading:
        """Where no setting names a kind, a column of many numbers is taken for a quantity."""
        series = frame[aim["target"]]
        is_open = "positive" not in aim and series.dtype.kind in "iuf"
        if is_open and series.nunique() > labelling.MOST_NUMERIC_LABELS:
            return Mean.from_frame(frame, aim)
        target = cls.of_column(series, aim.get("positive"), weights_in(frame, aim))
        return replace(target, aim=aim), frame

    @classmethod
    def of_column(
        cls, series: Series, spelt: str | None, weights: np.ndarray | None = None
    ) -> Self:
        """Only a tick box, with one label or nothing in each cell, has missing values here."""
        name, labels = str(series.name), labelling.distinct_values(series)
        positive = None if spelt is None else labelling.label_spelt(spelt, labels, name)
        if series.hasnans and positive is not None:
            ticked = cls.of(series.notna(), True, weights)
            return replace(ticked, positive=positive, classes=np.array([positive, None]))
        labelling.refuse_single_value(series, labels)
        if positive is None and len(labels) > 2:
            remedy = f"set one against the rest, as with {typed(positive=labels[0])}"
            if len(labels) <= labelling.MOST_NUMERIC_LABELS:
                remedy += f"; or take each in turn with {typed(each_class=True)}"
            raise ValueError(
                f"the target {name!r} has {len(labels):,} labels ({listing(labels, 8)}); "
                + (boolean_remedy(name, labels) or remedy)
                + f", or seek a high mean with {typed(numeric=True)}" * (series.dtype.kind in "iuf")
            )
        return cls.of(labelling.as_labels(series, labels), positive, weights)

    @classmethod
    def as_saved(cls, frame: Frame, aim: Aim) -> Reading:
        """A label that the search never saw may be either class, so it is refused."""
        if not aim.get("labels"):
            raise ValueError("their file does not list the target's labels; save them again")
        known = [label for label in aim["labels"] if label is not None]
        # Reading trims the cells of a text file, but not those of a Parquet file.
        meanings = {tidy(x) if isinstance(x, str) else x: x == aim["positive"] for x in known}
        meanings |= {x: x == aim["positive"] for x in known}
        frame = frame if empty_means_no(aim) else frame.dropna(subset=aim["target"])
        series = frame[aim["target"]]
        found = series.dropna().drop_duplicates().tolist()
        if unknown := [label for label in found if label not in meanings]:
            remedy = "respell them"
            if len(unknown) == 1 and not empty_means_no(aim):
                remedy = f"respell it, or skip its rows with {typed(missing=[str(unknown[0])])}"
            raise ValueError(
                f"the target {series.name!r} has {listing(unknown)}, but the search knew only "
                f"{listing(known)}; {remedy}"
            )
        return cls(series.isin([x for x in found if meanings[x]]).to_numpy(bool), aim=aim), frame

    @classmethod
    def saved_type(cls, aim: Aim) -> str | None:
        return type_for([aim["positive"]])

    def like(self, y: Any, sample_weight: Any = None) -> Self:
        labels = one_column(y)
        values = np.asarray(labels == self.positive)
        if not values.any() and not set(labels.tolist()) <= set(self.classes.tolist()):
            raise ValueError(f"the target has no label {self.positive!r}, but others unseen in fit")
        weights = check_sample_weight(sample_weight, len(values))
        return replace(self, values=values, sample_weight=weights)

    def saved(self) -> dict[str, Any]:
        labels = [None if x is None else as_category(x) for x in self.classes.tolist()]
        return super().saved() | {"positive": as_category(self.positive), "labels": labels}

    def predictions(self, members: Callable[[], np.ndarray], y: Any) -> np.ndarray:
        inside = self.classes.tolist().index(self.positive)
        outside = 1 - inside
        if len(self.classes) > 2:
            counts = np.bincount(np.searchsorted(self.classes, np.ravel(y)), self.sample_weight)
            counts[inside] = -1
            outside = int(counts.argmax())
        return self.classes[[outside, inside]]

    def fitted_attributes(self) -> dict[str, Any]:
        return {"classes_": self.classes, "positive_": self.positive}

    def aim_text(self, rows: str) -> str:
        count = f"{self.values.sum():,} of {rows}"
        return f"{quoted(self.name)} = {category_text(self.positive)} in {count}"

    def short_text(self) -> str:
        return f"label {self.positive!r}"

    def figure_text(self, rate: float, *beside: float) -> str:
        return f"{rate:.1%}"

    def rate_text(self, rate: float, base_rate: float) -> str:
        return f"{rate:.1%} {self.rate_heading.lower()}"

    def rate_name_text(self) -> str:
        return "positive rate"

    def sides_text(self, name: str, shown: Callable[[Any], str]) -> tuple[str, str]:
        return f"{name} is not {shown(self.positive)}", f"{name} is {shown(self.positive)}"

    def column(self) -> Column:
        names = ("other", str(self.positive))
        return Column(self.name, "ordinal", self.values.astype(np.int64), names)

    def doubt_text(self) -> str:
        three_errors = 1.5 / math.sqrt(self.counts().sum())
        if labelling.has_natural_positive(self.classes) or abs(self.mean() - 0.5) >= three_errors:
            return ""
        return (
            f"{self.positive!r} is taken as the positive label, but it is only just the rarer one, "
            "so the search may have taken the other; set positive="
        )
