"""Scoring saved rules on a new table, if it has the target with the labels of the search."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from csd._utils.warning import warn_caller
from csd.answers.rereading import typed_as_saved
from csd.answers.rulefile import SavedRules
from csd.discovery.scoring import score
from csd.reading import ReadOptions
from csd.reading.tables import RawTable
from csd.targets import Target
from csd.targets.stored import saved_kind


class Scorer(NamedTuple):
    target: Target
    rows: np.ndarray  # The positions of those that it is on.

    def figures(self, members: np.ndarray) -> dict[str, float]:
        scores = score(members[self.rows], self.target)
        return {"rate": scores.rate, "base_rate": scores.base_rate, "nwracc": scores.nwracc}

    def text(self, members: np.ndarray) -> str:
        target, inside = self.target, members[self.rows]
        rate, base_rate, nwracc = self.figures(members).values()
        shown, overall = (target.figure_text(x, rate, base_rate) for x in (rate, base_rate))
        name = "unweighted " * bool(target.aim.get("weights")) + target.rate_name_text()
        parts = [f"{name} {shown if inside.any() else 'unknown'} against {overall}"]
        parts += [f"nWRAcc {nwracc:.3f}"] if np.isfinite(nwracc) else []
        parts += target.quality_texts(target.objective().quality(inside))
        where = f" (in the {len(inside):,} rows {target.counting_text()})"
        return ", ".join(parts) + where * (len(inside) < len(members))


def scorer_for(raw: RawTable, saved: SavedRules, options: ReadOptions, label: Any) -> Scorer | None:
    """`label` is that of a rule for one class."""
    aim = saved.aim if label is None else {**saved.aim, "positive": label}
    try:
        kind = saved_kind(aim)
        names = [aim.get(role) for role in kind.roles]
        if not all(name in raw.names for name in names):
            return None
        columns = {str(name): str(name) for name in names}
        words = [label for label in aim["labels"] if isinstance(label, str)]
        options = replace(options, not_missing=[*options.not_missing, *words], warn=lambda _: None)
        if wanted := kind.saved_type(aim):
            options = replace(options, types=dict.fromkeys(columns, wanted))
        frame = typed_as_saved(raw, options, saved, columns, is_strict=True)
        if frame[aim["target"]].isna().all():
            return None
        target, scored = kind.as_saved(frame, aim)
        if scored.empty:
            raise ValueError("no row has a finite target")
    except ValueError as error:
        warn_caller(f"the rules were not scored: {error}")
        return None
    return Scorer(target, scored.index.to_numpy())
