"""All labels, each set against the rest in turn."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from csd.data.labels import as_labels, distinct_values, refuse_single_value
from csd.data.scores import check_sample_weight, one_column
from csd.description.conditions import quoted
from csd.targets.base import Aim, Frame, Reading, Target, weights_in
from csd.targets.label import Label

_MOST_CLASSES = 100


@dataclass(frozen=True)
class Classes(Label):
    """Its own `values` are those of any one label."""

    codes: np.ndarray = field(kw_only=True)  # Each row's place in `classes`.

    switch = "each_class"
    format_version = 2

    @classmethod
    def of_all(cls, y: Any, sample_weight: Any = None) -> Self:
        labels = one_column(y)
        weights = check_sample_weight(sample_weight, len(labels))
        first = 0 if weights is None else int(weights.argmax())
        one = Label.of(y, labels[first : first + 1].tolist()[0], weights)
        if len(one.classes) > _MOST_CLASSES:
            raise ValueError(
                f"the target has {len(one.classes):,} labels; a rule for each class takes at most "
                f"{_MOST_CLASSES}"
            )
        return cls(**vars(one), codes=np.searchsorted(one.classes, labels))

    @classmethod
    def from_frame(cls, frame: Frame, aim: Aim) -> Reading:
        series = frame[aim["target"]]
        refuse_single_value(series, labels := distinct_values(series))
        target = cls.of_all(as_labels(series, labels), weights_in(frame, aim))
        return replace(target, aim=aim), frame

    def parts(self) -> dict[Any, Target]:
        return {label: self.for_label(label) for label in self.classes.tolist()}

    def for_label(self, label: Any) -> Target:
        if label is None:
            return self
        if label not in (labels := self.classes.tolist()):
            raise ValueError(f"no row has the label {label!r}, so its rule cannot be tested")
        values = np.asarray(self.codes == labels.index(label))
        shared = self.sample_weight, self.name, self.aim, self.sampling
        return Label(values, *shared, label, self.classes)

    def take(self, rows: np.ndarray) -> Self:
        return replace(super().take(rows), codes=self.codes[rows])

    def strata(self) -> list[np.ndarray]:
        return [np.flatnonzero(self.codes == code) for code in np.unique(self.codes)]

    def folds(self, n_folds: int, seed: int) -> np.ndarray:
        return self.sampling.folds(self.codes, n_folds, seed)

    def saved(self) -> dict[str, Any]:
        return super().saved() | {"positive": None}

    def stored(self) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        names = [str(label) for label in self.classes.tolist()]
        return {"classes": names}, {"class": self.codes.astype("<i2")}

    def aim_text(self, rows: str) -> str:
        return f"each label of {quoted(self.name)} against the others, in {rows}"
