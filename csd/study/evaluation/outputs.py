"""Writing a study's figures, tables, report and summary."""

from pathlib import Path
from typing import Any

from csd.study.evaluation.charts import write_chart
from csd.study.evaluation.figures import draw_figures
from csd.study.evaluation.report import write_report
from csd.study.evaluation.study import load_study
from csd.study.evaluation.summary import summary
from csd.study.evaluation.tables import build_tables
from csd.study.evaluation.tabular import write_table
from csd.study.storage.formats import write_text


def evaluate(folder: Path, partial: bool = False, figures: dict[str, Any] | None = None) -> None:
    study = load_study(folder, partial, figures)
    tables, charts = build_tables(study), draw_figures(study)
    for table in tables:
        write_table(table, folder / "tables")
    for chart in charts:
        write_chart(chart, folder / "figures")
    write_report(study, charts, tables, folder / "report.html")
    write_text(folder / "summary.txt", summary(study, folder) + "\n")
