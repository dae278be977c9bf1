"""Tables on proofs: how many, what stays open, and how far the heuristics are from them."""

from functools import partial

import pandas as pd

from csd._utils.number_text import p_text
from csd.discovery.confirmation import holm
from csd.study.evaluation.comparison import limits
from csd.study.evaluation.content import Content, listed, per_method, stacked_by_k
from csd.study.evaluation.optima import (
    distances_by_k,
    exact_runs_by_k,
    is_among,
    reference_note,
    references,
)
from csd.study.evaluation.statistics import TIE, signed_rank_p
from csd.study.evaluation.study import FOLD, Study, nonempty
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
            "Open cases": int((~rows["is_proven"]).sum()),
        }

    comparisons = distances_by_k(study)
    frames = {k: per_method(rows, describe) for k, rows in comparisons.items()}
    for frame in frames.values():
        frame["Test, p"] = holm(frame["Test, p"])
    rows = pd.concat(comparison.rows for comparison in comparisons.values())
    note = (
        f"The {study.measure} of the training optimum minus the method's, over the folds that have "
        "a proof or are in the shipped table of optima; these can differ between values of k. "
        f"{reference_note(study, rows)} The p-value is from Wilcoxon's two-sided signed-rank test "
        "across data sets, Holm-corrected within each k."
    )
    return Content(stacked_by_k(frames), note, {"Test, p": p_text})


def open_cases(study: Study) -> Content:
    cases, runs = references(study), study.unfiltered.exact
    cases = cases[cases["in_table"] | is_among(cases, runs)]
    nonempty(cases, "No exact method has results.")
    cases = cases[~cases["is_proven"] & cases["train_quality"].notna()]
    nonempty(cases, "Every case that an exact method ran or the table has is settled.")
    cases = cases.sort_values(["k", *FOLD])
    cases["gap"] = cases["upper_bound"] - cases["train_quality"]
    columns = ["k", *FOLD, "found_by", "train_quality", "upper_bound", "gap"]
    frame = listed(study, cases, columns, train_quality="Best found", gap="Gap")
    note = (
        "Cases without a proof that an exact method ran or the shipped table of optima has: the "
        f"best known training {study.measure}, and the lowest proven upper bound, if there is one. "
        f"{limits(study, runs)}"
    )
    return Content(frame, note.strip())
