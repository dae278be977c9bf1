"""Made-up results in the shape of a real study's, for testing what is drawn from them."""

import json
import math
from importlib.resources import files

import numpy as np
import pandas as pd

from csd.study.evaluation.study import PEERS, PROVERS, load_study

ALL_K = (1, 2, 3, 4, 5, None)
PAPER_METHODS = ("smt", "bsd", "sdmap", "prim", "beam", "bi", "mors", "random")
PAPER_DATASETS = pd.read_csv(files("csd.study.evaluation") / "published_datasets.csv")
_SHARE_OF_OPTIMUM = {"bsd": 0.8, "sdmap": 0.8, "prim": 0.85, "mors": 0.5, "random": 0.2}
_DEFAULTS = {
    "dataset": "a",
    "fold": 0,
    "method": "beam",
    "k": None,
    "tau": None,
    "alternative": None,
    "timeout": None,
    "status": "heuristic",
    "train_nwracc": 0.5,
    "test_nwracc": 0.4,
    "upper_bound": None,
    "hamming": None,
    "jaccard": None,
    "runtime": 0.004,
    "wall_time": 0.004,
    "search_time": 0.003,
    "rule": "x <= 1",
    "subgroup": "{}",
    "format_version": 1,
}


def row(**values):
    assert set(values) <= set(_DEFAULTS)
    return _DEFAULTS | values


def at_limit(**values):
    return row(**{"status": "timeout", "train_nwracc": None, "test_nwracc": None} | values)


def save(folder, rows, config=None, missing=()):
    results = pd.DataFrame(rows, columns=list(_DEFAULTS))
    folder.mkdir(parents=True, exist_ok=True)
    results.to_csv(folder / "results.csv", index=False)
    shapes = {name: shape for name, *shape in PAPER_DATASETS.itertuples(index=False)}
    sizes = [
        (name, *shapes.get(name, (100 * (place + 1), 50 - place)), 70 * (place + 1))
        for place, name in enumerate(results["dataset"].unique())
    ]
    datasets = pd.DataFrame(sizes, columns=["dataset", "rows", "features", "unique_values"])
    datasets.to_csv(folder / "datasets.csv", index=False)
    provenance = {
        "format_version": 1,
        "config": config or {},
        "versions": {"numpy": "2.0"},
        "machine": {"cores": 2},
    }
    if missing:
        planned = len(results) + len(missing)
        provenance["tasks"] = {"planned": planned, "finished": len(results), "missing": missing}
    (folder / "provenance.json").write_text(json.dumps(provenance))
    return folder


def study_of(folder, rows, partial=False, config=None, missing=()):
    return load_study(save(folder, rows, config, missing), partial)


def searches(method, datasets, folds=5, ks=ALL_K, timeouts=(60,), taus=()):
    """Quality rises with k and falls with each alternative; later data sets are harder."""
    rng = np.random.default_rng(list(method.encode()))
    rows = []
    for place, dataset in enumerate(datasets):
        hardness = place / len(datasets)
        for fold in range(folds):
            for k in ks:
                optimum = (0.95 - 0.7 * hardness + 0.005 * fold) * (1 - 0.3 / (k or 20))
                needed = 10 ** (5 * hardness + rng.uniform(-1, 0) - 3 / (k or 4))
                needed *= {"exact": 0.01, "maxsat": 0.3}.get(method, 1)
                task = {"dataset": dataset, "fold": fold, "method": method, "k": k}
                limits = timeouts if method in [*PROVERS, *PEERS] else [None]
                rows += [_search(rng, task, optimum, needed, limit) for limit in limits]
                if k == 3:
                    rows += _alternatives(rng, rows[-1], taus)
    return rows


def paper_study(datasets=tuple(PAPER_DATASETS["dataset"])):
    timeouts = {"smt": [2**power for power in range(12)]}
    return [
        result
        for method in PAPER_METHODS
        for result in searches(
            method,
            datasets,
            timeouts=timeouts.get(method, [3600]),
            taus=(1, 2, 3) if method in ("smt", "beam") else (),
        )
    ]


def laptop_study(datasets=tuple(PAPER_DATASETS["dataset"])):
    rows = searches("exact", datasets, folds=1) + searches("beam", datasets, taus=(1, 2, 3))
    rows += searches("smt", datasets, folds=1, ks=[3], timeouts=[1, 2, 4, 8, 16])
    for method in ("bi", "prim", "mors", "random"):
        rows += searches(method, datasets)
    for method in ("maxsat", "milp", "bsd", "sdmap"):
        rows += searches(method, datasets, folds=1, ks=[3], timeouts=[16])
    return rows


def _search(rng, task, optimum, needed, limit):
    method = task["method"]
    train = optimum * _SHARE_OF_OPTIMUM.get(method, 1) * min(rng.uniform(0.9, 1.1), 1)
    values = {"timeout": limit, "runtime": 0.001 * math.log(2 + needed)}
    if method in PEERS and task["k"] is None and needed > limit:
        return at_limit(**task, timeout=limit, runtime=limit, rule=None)
    if method in PROVERS:
        is_proven = needed <= limit
        train = optimum if is_proven else optimum * (limit / needed) ** 0.1
        values |= {
            "status": "optimal" if is_proven else "timeout",
            "upper_bound": optimum if is_proven else min(1.2 * optimum, 1),
            "runtime": min(needed, limit) + 0.1,
            "search_time": min(needed, limit),
        }
    return row(**task, **values, train_nwracc=train, test_nwracc=train - rng.uniform(0, 0.15))


def _alternatives(rng, original, taus):
    rows = []
    for tau in taus:
        for number in range(6):
            kept = 1 - 0.06 * tau * math.sqrt(number) * rng.uniform(0.3, 1.7)
            scores = {name: original[name] * kept for name in ("train_nwracc", "test_nwracc")}
            similarity = {"hamming": (1 + kept) / 2, "jaccard": kept}
            rows.append(original | scores | similarity | {"tau": tau, "alternative": number})
    return rows
