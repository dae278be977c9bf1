"""A study's merged results, read and split by scenario."""

import json
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from csd.model.measures import DEFAULT_MEASURE, get_measure
from csd.model.objectives import Sum, WRAcc
from csd.search.registry import METHODS
from csd.study.evaluation.wording import sentences
from csd.study.planning.questions import constraints_text, measure_name
from csd.study.planning.variants import variants
from csd.study.storage.formats import DETAIL_COLUMNS, check_version

UNCONSTRAINED = math.inf  # As a value of k it sorts last and survives grouping.
TABLE = ""  # Stands for the shipped table of optima where a method is named.
FOLD = ["dataset", "fold"]
PROVERS = [name for name, method in METHODS.items() if "proof" in method.capabilities]
PEERS = [name for name, method in METHODS.items() if method.extra == "peers"]
STOPPED = ["timeout", "memory"]  # The statuses of a search that hit a limit.
# In the units of the study's measure.
SPLITS = {"train_quality": "Training", "test_quality": "Test"}

_TEXT = ["dataset", "method", "status", "rule"]
_SETTINGS = ["fold", "k", "tau", "alternative", "timeout"]
_NWRACC = ["train_nwracc", "test_nwracc"]
_MEASURES = [*_NWRACC, "upper_bound", "hamming", "jaccard", "runtime", "search_time"]
_SIZES = ["rows", "features", "unique_values"]


class NothingToShow(Exception):
    """The study lacks what a figure or table needs. The message says what, for the reader."""


def nonempty(rows: pd.DataFrame, reason: str) -> pd.DataFrame:
    if rows.empty:
        raise NothingToShow(reason)
    return rows


