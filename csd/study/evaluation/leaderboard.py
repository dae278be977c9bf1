"""The methods in order of their distance from the optimum."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd

from csd.study.evaluation.claims import false_claims
from csd.study.evaluation.comparison import Comparison
from csd.study.evaluation.content import Content
from csd.study.evaluation.optima import CASE, reference_note
from csd.study.evaluation.scores import conditions, fold_numbers, groups, scores, setting
from csd.study.evaluation.study import NothingToShow, Study, k_label
from csd.study.evaluation.tabular import ResultTable, fine_decimals, seconds
from csd.study.evaluation.wording import sentences

_FORMATS: dict[str, Callable[[Any], str]] = {
    "Distance": fine_decimals,
    "Reached": "{:.1%}".format,
    "CPU s": seconds,
}


def leaderboard(study: Study) -> Content:
    return _stacked(study, groups(study, study.headline_k))


def leaderboard_by_k(study: Study) -> Content:
    if len(ks := sorted(set(scores(study)["k"]))) < 2:
        raise NothingToShow("The results have no second value of k.")
    return _stacked(study, [group for k in ks for group in groups(study, k)])


def boards(study: Study) -> list[ResultTable]:
    """For a reader: each group of folds as a narrow table, with the note below the last."""
    try:
        shown = groups(study, study.headline_k)
    except NothingToShow as reason:
        has_only_lists = study.singles.empty and not study.results.empty
        note = "All results are rules of lists." if has_only_lists else str(reason)
        return [Content(pd.DataFrame(), note).titled(study, "leaderboard", "Leaderboard")]
    claims, tables = false_claims(study)["method"].value_counts(), []
    notes = _note(study, shown)
    for group in shown:
        frame, note = _ranking(group, claims), _best_known(group)
        if frame["Proven"].isna().all():
            frame = frame.drop(columns="Proven")
        content = Content(frame, f"{note} {notes}", _FORMATS)
        table = content.titled(study, "leaderboard", f"Leaderboard ({setting(group)})")
        tables.append(table if group is shown[-1] else replace(table, note=note))
    return tables


def _stacked(study: Study, shown: list[Comparison]) -> Content:
    """The setting is in columns, because a CSV file has no heading to carry it."""
    claims, frames = false_claims(study)["method"].value_counts(), []
    for group in shown:
        frame = _ranking(group, claims)
        frame.insert(0, "k", k_label(group.rows["k"].iloc[0]))
        frame.insert(1, "Folds", fold_numbers(group))
        frames.append(frame.assign(Tasks=group.n_folds))
    return Content(pd.concat(frames, ignore_index=True), _note(study, shown), _FORMATS)


def _ranking(group: Comparison, claims: pd.Series) -> pd.DataFrame:
    study, rows = group.study, group.rows
    rows = rows.assign(claimed=rows["status"] == "optimal")
    by_method = rows.assign(proven=rows["claimed"] & rows["reached"]).groupby("method")
    means = by_method[["distance", "reached", "test_quality", "runtime"]].mean()
    sums = by_method[["claimed", "proven", "failed"]].sum()
    frame = pd.DataFrame(
        {
            "Rank": means["distance"].round(12).rank(method="min", na_option="bottom").astype(int),
            "Method": means.index.map(study.label),
            "Distance": means["distance"],
            "Reached": means["reached"],
            "Test": means["test_quality"],
            "CPU s": means["runtime"],
            "Proven": sums["proven"].where(sums.index.isin(study.provers) | (sums["claimed"] > 0)),
            "Failed": sums["failed"],
            "False claims": claims.reindex(means.index, fill_value=0),
        }
    )
    return frame.astype({"Proven": "Int64"}).sort_values(["Rank", "CPU s"]).reset_index(drop=True)


def _best_known(group: Comparison) -> str:
    cases = group.rows.drop_duplicates(CASE)
    train, test = cases[["best_train_quality", "best_test_quality"]].mean()
    return f"The best known rules score {train:z.3f} on training rows and {test:z.3f} on test rows."


def _note(study: Study, shown: list[Comparison]) -> str:
    rows = pd.concat(group.rows for group in shown)
    has_subsets = len(shown) > rows["k"].nunique()
    return sentences(
        f"Means over tasks. Distance: the best known training {study.measure} minus the method's. "
        f"Reached: tasks at distance 0. Test: {study.measure} on test rows.",
        "Proven: tasks reported as optimal, and not refuted."
        * bool((rows["status"] == "optimal").any()),
        "False claims are counted over the whole study.",
        "Some methods were given fewer folds, so each set of folds has its own ranking."
        * has_subsets,
        reference_note(study, rows),
        conditions(study, rows),
    )
