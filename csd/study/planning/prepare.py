"""Reading a data set once, and fixing its target and its folds."""

import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from csd._utils.files import write_text
from csd.model.constraints import encode_constraints
from csd.model.encoding import encode
from csd.reading import ReadOptions
from csd.reading.dataset import Labelled, labelled_file, labelled_frame
from csd.reading.tables import read_raw
from csd.settings import Settings
from csd.settings.audience import ConfigKeys, addressing
from csd.settings.constraints import Constraints
from csd.study.planning.catalogue import look_up
from csd.study.planning.planted import Planted
from csd.study.storage.prepared import Prepared, content_hash, load, save
from csd.targets import Target

if TYPE_CHECKING:
    from csd.study.planning.datasets import Dataset


def prepare(dataset: "Dataset", output: Path, record: Path | None = None) -> None:
    """Write the prepared table, but only if it is the one that its tasks are named after.

    A user's table was hashed while planning. For any other, `record` keeps the first hash.
    """
    prepared = read_prepared(dataset, print)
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
    aim = prepared.target.aim_text(f"{prepared.table.n_rows:,} rows")
    print(f"{len(prepared.table.columns)} features; {aim}")


def identified(dataset: "Dataset", folder: Path, warn: Callable[[str], None]) -> "Dataset":
    """With the hash of its table. A file that cannot be read gets none: its own job says why."""
    unknown = dataset._replace(table="", released_key="", needs=(), n_classes=0)
    try:
        prepared = read_prepared(dataset, lambda message: warn(f"{dataset.path}: {message}"))
    except (ValueError, OSError):
        return unknown
    _check_constraints(dataset, prepared)
    table, target = content_hash(prepared), prepared.target
    if table == dataset.table:
        return dataset
    n_classes = len(target.parts().keys() - {None})
    known = unknown._replace(table=table, needs=target.needs, n_classes=n_classes)
    with suppress(ValueError, OSError):
        if content_hash(load(folder / f"{dataset.source_key}.parquet")) == table:
            return known._replace(released_key=dataset.source_key)
    return known


def _check_constraints(dataset: "Dataset", prepared: Prepared) -> None:
    """A misspelt feature should stop the plan once, and not each task."""
    if dataset.constraints:
        problem = encode(prepared.table, np.ones(prepared.table.n_rows, dtype=np.int64))
        try:
            encode_constraints(Constraints(**dataset.constraints), None, problem, prepared.target)
        except ValueError as error:
            raise ValueError(f"the constraints of {dataset.name}: {error}") from None


def read_prepared(dataset: "Dataset", warn: Callable[[str], None]) -> Prepared:
    try:
        with addressing(ConfigKeys()):
            data = _labelled(dataset, warn)
        return Prepared(data.table, data.target, _folds(data.target, dataset))
    except ValueError as error:
        message = str(error)
        if isinstance(dataset.positive, bool) and "has no label" in message:
            message += "; YAML reads yes and no as truth values unless they are in quotes"
        raise ValueError(f"{dataset.path or dataset.name}: {message}") from None


def _labelled(dataset: "Dataset", warn: Callable[[str], None]) -> Labelled:
    settings = dataset.given()
    if dataset.origin == "file":
        options = settings.fill(ReadOptions, warn=warn)
        return labelled_file(read_raw(str(dataset.path), options), settings, options)
    if dataset.planted:
        frame = pd.DataFrame(Planted(**dataset.planted).columns())
    elif dataset.origin == "sklearn":
        from sklearn import datasets

        frame = getattr(datasets, f"load_{dataset.name}")(as_frame=True).frame
    else:
        frame = _read_pmlb(dataset)
    # The paper takes the rarer label, whatever it is called, and on a tie that of the first row.
    rarer = frame[dataset.target].value_counts(sort=False).idxmin()
    return labelled_frame(
        frame, Settings(target=dataset.target, positive=settings.positive or rarer), warn
    )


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


def _folds(target: Target, dataset: "Dataset") -> np.ndarray:
    folds, targets = target.folds(dataset.folds, dataset.seed), target.parts().values()
    # No rule has a quality on such rows.
    if any(y.take(folds == fold).is_constant() for y in targets for fold in range(dataset.folds)):
        rows = "rows" if target.sample_weight is None else "rows with a weight"
        raise ValueError(
            f"the target has a single value among the {rows} of one of the {dataset.folds} folds; "
            "use fewer `folds`"
        )
    return folds
