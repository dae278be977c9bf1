"""The few lines that end a run: one comparison of all methods, and where to find the rest."""

from contextlib import suppress
from pathlib import Path

import pandas as pd

from csd.study.evaluation.comparison import at_k
from csd.study.evaluation.content import per_method
from csd.study.evaluation.list_table import TITLE, lists
from csd.study.evaluation.study import NothingToShow, Study, k_phrase
from csd.study.evaluation.tabular import ResultTable, seconds, to_text


def summary(study: Study, folder: Path) -> str:
    outputs = {"Figures:": "figures", "Tables:": "tables", "Report:": "report.html"}
    places = [
        f"{word:9}{folder / name}" for word, name in outputs.items() if (folder / name).exists()
    ]
    tables = [headline_table(study)]
    with suppress(NothingToShow):
        tables.append(ResultTable("lists", TITLE, *lists(study), partial=study.partial))
    return "\n\n".join([*map(to_text, tables), "\n".join(places)]).rstrip()


def headline_table(study: Study) -> ResultTable:
    def describe(rows: pd.DataFrame) -> dict[str, float | None]:
        can_prove = rows["method"].isin(study.provers).all()
        return {
            f"Training {study.measure}": rows["train_quality"].mean(),
            f"Test {study.measure}": rows["test_quality"].mean(),
            "Test nWRAcc": rows["test_nwracc"].mean(),
            "CPU seconds": rows["runtime"].mean(),
            "Proven": (rows["status"] == "optimal").sum() if can_prove else None,
        }

    try:
        comparison = at_k(study, study.headline_k)
    except NothingToShow as reason:
        note = str(reason)
        if study.singles.empty and not study.results.empty:
            note = f"All results are rules of lists. {study.footnote}".strip()
        return ResultTable("summary", "Means", pd.DataFrame(), note, partial=study.partial)
    return ResultTable(
        "summary",
        f"Means per method, {k_phrase(study.headline_k)} (an nWRAcc of 1 is a perfect subgroup)",
        per_method(comparison, describe).astype({"Proven": "Int64"}),
        f"{comparison.note} {study.footnote}".strip(),
        {"CPU seconds": seconds},
        study.partial,
    )
