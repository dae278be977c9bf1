"""RULES.json: what `csd find --json` prints and `csd apply` reads.

It holds no times, so a search that finishes always writes the same bytes.
"""

import json
import warnings
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np

from csd.data.columns import Column, as_category
from csd.data.spellings import IN_TEXT
from csd.description.subgroup import Subgroup, check_format_version, format_version
from csd.discovery.answer import Answer
from csd.discovery.results import Result
from csd.discovery.significance import HeldOut
from csd.model.measures import DEFAULT_MEASURE
from csd.reading.choices import Choices
from csd.reading.dataset import Labelled
from csd.reading.dates import POSIX_CENTURY

# The options of reading that have one value, and the type of that.
_OPTIONS: dict[str, Any] = dict.fromkeys(
    ("decimal", "date_order", "encoding", "separator", "sheet"), str
)
_OPTIONS |= dict.fromkeys(("century", "header_line", "header_rows"), int)
_CHOSEN = ("decimal", "separator", "date_order", "century")
_MOST_BYTES = 100_000_000


@dataclass(frozen=True)
class SavedRules:
    subgroups: list[Subgroup]
    # How the searched file was read, as far as it decides what a rule selects.
    types: dict[str, str] = field(default_factory=dict)
    categories: dict[str, list[str]] = field(default_factory=dict)
    missing: list[str] = field(default_factory=list)
    not_missing: list[str] = field(default_factory=list)
    decimal: str | None = None
    date_order: str | None = None
    century: int | None = None
    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None
    header_line: int | None = None
    header_rows: int | None = None
    # What the reader found or chose without being told.
    found_header_rows: int = 1
    choices: dict[str, Choices] = field(default_factory=dict)
    target: str | None = None
    positive: Any = None  # None for a numeric target.
    labels: list[Any] = field(default_factory=list)  # With None if gaps counted as negative.
    seeks_low: bool = False
    is_weighted: bool = False
    is_gain: bool = False
    prediction: str | None = None  # The target is then its errors of the kind `error`.
    error: str | None = None
    classes: list[Any] = field(default_factory=list)  # For each rule, its own positive label.


def dumps(answer: Answer, data: Labelled, args: Namespace) -> str:
    checks = answer.checks()
    features = {name for finding in answer.findings for name in finding.subgroup.features}
    columns = sorted((c for c in data.table.columns if c.name in features), key=lambda c: c.name)
    positive, classes = data.target.positive, data.target.classes
    if data.aim.each_class or data.aim.prediction:
        positive = data.aim.positive
    occasional = {"gain": data.aim.gain, "prediction": data.aim.prediction, "error": data.aim.error}
    is_new_target = any(occasional.values()) or data.aim.each_class
    request = answer.request
    labels = None if classes is None else classes.tolist()
    if data.aim.prediction and data.empty_means_no:
        labels = [positive, None]
    document = {
        "format_version": 2
        if is_new_target
        else format_version(f.subgroup for f in answer.findings),
        "target": {
            "column": data.aim.target,
            "kind": data.target.kind,
            "positive": None if positive is None else as_category(positive),
            "labels": labels and [None if x is None else as_category(x) for x in labels],
            "low_mean": data.aim.low_mean,
            "weights": data.aim.weights,
            **({"weights_are_counts": True} if data.target.weights_are_counts else {}),
            **{name: value for name, value in occasional.items() if value},
        },
        "rows": data.table.n_rows,
        "dropped_rows": data.dropped_rows,
        "method": request.search.method,
        "k": request.search.k,
        "cover": request.question == "cover",
        **_question(answer),
        "interrupted": answer.interrupted,
        "confirmed": all(checks) if checks else None,
        "subgroups": [
            _entry(result, answer.estimates.get(index))
            for index, result in enumerate(answer.results)
            if args.pick in (None, index + 1) or not answer.found
        ],
        "permutation_test": answer.test
        and {"p_value": answer.test.p_value, "permutations": len(answer.test.shuffled)},
        "reading": {
            "types": {column.name: _type_of(column) for column in columns},
            "categories": {
                c.name: list(map(str, c.categories)) for c in columns if _type_of(c) == "text"
            },
            "missing": args.missing,
            "not_missing": sorted({*args.not_missing, *_lookalikes(columns)}),
            "decimal": args.decimal,
            "date_order": args.date_order,
            **{name: getattr(args, name) for name in _OPTIONS if getattr(args, name) is not None},
            **_found(data, columns),
        },
    }
    return json.dumps(document, indent=2, allow_nan=False)


