"""The paper's published figures beside this run's, with what differs between the two runs."""

import json
import math
from collections.abc import Callable
from typing import Any

import pandas as pd

from csd.search.registry import METHODS
from csd.study.evaluation import paper
from csd.study.evaluation.content import Content
from csd.study.evaluation.study import FOLD, Study, k_label
from csd.study.evaluation.tabular import seconds
from csd.study.evaluation.wording import counted
from csd.study.planning.variants import variant

# Options that limit a search's resources and leave a finished result as it is.
_RESOURCE_OPTIONS = ("timeout", "heap_mb")
_QUANTITIES: dict[str, tuple[str, Callable[[pd.DataFrame], float]]] = {
    "overfitting": (
        "Mean training − test nWRAcc",
        lambda rows: (rows["train_quality"] - rows["test_quality"]).mean(),
    ),
    "train": ("Mean training nWRAcc", lambda rows: rows["train_quality"].mean()),
    "test": ("Mean test nWRAcc", lambda rows: rows["test_quality"].mean()),
    "finished": ("Tasks finished (%)", lambda rows: 100 * (rows["status"] == "optimal").mean()),
    "finished_datasets": (
        "Data sets without a timeout",
        lambda rows: (rows["status"] == "optimal").groupby(rows["dataset"]).all().sum(),
    ),
    "runtime": ("Mean runtime (s)", lambda rows: rows["runtime"].mean()),
}


def replication(study: Study) -> Content:
    study = study.unfiltered
    published = paper.figures()
    published["is_main"] = ~(published["timeout"] < published["timeout"].max())
    is_same = paper.datasets_in(study)
    frame = pd.DataFrame(_line(study, figure, is_same) for figure in published.itertuples())
    frame = frame.sort_values("This run", key=pd.isna, kind="stable")
    note = (
        "Each figure of this run is over all tasks of its own method and setting, on the paper's "
        "data sets if it has any. Comparable: yes, with the paper's data sets, folds and limits; "
        "in part, with all its data sets but the differences listed; no, with other or fewer data "
        "sets. Source: J. Bach, arXiv:2406.01411v2."
    )
    return Content(frame, note, {"This run": _number})


def _line(study: Study, figure: Any, is_same: pd.Series) -> dict[str, Any]:
    words, measure = _QUANTITIES[figure.quantity]
    if not math.isnan(figure.timeout):
        words += f", limit {figure.timeout:g} s"
    line = {
        "Figure": words,
        "Method": METHODS[figure.method].label,
        "k": k_label(figure.k),
        "Paper": figure.value,
    }
    rows = _own_rows(study, figure)
    on_paper_data = rows[rows["dataset"].isin(is_same.index[is_same])]
    rows = rows if on_paper_data.empty else on_paper_data
    line |= {
        "This run": math.nan if rows.empty else float(measure(rows)),
        "Tasks": len(rows[FOLD].drop_duplicates()),
    }
    if rows.empty:
        return line | {"Comparable": None, "Differences": "not run"}
    differences = _differences(study, figure, rows)
    verdict = "in part" if differences else "yes"
    if (n_datasets := on_paper_data["dataset"].nunique()) < len(is_same):
        verdict = "no"
        some = f"{n_datasets} of the {len(is_same)} data sets"
        differences.insert(0, some if n_datasets else "other data sets")
    return line | {"Comparable": verdict, "Differences": "; ".join(differences) or "none"}


def _own_rows(study: Study, figure: Any) -> pd.DataFrame:
    """The runs at the paper's limit. For its main limit, this study's main one may stand in."""
    for rows in (
        study.by_timeout[study.by_timeout["timeout"] == figure.timeout],
        study.originals if figure.is_main else study.originals[:0],
    ):
        rows = rows[(rows["method"] == figure.method) & (rows["k"] == figure.k)]
        if not rows.empty:
            break
    return rows[rows["train_quality"].notna()]


def _differences(study: Study, figure: Any, rows: pd.DataFrame) -> list[str]:
    differences = []
    folds = rows.groupby("dataset")["fold"].nunique()
    if (folds != paper.FOLDS).any():
        fewest = f"{folds.min()} to " if folds.min() < folds.max() else ""
        differences.append(f"{fewest}{counted(folds.max(), 'fold')}, not {paper.FOLDS}")
    differences += _config_differences(study.config, figure.method)
    limit = rows["timeout"].max()
    if not math.isnan(figure.timeout):
        if limit != figure.timeout:
            differences.append(f"limit {limit:g} s, not {figure.timeout:g} s")
    elif not math.isnan(limit):
        differences.append(f"limit {limit:g} s, not two days")
    if replaced := int(rows["stand_in_k"].notna().sum()):
        differences.append(f"{counted(replaced, 'run')} replaced by a smaller k")
    if figure.quantity == "runtime":
        differences.append("other machine and code")
    return differences


def _config_differences(config: dict[str, Any], method: str) -> list[str]:
    """The registry's defaults are the paper's options."""
    defaults = {**METHODS[method].options, "seed": paper.FOLD_SEED}
    chosen = {**variant(config, method).options}
    chosen["seed"] = config.get("seed", paper.FOLD_SEED)
    # Tuples become lists, as in the stored config.
    defaults, chosen = json.loads(json.dumps([defaults, chosen]))
    return [
        f"{name} {value}, not {defaults.get(name)}"
        for name, value in chosen.items()
        if name not in _RESOURCE_OPTIONS and value != defaults.get(name)
    ]


def _number(value: float) -> str:
    if value.is_integer():
        return f"{value:z.0f}"
    return ("-" if value < 0 else "") + seconds(abs(value))
