"""What the shipped table of optima knows of a study's training sets. No search sees it."""

import hashlib
import json
import math
from dataclasses import replace
from typing import Any

import numpy as np

from csd.data.table import pick_columns
from csd.description.conditions import Condition, Range
from csd.description.subgroup import Subgroup
from csd.model.encoding import encode
from csd.study.planning.plan import Plan
from csd.study.planning.questions import asked_of_all
from csd.study.storage.formats import Row
from csd.study.storage.optima import SHIPPED, Optimum, read_optima
from csd.study.storage.prepared import Prepared

# pandas 2 reads some long decimals up to 1e-12 of their size beside what pandas 3.1 reads.
_READING_ERROR = 1e-10


def known_of(plan: Plan, dataset: str, prepared: Prepared) -> Row:
    """The table's `rows` for a data set, the faults of those `dropped`, and why it is `unused`."""
    stored = [optimum for optimum in read_optima(SHIPPED) if optimum.dataset == dataset]
    if not stored:
        return {"unused": "absent"}
    # Two classes, no weights and only numbers, as in PMLB.
    is_plain = all(column.kind == "number" for column in prepared.table.columns)
    is_plain &= not prepared.target.needs and len(prepared.target.parts()) == 1
    if asked_of_all(plan.config, plan.datasets[dataset]) or not is_plain:
        return {"unused": "other question"}
    known: Row = {"rows": [], "dropped": []}
    for fold in sorted({optimum.fold for optimum in stored} & {*range(plan.config["folds"])}):
        train, test = prepared.split(fold)
        training_set = dataset, fold, checksum(train)
        matching = [optimum for optimum in stored if optimum.training_set == training_set]
        if not matching:
            known["unused"] = "other data"
        for optimum in matching:
            try:
                known["rows"].append(_row(optimum, checked_rule(optimum, train), test))
            except ValueError as error:
                known["dropped"].append(str(error))
    return known


def checksum(train: Prepared) -> str:
    """Of the names, labels and values, whichever file and number types they came in.

    The ranks decide which boxes there are. The values count to seven digits: see `_READING_ERROR`.
    """
    table = train.table
    content = hashlib.sha256(json.dumps(table.names).encode())
    content.update(train.target.values.astype("i1").tobytes())
    content.update(encode(table, np.ones(table.n_rows)).codes.astype("<i4").tobytes())
    for column in table.columns:
        with np.errstate(over="ignore"):
            content.update((column.values.astype("<f4") + np.float32(0)).tobytes())
    return content.hexdigest()[:16]


def checked_rule(optimum: Optimum, train: Prepared) -> Subgroup:
    """The stored rule, unless it is not what the table says of it."""
    try:
        stored = Subgroup.from_json(optimum.subgroup)
        rule = replace(stored, conditions=tuple(_as_read(c, train) for c in stored.conditions))
        found = weight(rule, train)
    except ValueError as error:
        raise ValueError(f"{optimum.case}: {error}") from None
    if len(rule.features) > optimum.k:
        fault = f"has {len(rule.features)} features"
    elif (found, scale(train)) != (optimum.weight, optimum.scale):
        fault = f"scores {found}/{scale(train)}, not {optimum.weight}/{optimum.scale}"
    elif optimum.bound is not None and found > optimum.bound:
        fault = "beats its own bound"
    else:
        return rule
    raise ValueError(f"{optimum.case}: the rule {fault}")


def weight(rule: Subgroup, train: Prepared) -> int:
    labels = train.target.values
    inside = labels[rule.contains(train.table)]
    return int(inside.sum()) * len(labels) - len(inside) * int(labels.sum())


def scale(train: Prepared) -> int:
    positives = int(train.target.values.sum())
    return positives * (train.table.n_rows - positives)


def _as_read(condition: Condition, train: Prepared) -> Condition:
    """A bound that is a training value follows that value's last digits."""
    if not isinstance(condition, Range):
        return condition
    (column,) = pick_columns(train.table, [(condition.feature, condition.position)]).columns

    def nearest(bound: Any) -> Any:
        if not isinstance(bound, float):
            return bound
        value = column.values[np.abs(column.values - bound).argmin()].item()
        return value if math.isclose(value, bound, rel_tol=_READING_ERROR) else bound

    return replace(condition, lower=nearest(condition.lower), upper=nearest(condition.upper))


def _row(optimum: Optimum, rule: Subgroup, test: Prepared) -> Row:
    return {
        "dataset": optimum.dataset,
        "fold": optimum.fold,
        "k": optimum.stored_k,
        "train_nwracc": optimum.weight / optimum.scale,
        "test_nwracc": test.target.nwracc(rule.contains(test.table)),
        "upper_bound": None if optimum.bound is None else optimum.bound / optimum.scale,
        "rule": str(rule),
    }