def load(path: str) -> SavedRules:
    """Also takes a single rule from `Subgroup.to_json`."""
    document = _read_json(path)
    if not isinstance(document, dict) or not isinstance(
        document.get("format_version"), int | float
    ):
        raise ValueError(f"{path!r} holds no rules: it has no number as format_version")
    if "conditions" in document:
        return SavedRules([Subgroup.from_dict(document)])
    check_format_version(document["format_version"], repr(path))
    try:
        return _saved_rules(document)
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise ValueError(f"cannot use {path!r}: {cause}") from None


def _read_json(path: str) -> Any:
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
    return SavedRules(
        subgroups,
        types=types,
        categories={n: list(map(str, c)) for n, c in reading.get("categories", {}).items()},
        missing=[str(value) for value in reading.get("missing", [])],
        not_missing=[str(value) for value in reading.get("not_missing", [])],
        **{n: kind(reading[n]) for n, kind in _OPTIONS.items() if reading.get(n) is not None},
        found_header_rows=int(reading.get("found_header_rows", 1)),
        choices=choices,
        target=target.get("column") and str(target["column"]),
        positive=target.get("positive"),
        labels=list(target.get("labels") or []),
        seeks_low=bool(target.get("low_mean")),
        is_weighted=bool(target.get("weights")),
        is_gain=bool(target.get("gain")),
        prediction=target.get("prediction") and str(target["prediction"]),
        error=target.get("error") and str(target["error"]),
        classes=[entry.get("label") for entry in document["subgroups"]],
    )


def _question(answer: Answer) -> dict[str, Any]:
    """Only what was asked for, so that the default answer keeps the keys that scripts know."""
    request, question = answer.request, answer.request.question
    is_measured = request.search.measure != DEFAULT_MEASURE
    entries = {
        "measure": request.search.measure if is_measured else None,
        "question": None if question in ("best", "cover") else question,
        "max_overlap": request.max_overlap if question == "top" else None,
        "decay": request.decay or None,
        "unseen_rows": answer.unseen_rows or None,
        "ceiling": answer.ceiling and np.transpose(answer.ceiling).tolist(),
    }
    return {name: value for name, value in entries.items() if value is not None}


def _found(data: Labelled, columns: list[Column]) -> dict[str, Any]:
    """Only what is unusual, so that a plain table gives the same JSON in any format."""
    dated = {column.name for column in columns if column.kind == "date"}
    entries = {}
    for name in sorted({data.aim.target, *(column.name for column in columns)}):
        choices = asdict(data.choices.get(name, Choices()))
        if any(choices.values()) or name in dated:
            entries[name] = {option: value for option, value in choices.items() if value}
    found: dict[str, Any] = {"columns": entries} if entries else {}
    return found | ({} if data.header_rows == 1 else {"found_header_rows": data.header_rows})


def _choices(entry: dict[str, Any]) -> Choices:
    given = {name: _OPTIONS[name](value) for name, value in entry.items() if name in _CHOSEN}
    return Choices(**given, missing=[str(value) for value in entry.get("missing", [])])


def _entry(result: Result, estimate: HeldOut | None) -> dict[str, Any]:
    subgroup = result.subgroup
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About odd names; --query shows it.
        query = subgroup.to_query()
    can_name = not any("\0" in name for name in subgroup.features)
    label = {} if result.label is None else {"label": as_category(result.label)}
    return (
        result.to_dict()
        | label
        | {
            "held_out": estimate and _held_out_entry(estimate),
            "query": query,
            "sql": subgroup.to_sql() if can_name else None,
            "subgroup": subgroup.to_dict(),
        }
    )


def _held_out_entry(estimate: HeldOut) -> dict[str, Any]:
    figures = {f.name: getattr(estimate, f.name) for f in fields(estimate) if f.name != "subgroup"}
    return {name: None if x != x else x for name, x in figures.items() if x is not None} | {
        "confirmed": bool(estimate.confirmed),
        "rule": str(estimate.subgroup),
    }


def _type_of(column: Column) -> str:
    if column.kind in ("number", "date"):
        return column.kind
    return "boolean" if all(isinstance(c, bool) for c in column.categories) else "text"


def _lookalikes(columns: list[Column]) -> Iterator[str]:
    """Categories, as from a Parquet file, that a CSV file would turn into missing values."""
    for column in columns:
        yield from (c for c in column.categories if isinstance(c, str) and c.lower() in IN_TEXT)
