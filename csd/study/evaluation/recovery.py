"""The table of how well each method recovers the planted rules."""

import pandas as pd

from csd.study.evaluation.comparison import compare
from csd.study.evaluation.content import Content, per_method, stacked_by_k
from csd.study.evaluation.study import UNCONSTRAINED, Study, nonempty, read_frame
from csd.study.planning.planted import RECOVERY_FILE, RECOVERY_KEY, RECOVERY_SCORES

_HEADINGS = ("Rows, Jaccard", "Features, precision", "Features, recall", "Decoys taken")


def has_planted(study: Study) -> bool:
    entries = study.config.get("datasets", ())
    return any(isinstance(entry, dict) and "planted" in entry for entry in entries)


def recovery_table(study: Study, by_dataset: bool = False) -> Content:
    def describe(rows: pd.DataFrame) -> dict[str, float]:
        return dict(zip(_HEADINGS, rows[list(RECOVERY_SCORES)].mean(), strict=True))

    def means(rows: pd.DataFrame) -> pd.DataFrame:
        return per_method(compare(study, rows, ["method"]), describe)

    def means_by_dataset(rows: pd.DataFrame) -> pd.DataFrame:
        frames = {name: means(part) for name, part in rows.groupby("dataset", sort=False)}
        return pd.concat(frames, names=["Data set", None]).reset_index("Data set")

    numbers = ["fold", "k", "timeout", *RECOVERY_SCORES]
    scores = read_frame(study.folder / RECOVERY_FILE, ["dataset", "method"], numbers)
    # The results' own `jaccard` is for alternatives. A run without a subgroup counts too.
    runs = study.originals.drop(columns="jaccard").assign(train_quality=0.0, status="")
    runs = runs.merge(scores.fillna({"k": UNCONSTRAINED}), on=list(RECOVERY_KEY))
    nonempty(runs, "No search on a data set with a planted rule has finished.")
    frames = {k: (means_by_dataset if by_dataset else means)(rows) for k, rows in runs.groupby("k")}
    note = (
        "Means over the folds that the methods share. Jaccard: the similarity of the test rows in "
        "the rule found and in the planted one, whatever their labels. Precision: the share of the "
        "rule's features that are planted. Recall: the share of the planted features that it has. "
        "A decoy only correlates with a planted feature. A search without a rule scores 0."
    )
    return Content(stacked_by_k(frames), note)
