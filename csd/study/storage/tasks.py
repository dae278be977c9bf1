"""The task store: one CSV file for each task of the study and of the competitor study.

A file is called SETTING.INPUTS-CODE.csv, such as fold0_k3.1ca8148f68-ae65b8d984.csv. The two hashes
cover all that shapes the result. So a result is current exactly if its file is there, and a change
never overwrites an earlier result.
"""

import csv
import os
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import count
from pathlib import Path
from typing import Literal, NamedTuple

from csd.study.storage.formats import FORMAT_VERSION, RESULT_COLUMNS, Row, check_version, write_rows

_COLUMNS = (*RESULT_COLUMNS, "incumbents")
# Only a task's last row has the mark `end`, so the last bytes show whether its file is whole.
_ENDING = b",end\n"
_LONGEST_FIELD = 2**31 - 1

Check = Callable[[str], bool]


def write_task(path: Path, rows: list[Row], columns: Sequence[str] = _COLUMNS) -> None:
    rows = [{"format_version": FORMAT_VERSION, **row} for row in rows]
    write_rows(path, (*columns, "mark"), [*rows[:-1], {**rows[-1], "mark": "end"}])


def read_task(path: str | Path, columns: Sequence[str] = _COLUMNS) -> list[Row]:
    """The rows of a task's file, with every value as text."""
    csv.field_size_limit(_LONGEST_FIELD)
    try:
        with Path(path).open(newline="", encoding="utf-8") as file:
            rows = list(csv.DictReader(file, strict=True))
    except (csv.Error, UnicodeDecodeError):
        rows = []
    if rows and rows[0].get("format_version"):
        check_version(rows[0]["format_version"], path)
    is_sound = all(tuple(row) == (*columns, "mark") and row["mark"] is not None for row in rows)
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


def remove_replaced(task_file: Path, is_result: Check = is_whole) -> None:
    """Delete the unusable files that this one was made to replace."""
    for path in task_file.parent.glob(f"{Name.of(task_file.name)}*.csv"):
        if path != task_file and not is_result(str(path)):
            path.unlink(missing_ok=True)


class Name(NamedTuple):
    setting: str
    inputs: str  # A hash of the data and the options.
    code: str

    @classmethod
    def of(cls, file: str) -> "Name":
        setting, _, hashes = file.removesuffix(".csv").partition(".")
        return cls(setting, *[*hashes.split("-"), ""][:2])

    def __str__(self) -> str:
        return f"{self.setting}.{self.inputs}-{self.code}"


class Place(NamedTuple):
    """Where a task's result is, or will be.

    A `reused` result has another name than the task. The last three states say why an earlier
    file of the task does not count.
    """

    path: str
    state: Literal["done", "reused", "new", "unusable", "other code", "other inputs"]

    @property
    def is_pending(self) -> bool:
        return self.state not in ("done", "reused")


class TaskFolder:
    """The files of one method on one data set, as they were when this was made."""

    def __init__(self, path: str, keeps_results: bool, is_result: Check = is_whole) -> None:
        self._path, self._keeps_results, self._is_result = path, keeps_results, is_result
        self._files: dict[str, dict[str, Name]] = defaultdict(dict)
        for file in sorted(Path(path).glob("*.csv")):
            name = Name.of(file.name)
            self._files[name.setting][f"{path}/{file.name}"] = name

    def place(self, name: Name, former: Name | None = None, holds: Check | None = None) -> Place:
        """A result under the task's `former` name is reused if it `holds`."""
        files = self._files[name.setting]
        own = [path for path, other in files.items() if other == name]
        if path := next(filter(self._is_result, own), None):
            return Place(path, "done")
        inputs = (name.inputs, former and former.inputs)
        earlier = [p for p, other in files.items() if other.inputs in inputs and other != name]
        allowed = [path for path in earlier if self._keeps_results or files[path] == former]
        usable = [p for p in allowed if self._is_result(p) and (holds is None or holds(p))]
        if usable:
            return Place(max(usable, key=os.path.getmtime), "reused")
        # Planning deletes nothing, so the replacement of an unusable file gets a number.
        paths = (f"{self._path}/{name}{f'-{n}' if n else ''}.csv" for n in count())
        path = next(path for path in paths if path not in own)
        if own or allowed:
            return Place(path, "unusable")
        return Place(path, "other code" if earlier else "other inputs" if files else "new")
