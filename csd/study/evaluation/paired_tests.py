"""Does one method beat another? Paired tests with data sets, not folds, as the observations."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from csd.study.evaluation.content import Content
from csd.study.evaluation.statistics import TIE, holm, p_text, signed_rank_p
from csd.study.evaluation.study import FOLD, UNCONSTRAINED, NothingToShow, Study, k_label

_LEVEL = 0.05


def paired_tests(study: Study, split: str) -> Content:
    families = [_family(study, k, split) for k in sorted({study.headline_k, UNCONSTRAINED})]
    if all(family.empty for family in families):
        raise NothingToShow("A paired test needs two methods that share two data sets.")
    frame = pd.concat(family for family in families if not family.empty)
    note = (
        f"Wilcoxon's two-sided signed-rank test on each data set's mean {study.measure} over the "
        "folds that the pair shares, "
        "Holm-corrected within each k. A has the higher mean; wins, ties and "
        f"losses are A's, in data sets. Better names a method where the corrected p is below "
        f"{_LEVEL}, which takes at least six data sets."
    )
    if frame["Replaced*"].any():
        note += " * Runs that hit a limit and were replaced by a smaller k."
    else:
        frame = frame.drop(columns="Replaced*")
    return Content(frame, note, {"p": p_text, "p (Holm)": p_text})


def _family(study: Study, k: float, split: str) -> pd.DataFrame:
    rows = study.originals
    rows = rows[(rows["k"] == k) & rows[split].notna()]
    wide = rows.pivot(index=FOLD, columns="method", values=split)
    stand_ins = rows.pivot(index=FOLD, columns="method", values="stand_in_k").notna()
    pairs: list[dict[str, Any]] = []
    for first, second in combinations(study.ordered(rows), 2):
        by_fold = (wide[first] - wide[second]).dropna()
        lead = by_fold.groupby("dataset").mean()
        if len(lead) < 2:
            continue
        if lead.mean() < 0:
            first, second, lead = second, first, -lead
        # The test is on ranks, which can point the other way than the mean.
        untied = lead[lead.abs() > TIE]
        ranks_favour_first = (untied.abs().round(12).rank() * np.sign(untied)).sum() > 0
        pairs.append(
            {
                "k": k_label(k),
                "A": study.label(first),
                "B": study.label(second),
                "Mean A − B": lead.mean(),
                "Wins": int((untied > 0).sum()),
                "Ties": len(lead) - len(untied),
                "Losses": int((untied < 0).sum()),
                "Tasks": len(by_fold),
                "Replaced*": int(stand_ins.loc[by_fold.index, [first, second]].to_numpy().sum()),
                "p": signed_rank_p(lead),
                "Better": study.label(first if ranks_favour_first else second),
            }
        )
    frame = pd.DataFrame(pairs)
    if pairs:
        frame.insert(len(frame.columns) - 1, "p (Holm)", holm(frame["p"]))
        frame["Better"] = frame["Better"].where(frame["p (Holm)"] < _LEVEL)
    return frame
