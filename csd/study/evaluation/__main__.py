"""Draw a study's figures, tables and report from its merged results."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from csd.study.evaluation.study import load_study
from csd.study.evaluation.summary import summary
from csd.study.evaluation.tables import build_tables
from csd.study.evaluation.tabular import write_table


def evaluate(folder: Path, partial: bool = False, only: str | None = None) -> None:
    study = load_study(folder, partial)
    if only == "summary":
        print(summary(study, folder))
        return
    # Imported late: the summary should not wait for matplotlib.
    from csd.study.evaluation.charts import write_chart
    from csd.study.evaluation.figures import draw_figures
    from csd.study.evaluation.report import write_report

    tables = [] if only == "figures" else build_tables(study)
    charts = [] if only == "tables" else draw_figures(study)
    if only != "report":
        for table in tables:
            write_table(table, folder / "tables")
        for chart in charts:
            write_chart(chart, folder / "figures")
    if only in (None, "report"):
        write_report(study, charts, tables, folder / "report.html")


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m csd.study.evaluation", description=__doc__)
    parser.add_argument(
        "folder",
        type=Path,
        metavar="RESULTS_DIR",
        help="has results.parquet or results.csv, datasets.csv and provenance.json",
    )
    parser.add_argument(
        "--partial", action="store_true", help="label everything as drawn from an unfinished study"
    )
    parser.add_argument(
        "--only",
        choices=["figures", "tables", "report", "summary"],
        help="write just this, or print the summary (default: write figures, tables and report)",
    )
    options = parser.parse_args(arguments)
    try:
        evaluate(options.folder, options.partial, options.only)
    except (OSError, ValueError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
