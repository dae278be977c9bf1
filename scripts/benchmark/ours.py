"""Time one call of ours in a fresh process, as the peers' workers do for theirs."""

import json
import sys
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import csd
from csd.model.objectives import WRAcc
from csd.search.peers.workers.protocol import peak_mb, send, timed
from csd.study.storage.prepared import load

FOLD = 0


def training_rows(prepared: str) -> tuple[pd.DataFrame, pd.Series]:
    train, _ = load(prepared).split(FOLD)
    values = np.column_stack([column.values for column in train.table.columns])
    X = pd.DataFrame(values.astype(np.float64), columns=list(train.table.names))
    return X, pd.Series(train.target.values.astype(int))


def generated_rows(n_rows: int, n_columns: int) -> tuple[pd.DataFrame, pd.Series]:
    """Normal columns of distinct values, and a noisy rule on the first three."""
    generator = np.random.default_rng(0)
    columns = generator.standard_normal((n_columns, n_rows))
    inside = (columns[0] > -0.5) & (columns[1] < 0.5) & (np.abs(columns[2]) < 1)
    y = generator.random(n_rows) < np.where(inside, 0.8, 0.2)
    return pd.DataFrame(columns.T, copy=False).add_prefix("x"), pd.Series(y.astype(int))


def _sort_columns(X: pd.DataFrame, y: pd.Series) -> None:
    for name in X:
        np.argsort(X[name].to_numpy())


def _formulate(X: pd.DataFrame, y: pd.Series, k: int) -> None:
    from csd.data.table import as_table
    from csd.data.target import binary_target
    from csd.discovery.search import Search
    from csd.search.solvers.smt import formulate
    from csd.search.solvers.smtlib import Encoding

    target = binary_target(y)
    formulate(Encoding(Search("smt", k).pose(as_table(X), WRAcc(target))))


def _work(name: str) -> Callable[..., Any]:
    steps: dict[str, Callable[..., None]] = {"argsort": _sort_columns, "formulate": _formulate}
    if name in steps:
        return steps[name]
    estimator = getattr(csd, name)
    return lambda X, y, **options: estimator(**options).fit(X, y)


def main() -> None:
    request = json.load(sys.stdin)
    work, options, source = _work(request["work"]), request["options"], request["table"]
    warnings.simplefilter("ignore")  # A timeout warns, and is reported as the status.
    work(*generated_rows(20, 3), **options)  # Loads whatever is imported late.
    idle_mb = peak_mb()
    X, y = training_rows(source) if isinstance(source, str) else generated_rows(*source)
    cpu, wall, model = timed(lambda: work(X, y, **options), request["repeat_for"])
    memory = peak_mb()
    send(
        seconds=cpu,
        wall_seconds=wall,
        peak_mb=memory,
        added_mb=memory - idle_mb,
        nwracc=None if model is None else model.score(X, y),
        finished=model is None or model.status_ != "timeout",
    )


if __name__ == "__main__":
    main()
