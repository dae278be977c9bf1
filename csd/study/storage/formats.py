"""The columns of the results, and the version that every stored format carries."""

import csv
import re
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
# These follow, in a study with another measure, with constraints or with lists of rules.
DETAIL_COLUMNS = {
    "list": "string",
    "place": "Int64",
    "label": "string",
    "measure": "string",
    "train_quality": "float64",
    "test_quality": "float64",
    "train_size": "Int64",
    "test_size": "Int64",
    "train_share": "float64",
    "test_share": "float64",
    "train_rate": "float64",
    "test_rate": "float64",
    "train_base_rate": "float64",
    "test_base_rate": "float64",
    "test_new_size": "Int64",
    "test_new_rate": "float64",
    "p_value": "float64",
}


def check_version(version: Any, path: str | Path) -> None:
    if str(version) != str(FORMAT_VERSION):
        raise ValueError(
            f"{path} has format version {version}, and this release reads version "
            f"{FORMAT_VERSION}; upgrade constrained-subgroups"
        )


def no_formula(value: Any) -> Any:
    """A spreadsheet would run a text cell that starts like a formula."""
    is_risky = isinstance(value, str) and re.match(r"(?!-[\d.]+$)[=+\-@\t\r]", value)
    return f"'{value}" if is_risky else value


def write_rows(path: Path, columns: Sequence[str], rows: Iterable[Row]) -> None:
    with atomic_write(path) as temporary, temporary.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, columns, extrasaction="ignore", lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
