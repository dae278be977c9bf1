"""Claims of an optimum, of an upper bound or of infeasibility that a known rule refutes."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from csd.study.evaluation.content import Content, listed
from csd.study.evaluation.optima import CASE, statements
from csd.study.evaluation.study import Study, k_phrase
from csd.study.evaluation.wording import counted

_WORDS = {
    "optimal": 'calls {claimed} "optimal"',
    "upper bound": "gives an upper bound of {claimed}",
    "infeasible": 'answers "infeasible"',
}


def false_claims(study: Study) -> pd.DataFrame:
    """One row per case and method, with its `claim`, the quality `claimed` and the one `known`."""
    rows = statements(study)
    is_infeasible = (rows["status"] == "infeasible") & rows["known"].notna()
    is_optimal = (rows["status"] == "optimal") & (rows["limit"] == rows["train_quality"])
    claims = np.select([is_infeasible, is_optimal], ["infeasible", "optimal"], "upper bound")
    rows = rows.assign(claim=claims, claimed=rows["limit"].mask(is_infeasible))
    rows = rows[is_infeasible | rows["is_beaten"]].sort_values([*CASE, "method", "claimed"])
    columns = [*CASE, "method", "claim", "claimed", "known", "found_by"]
    return rows.drop_duplicates([*CASE, "method"])[columns].reset_index(drop=True)


def claims_warning(study: Study) -> str:
    """Empty if every claim stands."""
    claims = false_claims(study)
    if claims.empty:
        return ""
    makers = study.labels(claims["method"].unique())
    first, show = claims.iloc[0], _format(claims[:1])
    said = _WORDS[first["claim"]].format(claimed=show(first["claimed"]))
    return (
        f"WARNING: {counted(len(claims), 'false claim')} by {makers} (see the table `claims`): on "
        f"{first['dataset']}, fold {first['fold']:g}, {k_phrase(first['k'])}, "
        f"{study.label(first['method'])} {said}, but "
        f"{study.label(first['found_by'])} has a rule of {show(first['known'])}."
    )


def claims_table(study: Study) -> Content:
    claims = false_claims(study)
    columns = ["method", *CASE, "claim", "claimed", "known", "found_by"]
    frame = listed(study, claims, columns, claim="Claim", claimed="Claimed", known="Known rule")
    if frame.empty:
        note = 'No known rule refutes an "optimal", an upper bound or an "infeasible".'
        return Content(frame, note)
    note = (
        f"Claims that a rule with at most k features refutes, in training {study.measure}. Each "
        "is wrong, or holds only for a narrower kind of rule, and none counts as a proof."
    )
    return Content(frame, note, dict.fromkeys(["Claimed", "Known rule"], _format(claims)))


def _format(claims: pd.DataFrame) -> Callable[[float], str]:
    """Enough decimals to tell each claim from the rule that refutes it."""
    least = (claims["known"] - claims["claimed"]).fillna(1).clip(upper=1).min()
    return f"{{:.{max(3, math.ceil(-np.log10(least)))}f}}".format
