"""Tables on proofs: how many, what stays open, and how far the heuristics are from them."""

from functools import partial

import pandas as pd

from csd.study.evaluation.comparison import counted, limits
from csd.study.evaluation.content import Content, per_method, stacked_by_k
from csd.study.evaluation.optima import (
    CASE,
    beaten_bounds,
    distances_by_k,
    exact_runs,
    exact_runs_by_k,
    proven_optima,
)
from csd.study.evaluation.statistics import TIE, holm, p_text, signed_rank_p
from csd.study.evaluation.study import NothingToShow, Study, k_label, k_phrase
from csd.study.evaluation.tabular import seconds


def proven_counts(study: Study) -> Content:
    def describe(rows: pd.DataFrame, shortest: float) -> dict[str, float]:
        proven = rows[rows["status"] == "optimal"]
        return {
            "Limit (s)": rows["timeout"].max(),
            "Median proof (s)": proven["search_time"].median(),
            "Proven": len(proven),
            "In the same time": int((proven["search_time"] <= shortest).sum()),
        }

    frames, limits_differ = {}, False
    for k, runs in exact_runs_by_k(study).items():
        frames[k] = per_method(runs, partial(describe, shortest=runs.rows["timeout"].min()))
        limits_differ |= runs.rows["timeout"].nunique() > 1
    frame = stacked_by_k(frames)
    note = (
        "For each k, the methods that ran it, on the folds that they share. The median search time "
        "is over a method's proven tasks only."
    )
    if limits_differ:
        note += " In the same time: proven within the shortest limit of that k."
    else:
        frame = frame.drop(columns="In the same time")
    if not (beaten := beaten_bounds(study)).empty:
        dataset, fold, k = beaten[CASE].iloc[0]
        note += (
            f" WARNING: a subgroup beats a proven upper bound in {counted(len(beaten), 'case')}, "
            f"first on {dataset}, fold {fold:g}, {k_phrase(k)}. "
            "That proof is wrong, or is for other constraints."
        )
    formats = {"Limit (s)": "{:g}".format, "Median proof (s)": seconds}
    return Content(frame, note, formats)


def distances(study: Study) -> Content:
    def describe(rows: pd.DataFrame) -> dict[str, float]:
        train, test = rows["train_quality"], rows["test_quality"]
        return {
            "Training, mean": train.mean(),
            "Training, largest": train.max(),
            "Optimum reached": int((train <= TIE).sum()),
            "Test, mean": test.mean(),
            "Test, optimum better": int((test > TIE).sum()),
            "Test, optimum worse": int((test < -TIE).sum()),
            "Test, p": signed_rank_p(test.groupby(rows["dataset"]).mean()),
        }

    frames = {k: per_method(rows, describe) for k, rows in distances_by_k(study).items()}
    for frame in frames.values():
        frame["Test, p"] = holm(frame["Test, p"])
    note = (
        f"The {study.measure} of the proven training optimum minus the method's, over the "
        "folds with a "
        "proof; these can differ between values of k and tend to be the easier ones. The p-value "
        "is from Wilcoxon's two-sided signed-rank test across data sets, Holm-corrected within "
        "each k."
    )
    return Content(stacked_by_k(frames), note, {"Test, p": p_text})


def open_cases(study: Study) -> Content:
    runs = exact_runs(study)
    bounds = runs[runs["status"] != "infeasible"].groupby(CASE)["upper_bound"].min()
    bounds = bounds.drop(pd.MultiIndex.from_frame(proven_optima(study)[CASE]))
    if bounds.empty:
        raise NothingToShow("Every case that an exact method ran has a proven optimum.")
    found = study.originals.sort_values("train_quality", ascending=False, kind="stable")
    cases = bounds.reset_index().merge(found.drop_duplicates(CASE), on=CASE, suffixes=("", "_own"))
    cases = cases.sort_values(["k", "dataset", "fold"])
    frame = pd.DataFrame(
        {
            "k": cases["k"].map(k_label),
            "Data set": cases["dataset"],
            "Fold": cases["fold"].astype(int),
            "Found by": cases["method"].map(study.label),
            "Best found": cases["train_quality"],
            "Upper bound": cases["upper_bound"],
            "Gap": cases["upper_bound"] - cases["train_quality"],
        }
    )
    note = (
        f"Cases that an exact method ran and none proved: the best training {study.measure} of any "
        f"method, and the lowest proven upper bound, if there is one. {limits(study, runs)}"
    )
    return Content(frame, note)
