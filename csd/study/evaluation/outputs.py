"""Writing a study's figures, tables and report."""

from pathlib import Path

from csd.study.evaluation.charts import write_chart
from csd.study.evaluation.figures import draw_figures
from csd.study.evaluation.report import write_report
from csd.study.evaluation.study import load_study
from csd.study.evaluation.summary import summary
from csd.study.evaluation.tables import build_tables
from csd.study.evaluation.tabular import write_table


def evaluate(folder: Path, partial: bool = False, only: str | None = None) -> str:
    """Write everything, or only one kind of output, and return the summary."""
    study = load_study(folder, partial)
    tables = [] if only in ("figures", "summary") else build_tables(study)
    charts = [] if only in ("tables", "summary") else draw_figures(study)
    if only != "report":
        for table in tables:
            write_table(table, folder / "tables")
        for chart in charts:
            write_chart(chart, folder / "figures")
    if only in (None, "report"):
        write_report(study, charts, tables, folder / "report.html")
    return summary(study, folder)
