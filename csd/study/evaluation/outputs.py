"""Writing a study's figures, tables, report and summary."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from csd._utils.files import write_text
from csd._utils.paragraphs import paragraph
from csd.study.evaluation.catalogue import build_tables, draw_figures
from csd.study.evaluation.charts import write_chart
from csd.study.evaluation.claims import claims_warning
from csd.study.evaluation.leaderboard import boards
from csd.study.evaluation.list_table import LISTS_TITLE, lists
from csd.study.evaluation.report import write_report
from csd.study.evaluation.study import NothingToShow, Study, load_study
from csd.study.evaluation.tabular import ResultTable, to_text, write_table

_LONGEST_LABEL = 26  # So that the leaderboard fits a terminal of 100 columns.


def evaluate(folder: Path, partial: bool = False, figures: dict[str, Any] | None = None) -> None:
    study = load_study(folder, partial, figures)
    tables, charts = build_tables(study), draw_figures(study)
    for table in tables:
        write_table(table, folder / "tables")
    for chart in charts:
        write_chart(chart, folder / "figures")
    write_report(study, charts, tables, folder / "report.html")
    write_text(folder / "summary.txt", summary(study, folder) + "\n")


def summary(study: Study, folder: Path) -> str:
    """The few lines that end a run: the leaderboard, and where to find the rest."""
    outputs = {"Figures:": "figures", "Tables:": "tables", "Report:": "report.html"}
    places = [
        f"{word:9}{folder / name}" for word, name in outputs.items() if (folder / name).exists()
    ]
    tables = [replace(t, formats={**t.formats, "Method": _shortened}) for t in boards(study)]
    with suppress(NothingToShow):
        tables.append(ResultTable("lists", LISTS_TITLE, *lists(study), partial=study.partial))
    warning = "\n".join(paragraph(claims_warning(study)))
    return "\n\n".join([warning, *map(to_text, tables), "\n".join(places)]).strip()


def _shortened(label: str) -> str:
    """Variants of one method differ at the end."""
    is_short = len(label) <= _LONGEST_LABEL
    return label if is_short else f"{label[: _LONGEST_LABEL - 13]}…{label[-12:]}"
