"""A study's merged results, read and split by scenario."""

import json
import math
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from csd.model.measures import DEFAULT_MEASURE, get_measure
from csd.model.objectives import Sum, WRAcc
from csd.search.registry import METHODS
from csd.study.planning.questions import constraints_text, measure_name
from csd.study.planning.variants import Variant, variants
from csd.study.storage.formats import DETAIL_COLUMNS, check_version

UNCONSTRAINED = math.inf  # As a value of k it sorts last and survives grouping.
TABLE = ""  # Stands for the shipped table of optima where a method is named.
FOLD = ["dataset", "fold"]
PROVERS = [name for name, method in METHODS.items() if "proof" in method.capabilities]
PEERS = [name for name, method in METHODS.items() if method.extra == "peers"]
STOPPED = ["timeout", "memory"]  # The statuses of a search that hit a limit.
# In the units of the study's measure.
SPLITS = {"train_quality": "Training", "test_quality": "Test"}
# The two views of a scenario: the end of a file's name, its words, and "without timeouts?".
SUBSETS = [
    ("all-datasets", "all data sets", False),
    ("no-timeout-datasets", "data sets without timeouts", True),
]

_TEXT = ["dataset", "method", "status", "rule"]
_SETTINGS = ["fold", "k", "tau", "alternative", "timeout"]
_NWRACC = ["train_nwracc", "test_nwracc"]
_MEASURES = [*_NWRACC, "upper_bound", "hamming", "jaccard", "runtime", "search_time"]
_SIZES = ["rows", "features", "unique_values"]


class NothingToShow(Exception):
    """The study lacks what a figure or table needs. The message says what, for the reader."""


