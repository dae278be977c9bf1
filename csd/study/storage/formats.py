"""The columns of the results, and the file that each task writes."""

import csv
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from csd._utils.files import atomic_write

FORMAT_VERSION = 1

Row = dict[str, Any]

# Each with its pandas type.
RESULT_COLUMNS = {
    "dataset": "string",
    "fold": "int64",
    "method": "string",
    "k": "Int64",
    "tau": "Int64",
    "alternative": "Int64",
    "timeout": "float64",
    "status": "string",
    "train_nwracc": "float64",
    "test_nwracc": "float64",
    "upper_bound": "float64",
    "hamming": "float64",
    "jaccard": "float64",
    "runtime": "float64",
    "wall_time": "float64",
    "search_time": "float64",
    "peak_memory_mb": "float64",
    "rule": "string",
    "subgroup": "string",
    "format_version": "int64",
}
# Only a task's last row has the mark `end`, so the last bytes show whether its file is whole.
_TASK_COLUMNS = (*RESULT_COLUMNS, "incumbents", "mark")
_ENDING = b",end\n"
_LONGEST_FIELD = 2**31 - 1


def check_version(version: Any, path: str | Path) -> None:
    if str(version) != str(FORMAT_VERSION):
        raise ValueError(
            f"{path} has format version {version}, and this release reads version "
            f"{FORMAT_VERSION}; upgrade constrained-subgroups"
        )


def write_rows(path: Path, columns: Sequence[str], rows: Iterable[Row]) -> None:
    with (
        atomic_write(path) as temporary,
        temporary.open("w", newline="", encoding="utf-8") as file,
    ):
        writer = csv.DictWriter(file, columns, extrasaction="ignore", lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def write_task(path: Path, rows: list[Row]) -> None:
    write_rows(path, _TASK_COLUMNS, [*rows[:-1], {**rows[-1], "mark": "end"}])


def read_task(path: str | Path) -> list[Row]:
    """The rows of a task's file, with every value as text."""
    csv.field_size_limit(_LONGEST_FIELD)
    try:
        with Path(path).open(newline="", encoding="utf-8") as file:
            rows = list(csv.DictReader(file, strict=True))
    except (csv.Error, UnicodeDecodeError):
        rows = []
    if rows and rows[0].get("format_version"):
        check_version(rows[0]["format_version"], path)
    is_sound = all(tuple(row) == _TASK_COLUMNS and row["mark"] is not None for row in rows)
    if not (rows and is_sound and rows[-1].pop("mark") == "end"):
        raise ValueError(f"{path} is damaged; delete it and run again")
    return rows


def is_whole(path: str | Path, ending: bytes = _ENDING) -> bool:
    """Whether the file is there and ends as it should. Quick enough for every task of a study."""
    try:
        with Path(path).open("rb", buffering=0) as file:
            size = os.fstat(file.fileno()).st_size
            file.seek(max(size - len(ending), 0))
            return file.read() == ending
    except FileNotFoundError:
        return False


def progress_file(task_file: str | Path) -> Path:
    """Where a task keeps the subgroups that it has found so far."""
    return Path(task_file).with_suffix(".progress")
