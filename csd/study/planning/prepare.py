"""Reading a data set once, and fixing its positive class and its folds."""

import re
import zlib
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from csd.data.target import Target
from csd.reading import ReadOptions
from csd.reading.dataset import Labelled, labelled_file, labelled_frame
from csd.reading.labels import Aim
from csd.reading.tables import read_raw
from csd.study.planning.catalogue import look_up
from csd.study.storage.formats import write_text
from csd.study.storage.prepared import Prepared, content_hash, load, save

if TYPE_CHECKING:
    from csd.study.planning.datasets import Dataset


def prepare(dataset: "Dataset", output: Path, record: Path | None = None) -> None:
    """Write the prepared table, but only if it is the one that its tasks are named after.

    A user's table was hashed while planning. For any other, `record` keeps the first hash.
    """
    prepared = _prepared(dataset)
    table = content_hash(prepared)
    if dataset.table not in ("", table):
        raise ValueError(f"{dataset.path} has changed since the run was planned; start it again")
    if record and not dataset.table:
        if record.exists() and record.read_text() != table:
            raise ValueError(
                f"{dataset.name} no longer gives the table that its stored results were made "
                f"from; undo the change, or delete {record.parent} to repeat them"
            )
        write_text(record, table)
    save(prepared, output)
    print(
        f"{prepared.table.n_rows} rows, {len(prepared.table.columns)} features, "
        f"{prepared.target.values.sum()} of the positive class {prepared.target.positive!r}"
    )


def identified(dataset: "Dataset", folder: Path) -> "Dataset":
    """With the hash of its table. A file that cannot be read gets none: its own job says why."""
    table = released_key = ""
    with suppress(ValueError, OSError), redirect_stdout(None):
        table = content_hash(_prepared(dataset))
        if table == dataset.table:
            return dataset
        if content_hash(load(folder / f"{dataset.source_key}.parquet")) == table:
            released_key = dataset.source_key
    return dataset._replace(table=table, released_key=released_key)


def _prepared(dataset: "Dataset") -> Prepared:
    try:
        data = _labelled(dataset)
        return Prepared(data.table, data.target, _folds(data.target, dataset))
    except ValueError as error:
        raise ValueError(f"{dataset.path or dataset.name}: {_with_keys(error, dataset)}") from None


def _labelled(dataset: "Dataset") -> Labelled:
    aim = Aim(dataset.target, None if dataset.positive is None else str(dataset.positive))
    if dataset.origin == "file":
        options = ReadOptions(ignore=dataset.ignore, warn=print)
        return labelled_file(read_raw(str(dataset.path), options), aim, options)
    if dataset.origin == "sklearn":
        from sklearn import datasets

        frame = getattr(datasets, f"load_{dataset.name}")(as_frame=True).frame
    else:
        frame = _read_pmlb(dataset)
    # The paper takes the rarer label, whatever it is called, and on a tie that of the first row.
    rarer = frame[aim.target].value_counts(sort=False).idxmin()
    return labelled_frame(frame, Aim(aim.target, aim.positive or str(rarer)), print)


def _read_pmlb(dataset: "Dataset") -> pd.DataFrame:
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


def _with_keys(error: ValueError, dataset: "Dataset") -> str:
    """The reader's messages name the flags of `csd find`, where an entry has keys."""
    message = re.sub(r"--positive (\S+)", r"`positive: \1` in the data set's entry", str(error))
    if isinstance(dataset.positive, bool) and "has no label" in message:
        message += "; YAML reads yes and no as truth values unless they are in quotes"
    return message


def _folds(target: Target, dataset: "Dataset") -> np.ndarray:
    from sklearn.model_selection import StratifiedKFold

    if target.kind == "numeric":
        raise ValueError("the target has many values; choose one with --positive LABEL")
    labels = target.values.astype(np.int64)
    if (rarer := np.bincount(labels).min()) < dataset.folds:
        raise ValueError(f"the rarer class has {rarer} row(s), too few for {dataset.folds} folds")
    folds = np.empty(len(labels), dtype=np.int64)
    splitter = StratifiedKFold(dataset.folds, shuffle=True, random_state=dataset.seed)
    for fold, (_, test) in enumerate(splitter.split(labels, labels)):
        folds[test] = fold
    return folds
