"""What the paper's whole study would cost on this machine, from the searches that were measured."""

from itertools import product

import numpy as np
import pandas as pd

from csd.search.registry import METHODS
from csd.study.evaluation import paper
from csd.study.evaluation.content import Content
from csd.study.evaluation.study import STOPPED, NothingToShow, Study
from csd.study.evaluation.tabular import seconds

_SETTING = ["k", "tau", "alternative"]
_ORIGINAL = {"tau": 0, "alternative": 0}
_HOURS = ["Low", "Estimate", "High"]


def core_hours(study: Study) -> Content:
    study = study.unfiltered
    is_same = paper.datasets_in(study)
    runs = study.main[study.main["dataset"].isin(is_same.index[is_same])].fillna(_ORIGINAL)
    lines = {
        method: _line(method, runs[runs["method"] == method], list(is_same.index))
        for method in paper.METHODS
    }
    frame = pd.DataFrame.from_dict(lines, orient="index")
    if frame["Estimate"].isna().all():
        raise NothingToShow("None of the paper's methods has results on the paper's data sets.")
    frame = pd.concat([frame, frame.sum(skipna=False).to_frame("All methods").T])
    frame = frame.rename(index={method: METHODS[method].label for method in lines})
    note = (
        "CPU hours of the fits, without starting processes, with shorter timeouts read off the "
        "longest run. Searches: subgroups sought in the paper's study. Measured: those that this "
        "run has. The others take the mean of their setting's measured folds, else of the method "
        "on their data set, else of the method. Low: a search that hit a limit ends there. "
        "Estimate: SMT goes on for as long as the paper's unconstrained searches did that were "
        "open by then, and BSD and SD-Map run to their limit. High: every stopped or unmeasured "
        f"search of the three runs to its limit ({_limit('smt'):g} s for SMT, else "
        f"{_limit('bsd'):g} s)."
    )
    frame = frame.astype({"Searches": int, "Measured": int}).reset_index(names="Method")
    return Content(frame, note, dict.fromkeys(_HOURS, seconds))


def _line(method: str, runs: pd.DataFrame, datasets: list[str]) -> dict[str, float]:
    cases = pd.DataFrame(
        [(dataset, *setting) for dataset in datasets for setting in _settings(method)],
        columns=["dataset", *_SETTING],
    ).astype(dict.fromkeys(_SETTING, float))
    runs, limit = runs.merge(cases), _limit(method)
    costs = runs.assign(**dict.fromkeys(_HOURS, runs["runtime"]))
    if limit is not None:
        stopped = runs.loc[runs["status"].isin(STOPPED), "search_time"]
        left = (limit - stopped).clip(lower=0)
        costs.loc[stopped.index, "High"] += left
        costs.loc[stopped.index, "Estimate"] += _smt_time_left(stopped) if method == "smt" else left
    means = costs.groupby(list(cases))[_HOURS].mean().reindex(pd.MultiIndex.from_frame(cases))
    filled = means.fillna(means.groupby("dataset").transform("mean")).fillna(means.mean())
    if limit is not None:
        filled["High"] = means["High"].fillna(filled["High"].fillna(0).clip(lower=limit))
    return {
        "Searches": len(cases) * paper.FOLDS,
        "Measured": (runs["fold"] < paper.FOLDS).sum(),
        **filled.sum(skipna=False) * paper.FOLDS / 3600,
    }


def _smt_time_left(elapsed: pd.Series) -> pd.Series:
    """The mean remaining time of the paper's SMT searches that were still open after `elapsed`."""
    finished = paper.figures().query("quantity == 'finished'")
    times = np.arange(1, finished["timeout"].max() + 1)
    percent = np.interp(np.log(times), np.log(finished["timeout"]), finished["value"].astype(float))
    still_open = 100 - percent
    left = np.cumsum(still_open[::-1])[::-1] / still_open - 1
    return pd.Series(np.interp(elapsed, times, left), index=elapsed.index)


def _settings(method: str) -> list[tuple[float, ...]]:
    settings: list[tuple[float, ...]] = [(k, *_ORIGINAL.values()) for k in paper.KS]
    if method in paper.ALTERNATIVE_METHODS:
        settings += product([paper.ALTERNATIVE_K], paper.TAUS, range(paper.N_ALTERNATIVES + 1))
    return settings


def _limit(method: str) -> float | None:
    """The registry's defaults are the limits of the shipped study."""
    return METHODS[method].options.get("timeout")