@dataclass(frozen=True, eq=False)
class Study:
    results: pd.DataFrame  # Of every method. The views below have only those that are shown.
    datasets: pd.DataFrame  # Indexed by name.
    provenance: dict[str, Any]
    folder: Path
    partial: bool = False
    hides_methods: bool = True

    @property
    def config(self) -> dict[str, Any]:
        return self.provenance.get("config") or {}

    @cached_property
    def unfiltered(self) -> "Study":
        """With the methods that `figures.methods` hides: they still prove and refute."""
        return replace(self, hides_methods=False) if self._chosen else self

    @cached_property
    def variants(self) -> dict[str, Variant]:
        """Every method, also one that is hidden or has no result yet."""
        names = [*self.config.get("methods", ()), *sorted(self._present)]
        return variants(self.config | {"methods": list(dict.fromkeys(names))})

    @cached_property
    def methods(self) -> list[str]:
        """Those shown, in the order of `figures.methods`; else the registry's, then the user's."""
        order = self._chosen or dict.fromkeys([*METHODS, *self.variants])
        return [name for name in order if name in self._present]

    @cached_property
    def provers(self) -> list[str]:
        return [name for name in self.variants if self.base(name) in PROVERS]

    @cached_property
    def peers(self) -> list[str]:
        return [name for name in self.variants if self.base(name) in PEERS]

    @property
    def highlight(self) -> str | None:
        return self._figures.get("highlight")

    @property
    def stressed(self) -> str | None:
        """The highlighted method's label."""
        return self.highlight and self.label(self.highlight)

    def ordered(self, rows: pd.DataFrame) -> list[str]:
        present = set(rows["method"].unique())
        return [method for method in self.methods if method in present]

    def base(self, method: str) -> str:
        """What a named variant is a setting of."""
        return self.variants[method].method

    def label(self, method: str) -> str:
        return "the shipped table" if method == TABLE else self.variants[method].label

    @property
    def caveats(self) -> str:
        """What every figure and table must say: that tasks are missing, or a table counts twice."""
        sentences = [
            f"WARNING: {' and '.join(names)} are the same table, and each counts in every mean."
            for names in self.provenance.get("duplicates", ())
        ]
        if self.partial and (tasks := self.provenance.get("tasks")):
            finished, planned = tasks["finished"], tasks["planned"]
            sentences.append(f"{finished:,} of the study's {planned:,} tasks have finished.")
        return " ".join(sentences)

    @cached_property
    def measure(self) -> str:
        """The name of what the searches maximised, as it reads in a sentence."""
        if (name := measure_name(self.config)) == "gain":
            return Sum.label
        return measure.label if (measure := get_measure(name)) else WRAcc.label

    @property
    def is_nwracc(self) -> bool:
        return self.measure == WRAcc.label

    @property
    def stem(self) -> str:
        """What stands for the measure in the names of files."""
        return "nwracc" if self.is_nwracc else "quality"

    @property
    def grows_with_rows(self) -> bool:
        """Then a fold's training and test quality cannot be compared."""
        return measure_name(self.config) in ("gain", "chi2")

    @cached_property
    def departures(self) -> str:
        """Where the study's problem is not the paper's. Empty otherwise."""
        sentences = [] if self.is_nwracc else [f"The quality measure is {self.measure}."]
        if self.grows_with_rows:
            sentences.append("It grows with the number of rows, and a test fold has fewer.")
        if constraints := constraints_text(self.config):
            sentences.append(f"Constraints besides k: {constraints}.")
        return " ".join(sentences)

    @property
    def footnote(self) -> str:
        return f"{self.departures} {self.caveats}".strip()

    @property
    def _figures(self) -> dict[str, Any]:
        return self.config.get("figures") or {}

    @property
    def _chosen(self) -> list[str]:
        return self._figures.get("methods", []) if self.hides_methods else []

    @cached_property
    def _present(self) -> set[str]:
        return {*self.results["method"].unique(), *self._missing["method"]}

    @cached_property
    def _shown(self) -> pd.DataFrame:
        return self.results[self.results["method"].isin(self.methods)]

    @cached_property
    def _missing(self) -> pd.DataFrame:
        tasks = self.provenance.get("tasks", {}).get("missing", [])
        rows = pd.DataFrame(tasks, columns=[*FOLD, "method", "k"])
        rows = rows.astype({"dataset": str, "fold": float, "method": str, "k": float})
        return rows.fillna({"k": UNCONSTRAINED}).drop_duplicates()

    @cached_property
    def missing(self) -> pd.DataFrame:
        """The planned searches for an original subgroup that crashed or have not run."""
        return self._missing[self._missing["method"].isin(self.methods)]

    @cached_property
    def singles(self) -> pd.DataFrame:
        """All but the rules of lists, which count in no other mean."""
        return self._shown[self._shown["list"] == ""]

    @cached_property
    def frontiers(self) -> pd.DataFrame:
        return self._shown[self._shown["list"] == "frontier"]

    @cached_property
    def tested_lists(self) -> pd.DataFrame:
        """Top lists, covers and the rules for each class."""
        return self._shown[~self._shown["list"].isin(["", "frontier"])]

    @cached_property
    def main(self) -> pd.DataFrame:
        """One row per single subgroup sought: the one with the longest timeout."""
        rows = self.singles.sort_values("timeout", kind="stable")
        if self.partial:
            # A short run must not stand in for a long one that is still pending.
            rows = rows[~(rows["timeout"] < rows.groupby("method")["timeout"].transform("max"))]
        key = [*FOLD, "method", "k", "tau", "alternative"]
        return rows.drop_duplicates(key, keep="last").sort_index()

    @cached_property
    def originals(self) -> pd.DataFrame:
        """Main rows outside the alternatives scenario; see `_with_stand_ins` for `stand_in_k`."""
        return _with_stand_ins(self.main[self.main["tau"].isna()], self.peers)

    @cached_property
    def exact(self) -> pd.DataFrame:
        """The originals of the methods that can prove."""
        return self.originals[self.originals["method"].isin(self.provers)]

    @cached_property
    def heuristics(self) -> pd.DataFrame:
        """The originals of the methods that are neither exact nor another package's."""
        return self.originals[~self.originals["method"].isin([*self.provers, *self.peers])]

    @cached_property
    def alternatives(self) -> pd.DataFrame:
        return self.main[self.main["tau"].notna()]

    @cached_property
    def by_timeout(self) -> pd.DataFrame:
        """The exact methods' original subgroups, at every timeout."""
        rows = self.singles[self.singles["method"].isin(self.provers)]
        return rows[rows["tau"].isna() & rows["timeout"].notna()]

    @cached_property
    def headline_k(self) -> float:
        """`figures.k`, or the k that most methods have: that of the alternatives, or the middle."""
        if self.originals.empty:
            raise NothingToShow("No search for an original subgroup has finished.")
        if (k := self._figures.get("k")) is not None:
            return UNCONSTRAINED if k == "unconstrained" else float(k)
        counts = pd.concat([self.originals, self.missing]).groupby("k")["method"].nunique()
        counts = counts.loc[sorted(set(self.originals["k"]))]
        widest = list(counts.index[counts == counts.max()])
        preferred = [k for k in widest if k in set(self.alternatives["k"])]
        return float(preferred[0] if preferred else widest[(len(widest) - 1) // 2])


def file_word(column: str, stem: str) -> str:
    return column.replace("_quality", f"-{stem}")


def k_label(k: float) -> str:
    return "none" if k == UNCONSTRAINED else f"{k:g}"


def k_phrase(k: float) -> str:
    return "unconstrained" if k == UNCONSTRAINED else f"k = {k:g}"


def load_study(folder: Path, partial: bool = False, figures: dict[str, Any] | None = None) -> Study:
    """`figures` is that section of the config, which the stored results do not depend on."""
    provenance = _read_provenance(folder / "provenance.json")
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


def _read_provenance(path: Path) -> dict[str, Any]:
    try:
        provenance = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None
    if not isinstance(provenance, dict):
        raise ValueError(f"cannot read {path}: it is not a JSON object")
    check_version(provenance.get("format_version"), path)
    return provenance


def read_frame(
    path: Path, text: list[str], numbers: list[str], optional: dict[str, str] | None = None
) -> pd.DataFrame:
    """The `optional` columns, given with their types, are empty where the file lacks them."""
    optional = optional or {}
    more_text = [name for name, dtype in optional.items() if dtype == "string"]
    try:
        if path.suffix == ".parquet":
            frame = pd.read_parquet(path)
        else:
            # A data set may be called "NA" or "007".
            types = dict.fromkeys([*text, *more_text], str)
            frame = pd.read_csv(path, dtype=types, keep_default_na=False, na_values=[""])
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None
    if "format_version" in frame:
        for version in frame["format_version"].dropna().convert_dtypes().unique():
            check_version(version, path)
    if missing := [column for column in [*text, *numbers] if column not in frame]:
        raise ValueError(f"{path} lacks the column {missing[0]!r}")
    text, numbers = text + more_text, numbers + [name for name in optional if name not in more_text]
    frame = frame.reindex(columns=[*text, *numbers])
    try:
        return pd.concat(
            [frame[text].astype(object).fillna("").astype(str), frame[numbers].astype(float)],
            axis="columns",
        ).reset_index(drop=True)
    except (TypeError, ValueError) as error:
        raise _unreadable(path, error) from None


def _unreadable(path: Path, error: Exception) -> ValueError:
    return ValueError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}")
