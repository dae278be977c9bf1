"""What is known of PMLB's data sets without fetching them."""

import csv
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from csd._utils.extras import require
from csd._utils.parameters import suggestion


class Entry(NamedTuple):
    rows: int
    features: int
    classes: int
    # These two are known for the data sets of the paper only.
    positive: str | None
    sha256: str | None


@cache
def catalogue() -> dict[str, Entry]:
    """The classification data sets, read from pmlb's file because its import loads pandas."""
    require("pmlb", "workflow", "The study")
    package = find_spec("pmlb")
    assert package and package.origin
    with Path(__file__).with_name("pmlb_manifest.csv").open() as file:
        manifest = {row["dataset"]: row for row in csv.DictReader(file)}
    with Path(package.origin).with_name("all_summary_stats.tsv").open() as file:
        return {
            row["dataset"]: Entry(
                int(row["n_instances"]),
                int(row["n_features"]),
                int(float(row["n_classes"])),
                manifest.get(row["dataset"], {}).get("positive_label"),
                manifest.get(row["dataset"], {}).get("sha256"),
            )
            for row in csv.DictReader(file, delimiter="\t")
            if row["task"] == "classification"
        }


def look_up(name: str) -> Entry:
    if name not in catalogue():
        hint = suggestion(name, [*catalogue(), "catalogue"])
        if "/" in name or Path(name).is_file():
            hint = "; give a file as {path: FILE, target: COLUMN}"
        raise ValueError(f"unknown data set {name!r}{hint}")
    return catalogue()[name]


def selected(criteria: dict[str, Any]) -> list[str]:
    for name in criteria["duplicates"]:
        look_up(name)
    return [
        name
        for name, entry in catalogue().items()
        if entry.classes == 2
        and entry.rows >= criteria["min_rows"]
        and criteria["min_features"] <= entry.features <= criteria["max_features"]
        and name not in criteria["duplicates"]
    ]
