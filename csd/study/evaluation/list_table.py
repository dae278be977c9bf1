"""Top lists, covers and rules for each class, by their place in the list."""

import pandas as pd

from csd.model.objectives import Sum
from csd.study.evaluation.comparison import compare, limits
from csd.study.evaluation.content import Content
from csd.study.evaluation.statistics import LEVEL
from csd.study.evaluation.study import Study, k_label, nonempty
from csd.study.evaluation.wording import counted

LISTS_TITLE = "Lists of rules, by place"


def lists(study: Study) -> Content:
    rows = study.tested_lists
    nonempty(rows.dropna(subset="train_quality"), "No search for a list has found a rule.")
    # A class means something only within its data set.
    names = rows["list"].where(rows["label"] == "", "classes of " + rows["dataset"])
    lines = []
    for (name, k), group in rows.groupby([names, "k"], sort=False):
        if group["train_quality"].isna().all():
            continue
        shared = compare(study, group, ["method"])
        for place, rules in shared.rows.groupby("place"):
            for method, own in study.by_method(rules).items():
                where = {"List": name, "k": k_label(k)}
                where["Place"] = own["label"].iloc[0] or f"{place:g}"
                lines.append(where | _means(study, method, own) | {"Tasks": shared.n_folds})
    frame = pd.DataFrame(lines).astype({"Proven": "Int64"})
    note = (
        f"Training and Test: mean {study.measure} of each rule on its whole fold. Share: of the "
        "training rows. Each list's methods share their folds (Tasks), but a list ends once no "
        "rule stands out, so the means are over those that reach the place (Rules). Confirmed: "
        f"rules with p at most {LEVEL} on the test fold, Holm-corrected within their list; a "
        "cover without decay tests each on the rows that the earlier ones leave."
    )
    if study.measure == Sum.label:
        note += " Its gain there must also be positive."
    if n_missing := int(rows["train_quality"].isna().sum()):
        note += f" {counted(n_missing, 'run')} gave no rule."
    return Content(frame, f"{note} {limits(study, rows)}".strip(), {"Share": "{:.1%}".format})


def _means(study: Study, method: str, rules: pd.DataFrame) -> dict[str, object]:
    is_confirmed = rules["p_value"] <= LEVEL
    if study.measure == Sum.label:
        is_confirmed &= rules["test_quality"] > 0
    return {
        "Method": study.label(method),
        "Training": rules["train_quality"].mean(),
        "Test": rules["test_quality"].mean(),
        "Share": rules["train_share"].mean(),
        "Rules": int(rules["train_quality"].count()),
        "Confirmed": int(is_confirmed.sum()),
        "Proven": (rules["status"] == "optimal").sum() if method in study.provers else None,
    }
