"""An answer as JSON, which is also the form of saved rules.

It holds no times, so a search that finishes always gives the same bytes.
"""

import json
import warnings
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from csd.data.columns import Column, as_category
from csd.data.spellings import IN_TEXT
from csd.description.subgroup import format_version
from csd.discovery.results import for_json
from csd.discovery.significance import HeldOut
from csd.model.measures import DEFAULT_MEASURE
from csd.reading.choices import Choices
from csd.reading.dataset import Labelled
from csd.report.subject import Subject
from csd.settings.reading import SINGLE_OPTIONS


def as_json(subject: Subject) -> str:
    data, state = subject.data, subject.state
    subgroups = [finding.subgroup for finding in state.findings]
    # These appear only where they apply, so that a plain answer keeps the keys that scripts know.
    occasional = {
        "measure": state.search.measure != DEFAULT_MEASURE and state.search.measure,
        **subject.question.saved(),
        "unseen_rows": state.n_unseen,
        "ceiling": state.ceiling and np.transpose(state.ceiling).tolist(),
    }
    document = {
        "format_version": max(data.target.format_version, format_version(subgroups)),
        "target": data.target.saved(),
        "rows": data.table.n_rows,
        "dropped_rows": data.dropped_rows,
        "method": state.search.method,
        "k": state.search.k,
        "cover": False,
        **{name: x for name, x in occasional.items() if x or isinstance(x, float)},
        "interrupted": state.interrupted,
        "confirmed": subject.confirmed,
        "subgroups": [_entry(subject, index) for index in subject.picked],
        "permutation_test": state.test
        and {"p_value": state.test.p_value, "permutations": len(state.test.shuffled)},
        "reading": _reading(subject, {name for rule in subgroups for name in rule.features}),
    }
    return json.dumps(document, indent=2, allow_nan=False)


def _reading(subject: Subject, features: set[str]) -> dict[str, Any]:
    """How the table was read, as far as that decides what a rule selects."""
    data, settings = subject.data, subject.settings
    columns = sorted((c for c in data.table.columns if c.name in features), key=lambda c: c.name)
    texts = [column for column in columns if _type_of(column) == "text"]
    return {
        "types": {column.name: _type_of(column) for column in columns},
        "categories": {column.name: list(map(str, column.categories)) for column in texts},
        "missing": settings.missing,
        "not_missing": sorted({*settings.not_missing, *_lookalikes(columns)}),
        "decimal": None,
        "date_order": None,
        **{name: settings.given[name] for name in SINGLE_OPTIONS if name in settings.given},
        **_found(data, columns),
    }


def _found(data: Labelled, columns: list[Column]) -> dict[str, Any]:
    """Only what is unusual, so that a plain table gives the same JSON in any format."""
    dated = {column.name for column in columns if column.kind == "date"}
    aim, entries = data.target.aim, {}
    roles = [aim[role] for role in (*data.target.roles, "weights") if role in aim]
    for name in sorted({*roles, *(column.name for column in columns)}):
        choices = asdict(data.choices.get(name, Choices()))
        if any(choices.values()) or name in dated:
            entries[name] = {option: value for option, value in choices.items() if value}
    found: dict[str, Any] = {"columns": entries} if entries else {}
    return found | ({} if data.header_rows == 1 else {"found_header_rows": data.header_rows})


def _entry(subject: Subject, index: int) -> dict[str, Any]:
    result, estimate = subject.results[index], subject.state.estimates.get(index)
    subgroup = result.subgroup
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About odd names; --query shows it.
        query = subgroup.to_query()
    can_name = not any("\0" in name for name in subgroup.features)
    label = {} if result.label is None else {"label": as_category(result.label)}
    return {
        **result.to_dict(),
        **label,
        "held_out": estimate and _held_out_entry(estimate),
        "query": query,
        "sql": subgroup.to_sql(subject.settings.sql_dialect) if can_name else None,
        "subgroup": subgroup.to_dict(),
    }


def _held_out_entry(estimate: HeldOut) -> dict[str, Any]:
    figures = for_json(vars(estimate) | {"subgroup": None})
    return figures | {"confirmed": bool(estimate.confirmed), "rule": str(estimate.subgroup)}


def _type_of(column: Column) -> str:
    if column.kind in ("number", "date", "time"):
        return column.kind
    return "boolean" if all(isinstance(c, bool) for c in column.categories) else "text"


def _lookalikes(columns: list[Column]) -> Iterator[str]:
    """Categories, as from a Parquet file, that a CSV file would turn into missing values."""
    for column in columns:
        yield from (c for c in column.categories if isinstance(c, str) and c.lower() in IN_TEXT)
