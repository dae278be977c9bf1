"""Which rows a figure or table may compare, and the note that tells its reader.

A cell is what gets its own mean, such as Beam at k = 3. Cells are compared only on the folds that
all of them have, where a fold belongs to one data set.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import pandas as pd

from csd.study.evaluation.study import (
    FOLD,
    STOPPED,
    UNCONSTRAINED,
    NothingToShow,
    Study,
    k_phrase,
    nonempty,
)
from csd.study.evaluation.wording import counted, first_of, sentences


@dataclass(frozen=True)
class Comparison:
    """Rows in which every cell has the same folds."""

    study: Study
    rows: pd.DataFrame
    remarks: tuple[str, ...] = ()

    @property
    def n_folds(self) -> int:
        return len(self.rows[FOLD].drop_duplicates())

    @property
    def methods(self) -> list[str]:
        return self.study.ordered(self.rows)

    def marked_label(self, method: str) -> str:
        stand_ins = self.rows.loc[self.rows["method"] == method, "stand_in_k"]
        return self.study.label(method) + ("*" if stand_ins.count() else "")

    def remarking(self, remark: str) -> Self:
        return replace(self, remarks=(*self.remarks, remark))

    @property
    def note(self) -> str:
        datasets = counted(len(self.study.datasets), "data set")
        if (used := self.rows["dataset"].nunique()) < len(self.study.datasets):
            datasets = f"{used} of the {datasets}"
        shared = f"Over {counted(self.n_folds, 'shared fold')} from {datasets}."
        replaced = "; ".join(
            f"{self.study.label(method)} by {k_phrase(k)} in {counted(count, 'run')}"
            for (method, k), count in self.rows.groupby(["method", "stand_in_k"]).size().items()
        )
        replaced = replaced and f"* Replaced after hitting a limit: {replaced}."
        return sentences(shared, *self.remarks, limits(self.study, self.rows), replaced)


def compare(study: Study, rows: pd.DataFrame, cell: list[str]) -> Comparison:
    """Keep the folds that all cells have. While there is none, the smallest cell drops out."""
    answered = nonempty(_answered(rows), "No search for this comparison has a result.")
    cells = dict(iter(answered.groupby(cell)))
    folds = {key: set(_folds(group)) for key, group in cells.items()}
    while not (shared := set.intersection(*folds.values())):
        del folds[min(folds, key=lambda key: len(folds[key]))]
    kept = pd.concat(cells[key] for key in folds)
    kept = kept[[fold in shared for fold in _folds(kept)]]
    remarks = []
    if dropped := [_cell_name(study, cell, key) for key in cells if key not in folds]:
        remarks.append(f"Left out for sharing no fold: {first_of(dropped, 4)}.")
    if not (unanswered := rows.drop(answered.index)).empty:
        names = study.labels(study.ordered(unanswered))
        remarks.append(f"{counted(len(unanswered), 'run')} of {names} gave no subgroup.")
    return Comparison(study, kept, tuple(remarks))


def at_k(study: Study, k: float, timeout_free: bool = False) -> Comparison:
    """The methods that ran with this k."""
    rows = study.originals[study.originals["k"] == k]
    nonempty(rows, f"There are no results in this setting ({k_phrase(k)}).")
    comparison = _originals(study, rows, ["method"], timeout_free)
    if absent := [method for method in study.methods if method not in set(rows["method"])]:
        return comparison.remarking(f"No results in this setting: {study.labels(absent)}.")
    return comparison


def across_k(study: Study, timeout_free: bool = False) -> Comparison:
    """Every method at every k that it ran. One with a single k must not cost the others a fold."""
    rows = study.originals
    if (rows["k"] == UNCONSTRAINED).all():
        raise NothingToShow("The results have no search with a limit k on the features.")
    varied = rows[rows.groupby("method")["k"].transform("nunique") > 1]
    if _answered(varied).empty or (timeout_free and reference_solver(study, varied) is None):
        return _originals(study, rows, ["method", "k"], timeout_free)
    shared = set(_folds(_originals(study, varied, ["method", "k"], timeout_free).rows))
    lacking = [
        method
        for method in study.ordered(rows.drop(varied.index))
        if not shared <= set(_folds(_answered(rows[rows["method"] == method])))
    ]
    kept = rows[~rows["method"].isin(lacking)]
    comparison = _originals(study, kept, ["method", "k"], timeout_free)
    remark = f"Left out for having one k and fewer folds: {study.labels(lacking)}."
    return comparison.remarking(remark) if lacking else comparison


def heuristics_across_k(study: Study) -> Comparison:
    """A study often runs these on more folds than the slow methods."""
    return compare(study, nonempty(study.heuristics, "No heuristic has results."), ["method", "k"])


def across_alternatives(study: Study) -> Comparison:
    rows = nonempty(study.alternatives, "The results have no search for alternatives.")
    comparison = compare(study, rows, ["method", "tau", "alternative"])
    settings = ", ".join(map(k_phrase, sorted(set(comparison.rows["k"]))))
    return comparison.remarking(f"Alternative 0 is the original; {settings}.")


def reference_solver(study: Study, rows: pd.DataFrame) -> str | None:
    """The exact method that ran the most values of k; among equals SMT, as in the paper."""
    provers = [method for method in study.methods if method in study.provers]
    counts = rows.groupby("method")["k"].nunique().reindex(provers).dropna()
    return None if counts.empty else str(counts.idxmax())


def timed_out(rows: pd.DataFrame, solver: str) -> pd.Series:
    """For each data set that the solver ran on: did any of its searches stop unfinished?"""
    own = rows[rows["method"] == solver]
    return own["status"].isin(STOPPED).groupby(own["dataset"]).any()


def k_range(rows: pd.DataFrame, method: str) -> str:
    ks = rows.loc[rows["method"] == method, "k"].unique()
    return k_phrase(ks[0]) if len(ks) == 1 else "any k"


def limits(study: Study, rows: pd.DataFrame) -> str:
    timeouts = rows.groupby("method")["timeout"].max().reindex(study.methods).dropna()
    parts = [
        f"{timeout:g} s for {study.labels(methods.index)}"
        for timeout, methods in timeouts.groupby(timeouts)
    ]
    return f"Time limit: {'; '.join(parts)}." if parts else ""


def _originals(study: Study, rows: pd.DataFrame, cell: list[str], timeout_free: bool) -> Comparison:
    if not timeout_free:
        return compare(study, rows, cell)
    solver = reference_solver(study, rows)
    if solver is None:
        raise NothingToShow("No exact method has results here, so no data set is set apart.")
    stopped = timed_out(rows, solver)
    if stopped.all():
        raise NothingToShow(f"{study.label(solver)} had a timeout on every data set.")
    comparison = compare(study, rows[rows["dataset"].isin(stopped.index[~stopped])], cell)
    return comparison.remarking(
        f"Only data sets where {study.label(solver)} had no timeout ({k_range(rows, solver)})."
    )


def _answered(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["train_quality"].notna() & (rows["status"] != "infeasible")]


def _folds(rows: pd.DataFrame) -> list[tuple[str, float]]:
    return list(zip(rows["dataset"].tolist(), rows["fold"].tolist(), strict=True))


def _cell_name(study: Study, cell: list[str], key: tuple[Any, ...]) -> str:
    words: dict[str, Callable[[Any], str]] = {"method": study.label, "k": k_phrase}
    return " ".join(
        words[column](value) if column in words else f"{column} {value:g}"
        for column, value in zip(cell, key, strict=True)
    )
