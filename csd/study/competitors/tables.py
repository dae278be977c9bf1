"""The study's results in one file, and its tables."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import pandas as pd

from csd._utils.files import write_text
from csd.study.competitors.methods import package_of
from csd.study.competitors.records import COLUMNS, UNAVAILABLE
from csd.study.evaluation.tabular import ResultTable, seconds, to_csv, to_text, write_table
from csd.study.storage.prepared import load

_LIMITS = {"timeout": "time", "memory": "memory"}


def write_tables(
    task_files: Sequence[Path], prepared: Mapping[str, str], timeout: float, folder: Path
) -> None:
    """Write results.csv, tables/ and summary.txt into the folder."""
    parts = [
        pd.read_csv(path, dtype={"dataset": str}, keep_default_na=False, na_values=[""])
        for path in task_files
    ]
    results = pd.concat(parts, ignore_index=True)[list(COLUMNS)]
    finished = finished_table(results, timeout)
    tables = {name: load(path).table for name, path in prepared.items()}
    rows = [(name, table.n_rows, len(table.columns)) for name, table in tables.items()]
    sizes = pd.DataFrame(rows, columns=["Data set", "Rows", "Features"])
    datasets = ResultTable("datasets", "Data sets of the competitor study", sizes)
    for table in [datasets, finished, *tables_by_k(results)]:
        write_table(table, folder / "tables")
    write_text(folder / "results.csv", to_csv(ResultTable("results", "Results", results)))
    summary = f"{to_text(finished)}\n\nRuntimes and qualities: {folder / 'tables'}\n"
    write_text(folder / "summary.txt", summary)


def finished_table(results: pd.DataFrame, timeout: float) -> ResultTable:
    rows = [
        [method, *(_progress(task) for _, task in runs.groupby("dataset", sort=False))]
        for method, runs in results.groupby("method", sort=False)
    ]
    note = (
        f"yes: every k on all {results['fold'].nunique()} fold(s). Otherwise the largest k that "
        "all folds finished, and the limit that was reached."
    )
    missing = results[results["status"] == UNAVAILABLE]
    reasons = dict(zip(missing["method"].map(package_of), missing["message"], strict=True))
    note += "".join(f" {package} could not be installed: {why}" for package, why in reasons.items())
    frame = pd.DataFrame(rows, columns=["Method", *results["dataset"].unique()])
    return ResultTable("finished", f"Which methods finished within {timeout:g} s", frame, note)


def tables_by_k(results: pd.DataFrame) -> Iterator[ResultTable]:
    for dataset, runs in results.groupby("dataset", sort=False):
        note = f"Mean of {runs['fold'].nunique()} fold(s); a dash unless all finished."
        runtimes = _means_by_k(runs, "runtime")
        yield ResultTable(
            f"runtime_{dataset}",
            f"Runtime on {dataset} in CPU seconds",
            runtimes,
            note,
            dict.fromkeys(runtimes.columns[1:], seconds),
        )
        yield ResultTable(
            f"quality_{dataset}",
            f"Training nWRAcc on {dataset}, recomputed from each rule",
            _means_by_k(runs, "train_nwracc"),
            note,
        )


def _progress(runs: pd.DataFrame) -> str:
    unfinished = runs[runs["status"] != "finished"]
    if unfinished.empty:
        return "yes"
    if (unfinished["status"] == UNAVAILABLE).any():
        return "not installed"
    first = unfinished["k"].min()
    limits = ", ".join(sorted({_LIMITS[s] for s in unfinished["status"][unfinished["k"] == first]}))
    reached = runs["k"][runs["k"] < first]
    return f"no ({limits})" if reached.empty else f"to k={reached.max()} ({limits})"


def _means_by_k(runs: pd.DataFrame, column: str) -> pd.DataFrame:
    """A mean of only the folds that finished would flatter a slow method."""
    by_setting = runs[column].astype(float).groupby([runs["method"], runs["k"]])
    means = by_setting.agg(lambda values: values.mean(skipna=False)).unstack()
    means = means.loc[runs["method"].unique()].rename(columns="k={}".format)
    return means.rename_axis(index="Method", columns=None).reset_index()
