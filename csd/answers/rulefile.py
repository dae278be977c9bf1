"""Saved rules, as `report.document` writes them and `csd.apply` reads them."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from csd.description.subgroup import Subgroup, check_format_version
from csd.reading.choices import Choices
from csd.reading.dates import POSIX_CENTURY
from csd.settings import Settings
from csd.settings.reading import SINGLE_OPTIONS, ReadOptions
from csd.targets.base import Aim

_CHOSEN = ("decimal", "separator", "date_order", "century")
_MOST_BYTES = 100_000_000


@dataclass(frozen=True)
class SavedRules:
    subgroups: list[Subgroup]
    # How the searched file was read, as far as it decides what a rule selects.
    types: dict[str, str] = field(default_factory=dict)
    categories: dict[str, list[str]] = field(default_factory=dict)
    options: ReadOptions = field(default_factory=ReadOptions)
    # What the reader found or chose without being told.
    found_header_rows: int = 1
    choices: dict[str, Choices] = field(default_factory=dict)
    aim: Aim = field(default_factory=dict)
    labels: list[Any] = field(default_factory=list)  # For each rule, its own positive label.


def of_document(document: Any, source: str) -> SavedRules:
    """Also takes a single rule from `Subgroup.to_dict`."""
    version = document.get("format_version") if isinstance(document, Mapping) else None
    if not isinstance(version, int | float):
        raise ValueError(f"{source} holds no rules: it has no number as format_version")
    if "conditions" in document:
        return SavedRules([Subgroup.from_dict(document)], labels=[None])
    check_format_version(version, source)
    try:
        return _saved_rules(document)
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise ValueError(f"cannot use {source}: {cause}") from None


def read_json(path: str) -> Any:
    try:
        with Path(path).open("rb") as file:
            content = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise ValueError(f"cannot read {path!r}: {error.strerror}") from None
    try:
        if len(content) > _MOST_BYTES:
            raise ValueError(f"it has more than {_MOST_BYTES:,} bytes")
        return json.loads(content)
    except (ValueError, RecursionError) as error:
        hint = "" if b"format_version" in content else "; the rules come first, then the table"
        cause = f"({error}){hint}" if content.strip() else "(it is empty)"
        raise ValueError(f"{path!r} is not JSON from 'csd find --save' {cause}") from None


def _saved_rules(document: dict[str, Any]) -> SavedRules:
    subgroups = []
    for entry in document["subgroups"]:
        subgroups.append(Subgroup.from_dict(entry["subgroup"]))
        if entry.get("rule", str(subgroups[-1])) != str(subgroups[-1]):
            raise ValueError(
                f"the rule {entry['rule']!r} differs from its conditions, which say "
                f'{str(subgroups[-1])!r}; change both, or remove the entry "rule"'
            )
    if not subgroups:
        raise ValueError("it has no subgroup")
    reading, target = document.get("reading", {}), document.get("target", {})
    types = {name: str(kind) for name, kind in reading.get("types", {}).items()}
    # Release 0.1.0 saved nothing about a column of dates, and always took the same century.
    choices = {name: Choices(century=POSIX_CENTURY) for name in types if types[name] == "date"}
    choices |= {name: _choices(entry) for name, entry in reading.get("columns", {}).items()}
    options = {name: reading.get(name) for name in (*SINGLE_OPTIONS, "missing", "not_missing")}
    return SavedRules(
        subgroups,
        types=types,
        categories={n: list(map(str, c)) for n, c in reading.get("categories", {}).items()},
        options=Settings(**options).fill(ReadOptions),
        found_header_rows=int(reading.get("found_header_rows", 1)),
        choices=choices,
        aim=target | {"target": target.get("column"), "labels": list(target.get("labels") or [])},
        labels=[entry.get("label") for entry in document["subgroups"]],
    )


def _choices(entry: dict[str, Any]) -> Choices:
    given = Settings(**{name: value for name, value in entry.items() if name in _CHOSEN}).given
    return Choices(**given, missing=[str(value) for value in entry.get("missing", [])])
