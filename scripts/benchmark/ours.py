"""Time one call of ours in a fresh process, as the peers' workers do for theirs."""

import json
import sys
import time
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
# Rows and columns, and for a table like an analyst's the kind of its signal.
Generated = tuple[int, int] | tuple[int, int, str]


def training_rows(prepared: str, fold: int = FOLD) -> tuple[pd.DataFrame, pd.Series]:
    train, _ = load(prepared).split(fold)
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


def planted_rows(
    n_rows: int, n_columns: int, signal: str, seed: int
) -> tuple[pd.DataFrame, pd.Series]:
    """Correlated normal columns. The rate of positives depends on three of them.

    It is 0.1 outside a box, and 0.35 inside if `signal` is "planted" or 0.2 if it is "weak".
    A "smooth" signal has no box: the log odds rise with the columns' values.
    """
    generator = np.random.default_rng(seed)
    X = generator.normal(size=(n_rows, n_columns))
    X += 0.5 * generator.normal(size=(n_rows, 1))
    if signal == "smooth":
        rate = 1 / (1 + np.exp(2 - 0.6 * X[:, 0] + 0.6 * X[:, 2] - 0.6 * X[:, 4]))
    else:
        inside = (X[:, 0] > -0.3) & (X[:, 2] < 0.6) & (np.abs(X[:, 4]) < 1.1)
        rate = np.where(inside, {"planted": 0.35, "weak": 0.2}[signal], 0.1)
    y = generator.random(n_rows) < rate
    return pd.DataFrame(X, copy=False).add_prefix("x"), pd.Series(y.astype(int))


def _rows(request: dict[str, Any]) -> tuple[pd.DataFrame, pd.Series]:
    source = request["table"]
    if isinstance(source, str):
        return training_rows(source)
    if len(source) == 2:
        return generated_rows(*source)
    n_rows, n_columns, signal = source
    time.monotonic = time.process_time  # So a busy machine costs no proof.
    return planted_rows(n_rows, n_columns, signal, request["seed"])


def _sort_columns(X: pd.DataFrame, y: pd.Series) -> None:
    for name in X:
        np.argsort(X[name].to_numpy())


def _formulate(X: pd.DataFrame, y: pd.Series, k: int) -> None:
    from csd.data.table import as_table
    from csd.discovery.search import Search
    from csd.search.solvers.smt import formulate
    from csd.search.solvers.smtlib import Encoding
    from csd.targets import Label

    target = Label.of(y)
    formulate(Encoding(Search("smt", k).pose(as_table(X), WRAcc(target))))


def _work(name: str) -> Callable[..., Any]:
    steps: dict[str, Callable[..., None]] = {"argsort": _sort_columns, "formulate": _formulate}
    if name in steps:
        return steps[name]
    estimator = getattr(csd, name)
    return lambda X, y, **options: estimator(**options).fit(X, y)


def main() -> None:
    request = json.load(sys.stdin)
    work, options = _work(request["work"]), request["options"]
    warnings.simplefilter("ignore")  # A timeout warns, and is reported as the status.
    work(*generated_rows(20, 3), **options)  # Loads whatever is imported late.
    idle_mb = peak_mb()
    X, y = _rows(request)
    cpu, wall, model = timed(lambda: work(X, y, **options), request["repeat_for"])
    memory = peak_mb()
    send(
        seconds=cpu,
        wall_seconds=wall,
        peak_mb=memory,
        added_mb=memory - idle_mb,
        nwracc=None if model is None else model.score(X, y),
        finished=model is None or model.status_ != "timeout",
        upper_bound=getattr(model, "upper_bound_", None),
    )


if __name__ == "__main__":
    main()
