"""The paper's runtime tables. Runtime is CPU seconds for one subgroup."""

from contextlib import suppress
from dataclasses import replace

import pandas as pd

from csd.study.evaluation.comparison import across_alternatives, at_k
from csd.study.evaluation.content import Content, per_method
from csd.study.evaluation.study import UNCONSTRAINED, NothingToShow, Study
from csd.study.evaluation.tabular import seconds

_AGGREGATES = {"Mean": "mean", "Standard deviation": "std", "Median": "median"}


def aggregates(study: Study, timeout_free: bool) -> Content:
    comparison = at_k(study, UNCONSTRAINED, timeout_free)
    frame = per_method(
        comparison,
        lambda rows: {name: rows["runtime"].agg(how) for name, how in _AGGREGATES.items()},
    )
    return Content(frame, comparison.note, dict.fromkeys(_AGGREGATES, seconds))


def correlation(study: Study) -> Content:
    remark = "All data sets are used, since no exact method finished on two of them."
    comparison = at_k(study, UNCONSTRAINED).remarking(remark)
    with suppress(NothingToShow):
        finished = at_k(study, UNCONSTRAINED, timeout_free=True)
        if finished.rows["dataset"].nunique() > 1:
            comparison = finished
    if comparison.rows["dataset"].nunique() < 2:
        raise NothingToShow("A correlation with size needs at least two data sets.")
    sizes = {
        "Unique values": study.datasets["unique_values"],
        "Rows × features": study.datasets["rows"] * study.datasets["features"],
        "Rows": study.datasets["rows"],
        "Features": study.datasets["features"],
    }
    rows = comparison.rows.join(pd.DataFrame(sizes), on="dataset")
    frame = per_method(
        replace(comparison, rows=rows),
        lambda own: dict(own[["runtime", *sizes]].corr("spearman").iloc[0, 1:]),
    )
    return Content(frame, comparison.note, dict.fromkeys(sizes, "{:z.2f}".format))


def for_alternatives(study: Study) -> Content:
    comparison = across_alternatives(study)
    means = comparison.rows.groupby(["method", "tau", "alternative"])["runtime"].mean().unstack()
    means = means.loc[comparison.methods].rename(columns="Alternative {:g}".format)
    frame = means.rename(index=study.label, level="method").reset_index(names=["Method", "τ"])
    frame = frame.astype({"τ": int}).assign(Tasks=comparison.n_folds)
    return Content(frame, comparison.note, dict.fromkeys(means.columns, seconds))
