"""Scoring saved rules on a new table, if it has the target with the labels of the search."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from csd._utils.warning import warn_caller
from csd.answers.rereading import typed_as_saved
from csd.answers.rulefile import SavedRules
from csd.data.scores import check_sample_weight
from csd.discovery.scoring import score
from csd.reading import ReadOptions
from csd.reading.tables import RawTable
from csd.targets import Target
from csd.targets.base import weights_in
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
        weighted = "unweighted " if target.sample_weight is None else "weighted "
        name = weighted * bool(target.aim.get("weights")) + target.rate_name_text()
        parts = [f"{name} {shown if np.isfinite(rate) else 'unknown'} against {overall}"]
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
    rows = scored.index.to_numpy()
    return Scorer(replace(target, sample_weight=_weights(raw, saved, options, rows)), rows)


def _weights(
    raw: RawTable, saved: SavedRules, options: ReadOptions, rows: np.ndarray
) -> np.ndarray | None:
    if not (name := saved.aim.get("weights")):
        return None
    try:
        columns = {name: raw.find(name)}
        options = replace(options, types={columns[name]: "number"})
        frame = typed_as_saved(raw, options, saved, columns, is_strict=True).set_axis(raw.lines)
        return check_sample_weight(weights_in(frame.iloc[rows], saved.aim), len(rows))
    except ValueError as error:
        warn_caller(f"the rules were found with weights, but are scored without: {error}")
        return None
