"""Each case's best known rule and upper bound on quality, and how far the methods are from them.

Both come from the shipped table, where it applies, and from the study's own results. A rule also
counts for larger k, and an upper bound for smaller k.
"""

import pandas as pd

from csd.study.evaluation.comparison import Comparison, compare
from csd.study.evaluation.statistics import TIE
from csd.study.evaluation.study import (
    FOLD,
    SPLITS,
    TABLE,
    UNCONSTRAINED,
    NothingToShow,
    Study,
    nonempty,
    read_frame,
)
from csd.study.evaluation.wording import counted, first_of
from csd.study.storage.optima import KNOWN_COLUMNS, KNOWN_FILE

CASE = [*FOLD, "k"]

# A method may compute its upper bound in other arithmetic than ours.
_TOLERANCE = 1e-9
_NAMES_SHOWN = 3
_UNUSED = {
    "absent": "The shipped table of optima does not have {}.",
    "other data": "The shipped table of optima is for other rows, folds or labels of {}.",
    "other question": "The shipped table of optima is for WRAcc with k alone, not as asked of {}.",
}


def exact_runs_by_k(study: Study) -> dict[float, Comparison]:
    """For each k, the exact methods that ran it, on the folds that they share."""
    rows = nonempty(study.exact, "No exact method has results.")
    # A run that stopped without a subgroup still counts: as one that proved nothing.
    rows = rows.fillna({"train_quality": 0.0})
    return {k: compare(study, group, ["method"]) for k, group in rows.groupby("k")}


def statements(study: Study) -> pd.DataFrame:
    """Each rule that the table or a search gave, and the `limit` that it puts on any other.

    Beside it is the best known rule for its k: `known`, `known_test` and `found_by`.
    """
    # What later rules say of themselves is about other problems, but they are rules for this one.
    runs = study.results[study.results["list"].isin(["", "top"])]
    is_later = (runs["alternative"] > 0) | (runs["place"] > 1)
    runs = runs.assign(**{name: runs[name].mask(is_later) for name in ("status", "upper_bound")})
    columns = [*CASE, "method", "status", *SPLITS, "upper_bound"]
    rows = pd.concat([_shipped(study), runs, study.unfiltered.missing], ignore_index=True)[columns]
    is_optimal = rows["status"] == "optimal"
    rows["limit"] = rows[["upper_bound"]].join(rows["train_quality"][is_optimal]).min(axis=1)
    rows["is_proof"] = rows["method"].isin([TABLE, *study.provers])
    # Equally good rules can differ on test rows. The table's is the same in every study.
    exact = [name for name in study.provers if study.base(name) == "exact"]
    ranks = [rows["method"] != TABLE, ~(rows["is_proof"] & is_optimal), ~rows["method"].isin(exact)]
    rules = rows.assign(rank=4 * ranks[0] + 2 * ranks[1] + ranks[2]).dropna(subset="train_quality")
    pairs = _across_k(rows[CASE].drop_duplicates(), rules).query("own_k <= k")
    highest = pairs.groupby(CASE)["train_quality"].transform("max")
    best = pairs[pairs["train_quality"] >= highest - TIE]
    best = best.sort_values(["rank", "own_k"], ascending=[True, False]).drop_duplicates(CASE)
    names = {"train_quality": "known", "test_quality": "known_test", "method": "found_by"}
    rows = rows.merge(best[[*CASE, *names]].rename(columns=names), how="left", on=CASE)
    slack = _TOLERANCE * rows["known"].abs().clip(lower=1)
    return rows.assign(is_beaten=rows["known"] > rows["limit"] + slack)


def references(study: Study) -> pd.DataFrame:
    """For each case of the study: the best known rule, and the lowest upper bound that stands."""
    rows = statements(study)
    is_shipped = rows["method"] == TABLE
    cases = rows[~is_shipped].drop_duplicates(CASE)[[*CASE, "known", "known_test", "found_by"]]
    cases = cases.rename(columns={"known": "train_quality", "known_test": "test_quality"})
    proofs = _across_k(cases[CASE], rows[rows["is_proof"] & ~rows["is_beaten"]])
    lowest = proofs.query("own_k >= k").groupby(CASE)["limit"].min().rename("upper_bound")
    cases = cases.merge(lowest.reset_index(), how="left", on=CASE)
    return cases.assign(
        is_proven=cases["train_quality"] >= cases["upper_bound"] - TIE,
        in_table=is_among(cases, rows[is_shipped]),
    )


def reference_note(study: Study, rows: pd.DataFrame) -> str:
    """What the distances in these rows' cases are measured from."""
    cases = references(study)
    cases = cases[is_among(cases, rows)]
    n_open, total = int((~cases["is_proven"]).sum()), counted(len(cases), "case")
    sentence = "The optimum is proven in every case that counts here."
    if n_open:
        where = "No case has a proven optimum, so"
        if n_open < len(cases):
            where = f"The optimum is proven in {len(cases) - n_open:,} of {total}. In the rest,"
        sentence = f"{where} the distance is from the best known rule, and may be too small."
    return " ".join([sentence, *_remarks_on_table(study, cases[~cases["is_proven"]])])


def distances_by_k(study: Study) -> dict[float, Comparison]:
    """The heuristics' rows in the cases that are proven or in the table.

    Each quality is that of the best known rule minus theirs.
    """
    cases = references(study).query("is_proven or in_table")[[*CASE, *SPLITS, "is_proven"]]
    rows = study.heuristics.merge(cases, on=CASE, suffixes=("", "_optimum"))
    if rows.empty:
        reason = "No fold has both a proven optimum and a heuristic's result."
        raise NothingToShow(" ".join([reason, *_remarks_on_table(study, study.heuristics)]))
    for split in SPLITS:
        rows[split] = rows[f"{split}_optimum"] - rows[split]
    return {k: compare(study, group, ["method"]) for k, group in rows.groupby("k")}


def is_among(cases: pd.DataFrame, others: pd.DataFrame) -> pd.Series:
    found = pd.MultiIndex.from_frame(cases[CASE]).isin(pd.MultiIndex.from_frame(others[CASE]))
    return pd.Series(found, index=cases.index)


def _shipped(study: Study) -> pd.DataFrame:
    """The table's lines for this study, as they scored when it was merged."""
    if not (path := study.folder / KNOWN_FILE).exists():
        return study.results[:0]
    rows = read_frame(path, ["dataset"], list(KNOWN_COLUMNS[1:-1])).fillna({"k": UNCONSTRAINED})
    rows = rows.rename(columns={"train_nwracc": "train_quality", "test_nwracc": "test_quality"})
    return rows.assign(method=TABLE, status="")


def _across_k(cases: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """Each case with all rows of its fold, whose k becomes `own_k`."""
    return cases.merge(rows.rename(columns={"k": "own_k"}), on=FOLD)


def _remarks_on_table(study: Study, open_cases: pd.DataFrame) -> list[str]:
    """Why it did not apply. That it lacks a data set matters only where a proof is missing."""
    record, remarks = study.provenance.get("known_optima", {}), []
    for reason, names in record.get("unused", {}).items():
        if reason == "absent":
            names = sorted(set(names) & set(open_cases["dataset"]))
        if names:
            are_all = _NAMES_SHOWN < len(names) == len(study.datasets)
            which = "these data sets" if are_all else first_of(names, _NAMES_SHOWN)
            remarks.append(_UNUSED[reason].format(which))
    if dropped := record.get("dropped"):
        remarks.append(
            f"WARNING: {counted(len(dropped), 'line')} of the shipped table of optima failed the "
            f"check and went unused; first {dropped[0]}."
        )
    return remarks
