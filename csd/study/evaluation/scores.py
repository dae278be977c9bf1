"""Every planned search with its score, so that no method gains by failing on a hard case.

Other comparisons keep only the folds on which every method has a result. Here a failure stays in,
and methods are compared on the folds that were planned for all of them.
"""

from functools import lru_cache

import pandas as pd

from csd.study.evaluation.comparison import Comparison, limits
from csd.study.evaluation.optima import CASE, references
from csd.study.evaluation.statistics import TIE
from csd.study.evaluation.study import FOLD, SPLITS, STOPPED, Study, k_phrase, nonempty
from csd.study.evaluation.wording import counted

FAILURE_RULE = (
    "A failed task scores 0, or the fold's worst result if that is lower, and takes the method's "
    "time limit or longest time."
)


@lru_cache(1)
def scores(study: Study) -> pd.DataFrame:
    """One row per case and method. `best_…` are the qualities of the best known rule."""
    whole = study.unfiltered
    rows = whole.main[whole.main["tau"].isna()]
    rows = pd.concat([rows, whole.missing.assign(status="missing")], ignore_index=True)
    rows = rows.drop_duplicates([*CASE, "method"])
    # A solver that was stopped before its first model returns the rule without conditions.
    is_blank = rows["status"].isin(STOPPED) & (rows["train_nwracc"] == 0)
    rows["failed"] = rows["train_quality"].isna() | is_blank
    cases = [rows[key] for key in CASE]
    is_ruled_out = (rows["status"] == "infeasible") & rows["method"].isin(study.provers)
    has_no_rule = is_ruled_out.groupby(cases).transform("any")
    has_no_rule &= rows["failed"].groupby(cases).transform("all")
    for split in SPLITS:
        worst = rows[split].groupby(cases).transform("min").fillna(0).clip(upper=0)
        rows[split] = rows[split].mask(rows["failed"], worst)
    longest = rows.groupby(["method", "k"])[["runtime", "timeout"]].transform("max")
    rows["runtime"] = rows["runtime"].mask(rows["failed"], longest.max(axis="columns"))

    best = references(study)[[*CASE, *SPLITS, "is_proven"]]
    best = best.rename(columns={split: f"best_{split}" for split in SPLITS})
    rows = rows[~has_no_rule & rows["method"].isin(study.methods)].merge(best, "left", CASE)
    distance = rows["best_train_quality"] - rows["train_quality"]
    return rows.assign(
        distance=distance.mask(distance <= TIE, 0.0),
        reached=(distance <= TIE) & ~rows["failed"],
        is_proven=rows["is_proven"].eq(True),
    )


def groups(study: Study, k: float) -> list[Comparison]:
    """For each set of folds that some method was given, all methods that were given those folds.

    The largest set comes first. So a slow method on one fold costs the others none of theirs.
    """
    rows = scores(study)
    rows = rows[rows["k"] == k]
    nonempty(rows, f"There are no results in this setting ({k_phrase(k)}).")
    folds = pd.MultiIndex.from_frame(rows[FOLD])
    given = {method: frozenset(folds[rows["method"] == method]) for method in study.ordered(rows)}
    comparisons = []
    for shared in sorted(dict.fromkeys(given.values()), key=len, reverse=True):
        methods = [method for method, own in given.items() if shared <= own]
        kept = rows[rows["method"].isin(methods) & folds.isin(shared)]
        comparisons.append(Comparison(study, kept))
    return comparisons


def headline_group(study: Study, most_methods: bool = False) -> Comparison:
    """At the leaderboard's k, the group with the most folds, or that with the most methods."""
    candidates = groups(study, study.headline_k)
    return max(candidates, key=lambda group: len(group.methods)) if most_methods else candidates[0]


def fold_numbers(group: Comparison) -> str:
    numbers = sorted({int(fold) for fold in group.rows["fold"].unique()})
    if len(numbers) > 2 and numbers[-1] - numbers[0] == len(numbers) - 1:
        return f"{numbers[0]} to {numbers[-1]}"
    return ", ".join(map(str, numbers))


def setting(group: Comparison) -> str:
    """Such as "k = 3, folds 0 to 4 of 27 data sets"."""
    rows = group.rows
    n_numbers, n_datasets = rows["fold"].nunique(), rows["dataset"].nunique()
    folds = f"fold{'s' * (n_numbers > 1)} {fold_numbers(group)}"
    if group.n_folds < n_numbers * n_datasets:
        folds = counted(group.n_folds, "fold")
    return f"{k_phrase(rows['k'].iloc[0])}, {folds} of {counted(n_datasets, 'data set')}"


def conditions(study: Study, rows: pd.DataFrame) -> str:
    """The time limits, and who failed how."""
    failed = rows[rows["failed"]].drop_duplicates([*CASE, "method"])
    parts = []
    for method, own in study.by_method(failed).items():
        statuses = own["status"]
        n_missing, n_stopped = (statuses == "missing").sum(), statuses.isin(STOPPED).sum()
        causes = {
            "crashed or not run": n_missing,
            "without a rule at its limit": n_stopped,
            "without a rule": len(statuses) - n_missing - n_stopped,
        }
        counts = " and ".join(f"{count:,} {cause}" for cause, count in causes.items() if count)
        parts.append(f"{study.label(method)}, {counts}")
    failures = f"Failed: {'; '.join(parts)}. {FAILURE_RULE}" if parts else ""
    return f"{limits(study, rows)} {failures}".strip()
