"""Reading a data set once, and fixing its positive class and its folds."""

import zlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from csd._utils.parameters import suggestion
from csd.data.table import as_table, position_of
from csd.data.target import Target, binary_target
from csd.study.planning.catalogue import look_up
from csd.study.storage.prepared import Prepared, save

if TYPE_CHECKING:
    from csd.study.planning.datasets import Dataset


def prepare(dataset: "Dataset", output: Path) -> None:
    try:
        prepared = _prepared(dataset)
    except ValueError as error:
        raise ValueError(f"{dataset.path or dataset.name}: {error}") from None
    save(prepared, output)
    print(
        f"{prepared.table.n_rows} rows, {len(prepared.table.columns)} features, "
        f"{prepared.target.values.sum()} of the positive class {prepared.target.positive!r}"
    )


def _prepared(dataset: "Dataset") -> Prepared:
    frame = _read(dataset).rename(columns=str)
    for name in (dataset.target, *dataset.ignore):
        position_of(name, list(frame.columns))
    if unlabelled := int(frame[dataset.target].isna().sum()):
        print(f"left out {unlabelled} row(s) without a target")
        frame = frame[frame[dataset.target].notna()]
    table = as_table(frame.drop(columns=[dataset.target, *dataset.ignore]))
    for column in table.columns:
        if column.values.dtype.kind == "f" and np.isinf(column.values).any():
            raise ValueError(f"column {column.name!r} has infinite values")
    labels = frame[dataset.target]
    target = binary_target(labels, _positive(labels, dataset))
    return Prepared(table, target, _folds(target, dataset))


def _read(dataset: "Dataset") -> pd.DataFrame:
    if dataset.origin == "sklearn":
        from sklearn import datasets

        return getattr(datasets, f"load_{dataset.name}")(as_frame=True).frame
    assert dataset.path
    if dataset.origin == "file":
        from csd.reading import read_table

        return read_table(dataset.path)
    try:
        frame = pd.read_csv(dataset.path, sep="\t")
    except (EOFError, OSError, zlib.error) as error:
        raise ValueError(f"the file is truncated or damaged ({error})") from None
    # pmlb's own cache recompresses its files, so a local copy has no known checksum.
    known = look_up(dataset.name)
    if frame.shape != (known.rows, known.features + 1):
        raise ValueError(
            f"expected {known.rows} rows and {known.features} features, "
            f"found {frame.shape[0]} and {frame.shape[1] - 1}"
        )
    return frame


def _positive(labels: pd.Series, dataset: "Dataset") -> Any:
    counts = labels.value_counts(sort=False)  # In the order of first appearance.
    if dataset.positive is None:
        if len(counts) > 2 and dataset.origin != "pmlb":
            raise ValueError(
                f"the target has {len(counts):,} classes; set one against the rest with "
                "`positive: LABEL` in the data set's entry"
            )
        # The paper takes the minority, whatever it is called.
        return counts.idxmin() if dataset.origin == "pmlb" else None
    # YAML and the file need not agree on whether a label is text, a number or a truth value.
    for spelling in (str, _loosely):
        for label in counts.index.tolist():
            if spelling(label) == spelling(dataset.positive):
                return label
    hint = suggestion(dataset.positive, map(str, counts.index))
    if isinstance(dataset.positive, bool):
        hint = "; YAML reads yes and no as truth values unless they are in quotes"
    raise ValueError(f"the target has no label {dataset.positive!r}{hint}")


def _loosely(label: Any) -> str:
    return str(label).lower().removesuffix(".0")


def _folds(target: Target, dataset: "Dataset") -> np.ndarray:
    from sklearn.model_selection import StratifiedKFold

    labels = target.values.astype(np.int64)
    if (rarer := np.bincount(labels).min()) < dataset.folds:
        raise ValueError(f"the rarer class has {rarer} row(s), too few for {dataset.folds} folds")
    folds = np.empty(len(labels), dtype=np.int64)
    splitter = StratifiedKFold(dataset.folds, shuffle=True, random_state=dataset.seed)
    for fold, (_, test) in enumerate(splitter.split(labels, labels)):
        folds[test] = fold
    return folds
