"""The parts that meet a peer on its own objective, which is not WRAcc."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from csd.study.storage.prepared import load, save
from csd.targets import Label
from scripts.benchmark.asking import Workload
from scripts.benchmark.judging import by_measure, judged, roc_area
from scripts.benchmark.measuring import Bench, Measurement
from scripts.benchmark.opponents import DATASETS
from scripts.benchmark.ours import FOLD
from scripts.benchmark.rows import Cases, Row, speedup

_DEPTHS = (2, 3)
_ESTIMATORS = ("Exact", "Beam")
_TIMES_FASTER = 10
# Its other exhaustive searches need an optimistic estimate, which its chi-squared lacks.
_EXHAUSTIVE = {"binomial": "Apriori", "chi2": "SimpleDepthFirst"}
_SLICE_BINS = 5


def pysubgroup(bench: Bench) -> Cases:
    return {
        f"{measure}, k={k}, {name}": partial(_pysubgroup, bench, measure, k, name)
        for measure, k, name in product(_EXHAUSTIVE, _DEPTHS, bench.datasets or DATASETS)
    }


def trajectory(bench: Bench) -> Cases:
    return {name: partial(_trajectory, bench, name) for name in bench.datasets or DATASETS}


def slices(bench: Bench) -> Cases:
    return {
        f"k={k}, {name}": partial(_slices, bench, k, name)
        for k, name in product(_DEPTHS, bench.datasets or DATASETS)
    }


def _pysubgroup(bench: Bench, measure: str, k: int, dataset: str) -> list[Row]:
    """On time, each of ours meets its like on the default bins; on quality, the best run."""
    prepared = bench.prepared(dataset)
    judge = partial(judged, judge=by_measure(measure), prepared=prepared)
    ours = _ours(bench, prepared, "fit", judge, k=k, measure=measure)
    peer = partial(bench.peer, "pysubgroup", dataset, bench.limit, k=k, measure=measure)
    likes = {"Exact": _EXHAUSTIVE[measure], "Beam": "Beam"}
    theirs = {estimator: judge(peer(method=method)) for estimator, method in likes.items()}
    runs = [*theirs.values(), judge(peer(method="Beam", thresholds=True))]
    best = max(runs, key=lambda run: -math.inf if run.quality is None else run.quality)
    rows = []
    for estimator, measured in ours.items():
        work, like = f"{estimator}, {measure}, k={k}", f"pysubgroup's {likes[estimator]}"
        rows += [
            speedup(work, dataset, like, measured, theirs[estimator], _TIMES_FASTER),
            _quality(work, dataset, "pysubgroup's best", measured, best, measure),
        ]
    return rows


def _trajectory(bench: Bench, dataset: str) -> list[Row]:
    """PRIM has no depth. At k its steps with at most k features count, and without k all do."""
    prepared, rows = bench.prepared(dataset), []
    judge = partial(judged, judge=roc_area, prepared=prepared)
    peeled = bench.peer("ema_workbench", dataset, bench.limit)
    for k in (*_DEPTHS, None):
        steps = tuple(rule for rule in peeled.rules if k is None or len(rule.features) <= k)
        theirs = judge(replace(peeled, rules=steps))
        estimators = _ESTIMATORS if k else ["Beam"]
        for estimator, ours in _ours(bench, prepared, "frontier", judge, estimators, k=k).items():
            work = f"{estimator}, frontier, {f'k={k}' if k else 'unconstrained'}"
            sides = work, dataset, "EMA Workbench's PRIM", ours, theirs
            rows += [speedup(*sides, _TIMES_FASTER if k else None), _quality(*sides, "ROC area")]
    return rows


def _slices(bench: Bench, k: int, dataset: str) -> list[Row]:
    """SliceLine's score grows with a slice's size and error rate. We must match both at once."""
    prepared = _with_errors(bench.prepared(dataset))
    judge = partial(judged, judge=by_measure("lift"), prepared=prepared)
    theirs = judge(bench.peer("sliceline", Path(prepared), bench.limit, k=k, bins=_SLICE_BINS))
    train, _ = load(prepared).split(FOLD)
    # A stopped peer has no slice, so we are timed at its least size.
    size = int(theirs.rules[0].contains(train.table).sum()) if theirs.rules else 10
    ours = _ours(bench, prepared, "fit", judge, k=k, measure="lift", constraints={"min_size": size})
    rows = []
    for estimator, measured in ours.items():
        sides = f"{estimator}, errors, k={k}", f"{dataset}, {size} rows", "sliceline"
        rows += [
            speedup(*sides, measured, theirs, _TIMES_FASTER),
            _quality(*sides, measured, theirs, "error rate"),
        ]
    return rows


def _ours(
    bench: Bench,
    prepared: str,
    call: str,
    judge: Callable[[Measurement], Measurement],
    estimators: Sequence[str] = _ESTIMATORS,
    **options: object,
) -> Mapping[str, Measurement]:
    """Exact gets the same time limit as the peer."""
    own = {"Exact": {"timeout": bench.limit}, "Beam": {}}
    answers = bench.ask(
        [Workload(name, prepared, options | own[name], call) for name in estimators]
    )
    return dict(zip(estimators, map(judge, answers), strict=True))


def _quality(
    work: str, data: str, against: str, ours: Measurement, theirs: Measurement, unit: str
) -> Row:
    """A ratio of training qualities. It is no lower bound, whoever was stopped."""
    ratio = round((ours.quality or 0) / theirs.quality, 12) if theirs.quality else None
    return Row(work, data, against, ours, theirs, f"times the {unit}", ratio, ("at least", 1))


def _with_errors(prepared: str) -> str:
    """The same table, whose target is now where a logistic regression on the other folds errs."""
    from sklearn.linear_model import LogisticRegression
    from sklearn.model_selection import PredefinedSplit, cross_val_predict
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    rows, path = load(prepared), Path(prepared).with_suffix(".errors.parquet")
    X, y = np.column_stack([column.values for column in rows.table.columns]), rows.target.values
    model = make_pipeline(StandardScaler(), LogisticRegression(max_iter=1000))
    is_wrong = cross_val_predict(model, X, y, cv=PredefinedSplit(rows.folds)) != y
    save(rows._replace(target=Label.of(is_wrong, positive=True)), path)
    return str(path)
