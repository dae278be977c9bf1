"""The benchmark's files: each part's rows so far, and the tables made of all parts."""

import json
import platform
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from csd._utils.files import write_text
from csd.search.peers.workers.protocol import LONGEST_WARM_UP
from csd.study.evaluation.tabular import ResultTable, seconds, to_csv, to_markdown, to_text
from csd.study.running import collect
from csd.study.storage.formats import FORMAT_VERSION, check_version
from scripts.benchmark.measuring import JVM_REPEAT_SECONDS, REPEAT_SECONDS
from scripts.benchmark.rows import Cells, Totals

_METHOD = (
    "Times are CPU seconds of the whole fit on a DataFrame of one fold's training rows, encoding "
    "included, each in a fresh process with one thread. Imports and a JVM's start are left out. "
    f"A first fit of up to {LONGEST_WARM_UP:g} s is a warm-up, and the time is the median of the "
    f"fits in the next {REPEAT_SECONDS:g} s ({JVM_REPEAT_SECONDS:g} s on a JVM, which compiles as "
    "it runs); a longer first fit counts as it is. ≥ marks a fit that was stopped and the lower "
    "bound that follows; 'open' is such a bound below the target. MB is the process's peak; in "
    "the rows on memory and growth it is the table plus the fit, without the idle interpreter. "
    "Peers use their default bins. Every nWRAcc is recomputed from the rule, on the training rows. "
    "So is 'quality', by the row's own objective; 'held out' is the same on the fold's other rows."
)
_STOPPED = {
    "Our s": "We were stopped",
    "Their s": "They were stopped",
    "Value": "They were stopped",
}


class Report:
    """One file for each part, so that runs of different parts add up to one table."""

    def __init__(
        self,
        folder: Path,
        parts: Sequence[str],
        key: str,
        totals: Mapping[str, Totals] | None = None,
    ) -> None:
        self.folder, self.parts, self.key, self.totals = folder, parts, key, totals or {}
        self._stored()  # Refuses an unknown format before anything is measured.

    def begin(self, part: str, cases: Iterable[str], resume: bool) -> list[str]:
        """Forget a part's earlier rows, unless they can be resumed. Returns the cases to do."""
        stored = self._stored().get(part)
        kept = stored["cases"] if resume and stored and stored["key"] == self.key else {}
        planned = {name: kept.get(name) for name in cases}
        self._save(part, planned)
        return [name for name, rows in planned.items() if rows is None]

    def add(self, part: str, case: str, rows: Sequence[Cells]) -> None:
        self._save(part, {**self._stored()[part]["cases"], case: rows})
        self.write()

    def write(self) -> str:
        """Write benchmark.md and benchmark.csv, and return the summary as text."""
        stored = self._stored()
        rows: list[Cells] = []
        for part, content in stored.items():
            measured = [row for case in content["cases"].values() for row in case or ()]
            totals = self.totals[part](measured) if part in self.totals and measured else []
            rows += [*measured, *(row.cells() for row in totals)]
        remarks = {
            "Not measured": [part for part in self.parts if part not in stored],
            "Incomplete": [part for part in stored if None in stored[part]["cases"].values()],
            "Measured with other code or settings": [
                part for part in stored if stored[part]["key"] != self.key
            ],
        }
        note = " ".join(f"{text}: {', '.join(parts)}." for text, parts in remarks.items() if parts)
        summary = ResultTable("summary", "Targets", _summary(rows), note)
        shown = pd.DataFrame(map(_shown, rows))
        details = ResultTable("benchmark", "All rows", shown, f"{_METHOD} Machine: {machine()}.")
        texts = {
            "benchmark.md": f"{to_markdown(summary)}\n{to_markdown(details)}",
            "benchmark.csv": to_csv(ResultTable("benchmark", "All rows", pd.DataFrame(rows))),
        }
        for name, text in texts.items():
            write_text(self.folder / name, text)
        return to_text(summary)

    def _stored(self) -> dict[str, Any]:
        stored = {}
        for part in self.parts:
            try:
                stored[part] = json.loads(self._file(part).read_bytes())
            except (FileNotFoundError, json.JSONDecodeError):
                continue
            check_version(stored[part].get("format_version"), self._file(part))
        return stored

    def _save(self, part: str, cases: Mapping[str, Any]) -> None:
        content = {"format_version": FORMAT_VERSION, "key": self.key, "cases": cases}
        write_text(self._file(part), json.dumps(content))

    def _file(self, part: str) -> Path:
        return self.folder / "parts" / f"{part}.json"


def one_line(row: Cells) -> str:
    line = "{Work}: {Data} ({Our s} s) against {Against} ({Their s} s): {Value} {Measure}"
    return (line + "; target {Target}: {Met}" if row["Target"] else line).format_map(_shown(row))


def machine() -> str:
    hardware = "{processor}, {cores} cores".format_map(collect.machine())
    return f"{hardware}, Python {platform.python_version()}"


def _summary(rows: Sequence[Cells]) -> pd.DataFrame:
    columns = ["Work", "Group", "Measure", "Target"]
    groups: dict[tuple[str, ...], list[Cells]] = {}
    for row in rows:
        if row["Target"]:
            groups.setdefault(tuple(row[column] for column in columns), []).append(row)
    lines = []
    for (work, against, measure, target), members in groups.items():
        valued = [row for row in members if row["Value"] is not None] or members[:1]
        valued.sort(key=lambda row: row["Value"] or 0)
        span = " to ".join(dict.fromkeys(_shown(row)["Value"] for row in (valued[0], valued[-1])))
        verdicts = [row["Met"] for row in members]
        met = f"{verdicts.count('yes')} of {len(members)}"
        met += f", {verdicts.count('open')} open" if "open" in verdicts else ""
        lines.append((work, against, span, measure, target, met))
    return pd.DataFrame(lines, columns=["Work", "Against", "Value", "Measure", "Target", "Met"])


def _shown(row: Cells) -> dict[str, str]:
    shown = {}
    for column, value in row.items():
        if column in ("Group", *_STOPPED.values()):
            continue
        if isinstance(value, str):
            shown[column] = value
        elif pd.isna(value):
            shown[column] = "–"
        elif column in _STOPPED:
            sign = "≥ " if row[_STOPPED[column]] else "-" if value < 0 else ""
            shown[column] = sign + seconds(abs(value))
        else:
            shown[column] = f"{value:.0f}" if column.endswith("MB") else f"{value:.3f}"
    return shown