@dataclass(eq=False)
class Study:
    results: pd.DataFrame  # Of every method. The scenarios have only those that are shown.
    datasets: pd.DataFrame  # Indexed by name.
    provenance: dict[str, Any]
    folder: Path
    partial: bool = False
    hides_methods: bool = True

    def __post_init__(self) -> None:
        self.config: dict[str, Any] = self.provenance.get("config") or {}
        self._figures: dict[str, Any] = self.config.get("figures") or {}
        self._name_methods()
        self._name_problem()
        self._split_by_scenario()

    def _name_methods(self) -> None:
        tasks = self.provenance.get("tasks", {}).get("missing", [])
        missing = pd.DataFrame(tasks, columns=[*FOLD, "method", "k"])
        missing = missing.astype({"dataset": str, "fold": float, "method": str, "k": float})
        missing = missing.fillna({"k": UNCONSTRAINED}).drop_duplicates()
        present = {*self.results["method"].unique(), *missing["method"]}
        # Every method, also one that is hidden or has no result yet.
        names = dict.fromkeys([*self.config.get("methods", ()), *sorted(present)])
        self.variants = variants(self.config | {"methods": list(names)})
        self.provers = [name for name in names if self.base(name) in PROVERS]
        # Those shown, in the order of `figures.methods`; else the registry's, then the user's.
        chosen = self._figures.get("methods") if self.hides_methods else None
        order = chosen or dict.fromkeys([*METHODS, *names])
        self.methods: list[str] = [name for name in order if name in present]
        # With the methods that `figures.methods` hides: they still prove and refute.
        self.unfiltered: Study = replace(self, hides_methods=False) if chosen else self
        self.highlight: str | None = self._figures.get("highlight")
        # The planned searches for an original subgroup that crashed or have not run.
        self.missing = missing[missing["method"].isin(self.methods)]

    def _name_problem(self) -> None:
        name = measure_name(self.config)
        # What the searches maximised, as it reads in a sentence.
        self.measure: str = (Sum if name == "gain" else get_measure(name) or WRAcc).label
        self.is_nwracc = self.measure == WRAcc.label
        # Then a fold's training and test quality cannot be compared.
        self.grows_with_rows = name in ("gain", "chi2")
        constraints = constraints_text(self.config)
        # Where the study's problem is not the paper's. Empty otherwise.
        self.departures = sentences(
            f"The quality measure is {self.measure}." * (not self.is_nwracc),
            "It grows with the number of rows, and a test fold has fewer." * self.grows_with_rows,
            constraints and f"Constraints besides k: {constraints}.",
        )

    def _split_by_scenario(self) -> None:
        shown = self.results[self.results["method"].isin(self.methods)]
        # The rules of lists count in no other mean.
        self.singles = shown[shown["list"] == ""]
        self.frontiers = shown[shown["list"] == "frontier"]
        # Top lists, covers and the rules for each class.
        self.tested_lists = shown[~shown["list"].isin(["", "frontier"])]
        # The exact methods' original subgroups, at every timeout.
        rows = self.singles[self.singles["method"].isin(self.provers)]
        self.by_timeout = rows[rows["tau"].isna() & rows["timeout"].notna()]

        # One row per single subgroup sought: the one with the longest timeout.
        rows = self.singles.sort_values("timeout", kind="stable")
        if self.partial:
            # A short run must not stand in for a long one that is still pending.
            rows = rows[~(rows["timeout"] < rows.groupby("method")["timeout"].transform("max"))]
        key = [*FOLD, "method", "k", "tau", "alternative"]
        self.main = rows.drop_duplicates(key, keep="last").sort_index()
        self.alternatives = self.main[self.main["tau"].notna()]
        peers = [name for name in self.variants if self.base(name) in PEERS]
        self.originals = _with_stand_ins(self.main[self.main["tau"].isna()], peers)
        self.exact = self.originals[self.originals["method"].isin(self.provers)]
        self.heuristics = self.originals[~self.originals["method"].isin([*self.provers, *peers])]

    def ordered(self, rows: pd.DataFrame) -> list[str]:
        present = set(rows["method"].unique())
        return [method for method in self.methods if method in present]

    def by_method(self, rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
        return {method: rows[rows["method"] == method] for method in self.ordered(rows)}

    def base(self, method: str) -> str:
        """What a named variant is a setting of."""
        return self.variants[method].method

    def label(self, method: str) -> str:
        return "the shipped table" if method == TABLE else self.variants[method].label

    def labels(self, methods: Iterable[str]) -> str:
        return ", ".join(map(self.label, methods))

    @property
    def caveats(self) -> str:
        """What every figure and table must say: that tasks are missing, or a table counts twice."""
        parts = [
            f"WARNING: {' and '.join(names)} are the same table, and each counts in every mean."
            for names in self.provenance.get("duplicates", ())
        ]
        if self.partial and (tasks := self.provenance.get("tasks")):
            finished, planned = tasks["finished"], tasks["planned"]
            parts.append(f"{finished:,} of the study's {planned:,} tasks have finished.")
        return sentences(*parts)

    def with_footnote(self, note: str) -> str:
        return f"{note} {sentences(self.departures, self.caveats)}".strip()

    @cached_property
    def headline_k(self) -> float:
        """`figures.k`, or the k that most methods have: that of the alternatives, or the middle."""
        nonempty(self.originals, "No search for an original subgroup has finished.")
        if (k := self._figures.get("k")) is not None:
            return UNCONSTRAINED if k == "unconstrained" else float(k)
        counts = pd.concat([self.originals, self.missing]).groupby("k")["method"].nunique()
        counts = counts.loc[sorted(set(self.originals["k"]))]
        widest = list(counts.index[counts == counts.max()])
        preferred = [k for k in widest if k in set(self.alternatives["k"])]
        return float(preferred[0] if preferred else widest[(len(widest) - 1) // 2])


def k_label(k: float) -> str:
    return "none" if k == UNCONSTRAINED else f"{k:g}"


def k_phrase(k: float) -> str:
    return "unconstrained" if k == UNCONSTRAINED else f"k = {k:g}"


def load_study(folder: Path, partial: bool = False, figures: dict[str, Any] | None = None) -> Study:
    """`figures` is that section of the config, which the stored results do not depend on."""
    with _reading(path := folder / "provenance.json"):
        provenance = json.loads(path.read_text(encoding="utf-8"))
        if not isinstance(provenance, dict):
            raise ValueError("it is not a JSON object")
    check_version(provenance.get("format_version"), path)
    if figures is not None:
        provenance["config"] = (provenance.get("config") or {}) | {"figures": figures}
    parquet = folder / "results.parquet"
    path = parquet if parquet.exists() else folder / "results.csv"
    results = read_frame(path, _TEXT, [*_SETTINGS, *_MEASURES], DETAIL_COLUMNS)
    for split, nwracc in zip(SPLITS, _NWRACC, strict=True):
        results[split] = results[split].fillna(results[nwracc])  # The paper's study has only these.
    if measure_name(provenance.get("config") or {}) != DEFAULT_MEASURE:
        # Other measures can be large, and sums of the same rows must still count as a tie.
        qualities = [*SPLITS, "upper_bound"]
        results[qualities] = results[qualities].map(lambda value: float(f"{value:.11g}"))
    results = results.fillna({"k": UNCONSTRAINED}).assign(stand_in_k=math.nan)
    datasets = read_frame(folder / "datasets.csv", ["dataset"], _SIZES).set_index("dataset")
    if unknown := sorted(set(results["dataset"]) - set(datasets.index)):
        raise ValueError(f"{folder / 'datasets.csv'} lacks the data set {unknown[0]!r}")
    return Study(results, datasets, provenance, folder, partial)


def _with_stand_ins(rows: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """A peer that hit its limit gets its result for the largest smaller k that finished.

    That subgroup also meets the larger k. `stand_in_k` marks such rows; the status is kept.
    """
    rows = rows.copy()
    copied = [*SPLITS, *_NWRACC, "runtime", "search_time", "rule"]
    peers = rows[rows["method"].isin(names)].sort_values("k")
    finished = peers[peers["train_quality"].notna()]
    stopped = peers[peers["train_quality"].isna() & peers["status"].isin(STOPPED)]
    pairs = stopped[[*FOLD, "method", "k"]].reset_index(names="row")
    pairs = pairs.merge(finished, on=[*FOLD, "method"], suffixes=("_asked", ""))
    pairs = pairs[pairs["k"] < pairs["k_asked"]].sort_values("k")
    pairs = pairs.drop_duplicates("row", keep="last").set_index("row")
    rows.loc[pairs.index, copied] = pairs[copied]
    rows.loc[pairs.index, "stand_in_k"] = pairs["k"]
    return rows


def read_frame(
    path: Path, text: list[str], numbers: list[str], optional: dict[str, str] | None = None
) -> pd.DataFrame:
    """The `optional` columns, given with their types, are empty where the file lacks them."""
    optional = optional or {}
    more_text = [name for name, dtype in optional.items() if dtype == "string"]
    with _reading(path):
        if path.suffix == ".parquet":
            frame = pd.read_parquet(path)
        else:
            # A data set may be called "NA" or "007".
            types = dict.fromkeys([*text, *more_text], str)
            frame = pd.read_csv(path, dtype=types, keep_default_na=False, na_values=[""])
    if "format_version" in frame:
        for version in frame["format_version"].dropna().convert_dtypes().unique():
            check_version(version, path)
    if missing := [column for column in [*text, *numbers] if column not in frame]:
        raise ValueError(f"{path} lacks the column {missing[0]!r}")
    text, numbers = text + more_text, numbers + [name for name in optional if name not in more_text]
    frame = frame.reindex(columns=[*text, *numbers]).reset_index(drop=True)
    with _reading(path):
        texts = frame[text].astype(object).fillna("").astype(str)
        return texts.join(frame[numbers].astype(float))


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, TypeError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise ValueError(f"cannot read {path}: {cause}") from None
