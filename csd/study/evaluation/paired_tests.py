"""Does one method beat another? Paired tests with data sets, not folds, as the observations."""

from collections.abc import Callable, Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from csd._utils.number_text import p_text
from csd.discovery.confirmation import holm
from csd.study.evaluation.content import Content, stacked_by_k
from csd.study.evaluation.scores import conditions, scores
from csd.study.evaluation.statistics import LEVEL, signed_rank_p, signed_ranks
from csd.study.evaluation.study import FOLD, NothingToShow, Study
from csd.study.evaluation.tabular import fine_decimals

_FORMATS: dict[str, Callable[[Any], str]] = {
    **dict.fromkeys(["Mean A − B", "95% low", "95% high"], fine_decimals),
    **dict.fromkeys(["p", "p (Holm)"], p_text),
}


def paired_tests(study: Study, column: str) -> Content:
    rows = scores(study)
    families = {k: list(_pairs(study, own, column)) for k, own in rows.groupby("k")}
    if not any(map(any, families.values())):
        raise NothingToShow("A paired test needs two methods that share two data sets.")
    subject = "A has the higher mean, over the folds that both methods were given."
    return _content(study, rows, families, subject)


def optimum_tests(study: Study) -> Content:
    """Is the best rule on the training rows also better on new rows?"""
    rows = scores(study)
    rows = rows[rows["is_proven"] & ~rows["method"].isin(study.provers)]
    families: dict[float, list[dict[str, Any]]] = {}
    for k, at_k in rows.groupby("k"):
        families[k] = []
        for method, own in study.by_method(at_k).items():
            leads = own["best_test_quality"] - own["test_quality"]
            means = leads.groupby(own["dataset"]).mean().to_numpy()
            test = _test("Optimum", study.label(method), means, len(own), own["failed"].sum())
            families[k].append(test)
    if not any(map(any, families.values())):
        raise NothingToShow("This test needs a heuristic and proven optima on two data sets.")
    subject = (
        "A is a rule that is proven optimal on the training rows, and both are scored on the test "
        "rows. Folds without a proof are left out, and they tend to be the harder ones."
    )
    return _content(study, rows, families, subject)


def _pairs(study: Study, rows: pd.DataFrame, split: str) -> Iterator[dict[str, Any]]:
    methods = study.ordered(rows)
    wide = rows.astype({"failed": float}).pivot(
        index=FOLD, columns="method", values=[split, "failed"]
    )
    values, failed = (wide[column][methods].to_numpy().T for column in (split, "failed"))
    datasets = wide.index.codes[0]
    for a, b in combinations(range(len(methods)), 2):
        leads = values[a] - values[b]
        is_shared = ~np.isnan(leads)
        counts = np.bincount(datasets[is_shared])
        means = np.bincount(datasets[is_shared], leads[is_shared])[counts > 0] / counts[counts > 0]
        first, second = study.label(methods[a]), study.label(methods[b])
        if means.sum() < 0:
            first, second, means = second, first, -means
        yield _test(first, second, means, counts.sum(), np.nansum(failed[a] + failed[b]))


def _test(first: str, second: str, lead: np.ndarray, n_tasks: int, n_failed: int) -> dict[str, Any]:
    """`lead` is by data set. The result is empty without two of them."""
    if len(lead) < 2:
        return {}
    ranks = signed_ranks(lead)
    # Student's interval stays honest with few data sets.
    margin = stdtrit(len(lead) - 1, 1 - LEVEL / 2) * lead.std(ddof=1) / len(lead) ** 0.5
    return {
        "A": first,
        "B": second,
        "Mean A − B": lead.mean(),
        "95% low": lead.mean() - margin,
        "95% high": lead.mean() + margin,
        "Wins": int((ranks > 0).sum()),
        "Ties": len(lead) - len(ranks),
        "Losses": int((ranks < 0).sum()),
        "Tasks": int(n_tasks),
        "Failed": int(n_failed),
        "p": signed_rank_p(lead),
        "p (Holm)": None,
        # The test is on ranks, which can point the other way than the mean.
        "Better": first if ranks.sum() > 0 else second,
    }


def _content(
    study: Study, rows: pd.DataFrame, families: dict[float, list[dict[str, Any]]], subject: str
) -> Content:
    frames = {k: pd.DataFrame(filter(None, tests)) for k, tests in families.items() if any(tests)}
    for frame in frames.values():
        frame["p (Holm)"] = holm(frame["p"])
        frame["Better"] = frame["Better"].where(frame["p (Holm)"] < LEVEL)
    frame = stacked_by_k(frames)
    note = (
        f"{subject} Each data set is one observation: its mean difference in {study.measure}. "
        "Wins, ties and losses are A's, in data sets. The interval is Student's, uncorrected. The "
        "p-value is from Wilcoxon's two-sided signed-rank test, then Holm-corrected within each k. "
        f"Better names one where the corrected p is below {LEVEL}, which takes at least six data "
        f"sets. {conditions(study, rows)}"
    )
    shown = frame if frame["Failed"].any() else frame.drop(columns="Failed")
    return Content(shown, note.strip(), _FORMATS)
