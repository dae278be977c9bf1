"""Targets from the files that hold them."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from csd.settings import Settings
from csd.targets import Classes, Gain, Label, LowMean, Mean
from csd.targets.base import Aim
from csd.targets.base import Target as AnyTarget


def saved_kind(aim: Aim) -> type[AnyTarget]:
    """Of saved rules. The first kinds were saved without their switch."""
    switches = {kind.switch: aim.get(kind.switch) for kind in AnyTarget.family()}
    return AnyTarget.chosen(Settings(**switches)) or Mean


def prepared_target(
    layout: Mapping[str, Any], values: np.ndarray, more: Sequence[np.ndarray]
) -> AnyTarget:
    """A task needs only the row scores, so any other kind comes back as the one it builds on.

    `more` holds the weights, if there are any, and then the columns of `Target.stored`.
    """
    if "classes" in layout:
        classes = np.array(layout["classes"], dtype=object)
        return Classes(values, next(iter(more[:-1]), None), classes=classes, codes=more[-1])
    if layout.get("target", "binary") == "binary":
        return Label(values, next(iter(more), None))
    kind = Gain if layout.get("gain") else LowMean if layout["negated"] else Mean
    return kind(values, next(iter(more), None))


class Target:
    """What the pickles of release 0.1.0 hold. It turns into today's class as it is loaded."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        kind = Label if state["kind"] == "binary" else Gain if state.get("is_gain") else Mean
        names = state.keys() & {each.name for each in fields(kind)}
        vars(self).update(vars(kind(**{name: state[name] for name in names})))
        self.__class__ = kind  # type: ignore[assignment]
