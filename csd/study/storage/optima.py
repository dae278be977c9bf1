"""The table of best known rules and proven upper bounds that the package carries, optima.csv.

A line is about one case: the highest WRAcc on one training set with at most k features. With P
positive and N negative rows, a rule that holds p and n of them has the `weight` pN - nP, and the
nWRAcc `weight` / `scale`, where `scale` is PN. The column `bound` is an upper bound on `weight`.
"""

import csv
import math
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from csd.study.storage.formats import FORMAT_VERSION, Row, check_version, write_rows

SHIPPED = Path(__file__).with_name("optima.csv")
# What a study's folder keeps of the table, and its columns.
KNOWN_FILE = "known_optima.csv"
KNOWN_COLUMNS = ("dataset", "fold", "k", "train_nwracc", "test_nwracc", "upper_bound", "rule")


class Optimum(NamedTuple):
    dataset: str
    fold: int
    k: float  # Infinite without a limit.
    checksum: str  # Of the training set.
    scale: int
    weight: int
    bound: int | None
    found_by: str
    proven_by: str
    subgroup: str  # For `Subgroup.from_json`.

    @property
    def training_set(self) -> tuple[str, int, str]:
        return self.dataset, self.fold, self.checksum

    @property
    def case(self) -> str:
        limit = "unconstrained" if math.isinf(self.k) else f"k = {self.k:g}"
        return f"{self.dataset}, fold {self.fold}, {limit}"

    @property
    def stored_k(self) -> int | None:
        return None if math.isinf(self.k) else int(self.k)


_COLUMNS = ("format_version", *Optimum._fields)


def read_optima(path: Path) -> list[Optimum]:
    remedy = "restore it, or install the package again"
    try:
        with path.open(newline="", encoding="utf-8-sig") as file:
            reader = csv.DictReader(file, strict=True)
            names, rows = reader.fieldnames or (), list(reader)
    except (OSError, csv.Error, UnicodeDecodeError) as error:
        cause = getattr(error, "strerror", error)
        raise ValueError(f"cannot read {path} ({cause}); {remedy}") from None
    if "format_version" not in names:
        raise ValueError(f"{path} is not a table of optima; {remedy}")
    optima = []
    for line, row in enumerate(rows, start=2):
        if str(row["format_version"]).isdigit():
            check_version(row["format_version"], path)
        try:
            optima.append(_optimum(row))
        except ValueError:
            raise ValueError(f"{path} is damaged in line {line}; {remedy}") from None
    return optima


def write_optima(path: Path, optima: Iterable[Optimum]) -> None:
    rows = (
        optimum._asdict() | {"format_version": FORMAT_VERSION, "k": optimum.stored_k}
        for optimum in sorted(optima, key=lambda optimum: (optimum.training_set, optimum.k))
    )
    write_rows(path, _COLUMNS, rows)


def _optimum(row: Row) -> Optimum:
    if set(row) != set(_COLUMNS) or None in row.values():
        raise ValueError("it has other cells than the header")
    numbers = {name: int(row[name]) for name in ("fold", "scale", "weight")}
    k = int(row["k"]) if row["k"] else math.inf
    values: Row = row | numbers | {"k": k, "bound": int(row["bound"]) if row["bound"] else None}
    return Optimum(*(values[name] for name in Optimum._fields))
