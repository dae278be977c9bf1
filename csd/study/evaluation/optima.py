"""What the exact methods proved, and how far the other methods are from it."""

import pandas as pd

from csd.study.evaluation.comparison import Comparison, compare
from csd.study.evaluation.statistics import TIE
from csd.study.evaluation.study import FOLD, PROVERS, SPLITS, NothingToShow, Study

CASE = [*FOLD, "k"]


def exact_runs(study: Study) -> pd.DataFrame:
    rows = study.originals[study.originals["method"].isin(PROVERS)]
    if rows.empty:
        raise NothingToShow("No exact method has results.")
    return rows


def exact_runs_by_k(study: Study) -> dict[float, Comparison]:
    """For each k, the exact methods that ran it, on the folds that they share."""
    # A run that stopped without a subgroup still counts: as one that proved nothing.
    rows = exact_runs(study).fillna({"train_quality": 0.0})
    return {k: compare(study, group, ["method"]) for k, group in rows.groupby("k")}


def proven_optima(study: Study) -> pd.DataFrame:
    """One optimal row per case. Optimal boxes can differ on test rows; Exact's is preferred."""
    rows = exact_runs(study)
    rows = rows[rows["status"] == "optimal"]
    rows = rows.sort_values("method", key=lambda names: names != "exact", kind="stable")
    return rows.drop_duplicates(CASE)


def beaten_bounds(study: Study) -> pd.DataFrame:
    """The cases in which a method's subgroup is better than a proof allows. None should exist."""
    runs = exact_runs(study)
    bounds = runs["train_quality"].where(runs["status"] == "optimal", runs["upper_bound"])
    cases = runs.assign(bound=bounds).groupby(CASE)[["bound"]].min()
    cases = cases.join(study.originals.groupby(CASE)["train_quality"].max())
    return cases[cases["train_quality"] > cases["bound"] + TIE].reset_index()


def distances_by_k(study: Study) -> dict[float, Comparison]:
    """The heuristics' rows on proven cases, with each quality as the optimum's minus theirs."""
    optima = proven_optima(study)[[*CASE, *SPLITS]]
    rows = study.heuristics.merge(optima, on=CASE, suffixes=("", "_optimum"))
    if rows.empty:
        raise NothingToShow("No fold has both a proven optimum and a heuristic's result.")
    for split in SPLITS:
        rows[split] = rows[f"{split}_optimum"] - rows[split]
    return {k: compare(study, group, ["method"]) for k, group in rows.groupby("k")}
