"""The few lines that end a run: the leaderboard, and where to find the rest."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from csd._utils.paragraphs import paragraph
from csd.study.evaluation.claims import claims_warning
from csd.study.evaluation.leaderboard import boards
from csd.study.evaluation.list_table import TITLE, lists
from csd.study.evaluation.study import NothingToShow, Study
from csd.study.evaluation.tabular import ResultTable, to_text

_LONGEST_LABEL = 26  # So that the leaderboard fits a terminal of 100 columns.


def summary(study: Study, folder: Path) -> str:
    outputs = {"Figures:": "figures", "Tables:": "tables", "Report:": "report.html"}
    places = [
        f"{word:9}{folder / name}" for word, name in outputs.items() if (folder / name).exists()
    ]
    tables = list(map(_narrowed, boards(study)))
    with suppress(NothingToShow):
        tables.append(ResultTable("lists", TITLE, *lists(study), partial=study.partial))
    warning = "\n".join(paragraph(claims_warning(study)))
    return "\n\n".join([warning, *map(to_text, tables), "\n".join(places)]).strip()


def _narrowed(table: ResultTable) -> ResultTable:
    def shortened(label: str) -> str:
        """Variants of one method differ at the end."""
        is_short = len(label) <= _LONGEST_LABEL
        return label if is_short else f"{label[: _LONGEST_LABEL - 13]}…{label[-12:]}"

    return replace(table, formats={**table.formats, "Method": shortened})
