"""Brute force, seeded small tables, and the reference results on PMLB."""

import itertools
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from csd.data.columns import Column
from csd.data.table import Table, as_table
from csd.model.box import EMPTY, Box, Span, Subset
from csd.model.constraints import Constraints, encode_constraints
from csd.model.encoding import encode
from csd.model.objectives import WRAcc
from csd.targets import Label


def small_table(seed, n_rows=14, n_features=3, n_values=4, mixed=False):
    """A table and a binary target with ties, duplicate rows, constant columns and adjacent
    floats; if `mixed`, also with nominal columns and missing values."""
    rng = np.random.default_rng(seed)
    columns = []
    for feature in range(n_features):
        draws = rng.integers(0, 1 if rng.random() < 0.08 else n_values, n_rows)
        draws[-1] = draws[0]
        is_missing = rng.random(n_rows) < (0.25 if mixed and rng.random() < 0.5 else 0)
        if mixed and rng.random() < 0.4:
            names = tuple(f"c{value}" for value in range(n_values))
            columns.append(Column(f"x{feature}", "nominal", np.where(is_missing, -1, draws), names))
        else:
            step = np.spacing(1.0) if rng.random() < 0.25 else rng.choice([1.0, 0.37])
            values = np.where(is_missing, np.nan, 1.0 + draws * step)
            columns.append(Column(f"x{feature}", "number", values))
    y = rng.random(n_rows) < rng.uniform(0.25, 0.6)
    y[1:3] = True, False
    return Table(tuple(columns), n_rows), Label.of(y)


def make_problem(table, target, k=None, constraints=None):
    problem = encode(table, WRAcc(target).weights)
    return problem.under(encode_constraints(constraints, k, problem, target))


def all_cuts(problem, feature):
    n_levels, most = int(problem.n_levels[feature]), problem.constraints.max_categories
    for missing in (True, False) if problem.has_missing[feature] else (False,):
        if problem.nominal[feature]:
            for size in range(n_levels + 1):
                for codes in itertools.combinations(range(n_levels), size):
                    if most is None or size <= most or n_levels - size <= most:
                        yield Subset(frozenset(codes), missing)
        else:
            yield Span(0, -1, missing)
            for low, high in itertools.combinations_with_replacement(range(n_levels), 2):
                yield Span(low, high, missing)


def best_weight(problem):
    """The weight of the heaviest admissible box, by trying every box; None if there is none."""
    features = range(problem.n_features)
    cuts = [list(all_cuts(problem, feature)) for feature in features]
    members = np.ones((1, problem.n_rows), dtype=bool)
    n_selected = np.zeros(1, dtype=int)
    for feature in features:
        inside = np.array([problem.inside(feature, cut) for cut in cuts[feature]])
        members = (members[:, None] & inside).reshape(-1, problem.n_rows)
        n_selected = (n_selected[:, None] + ~inside.all(axis=1)).ravel()
    weights = members @ problem.weights
    floor = 0 if problem.admits(EMPTY) else None
    is_hopeful = members.sum(axis=1) >= max(problem.constraints.min_size, 1)
    is_hopeful &= n_selected <= (problem.constraints.k or len(cuts))
    for limit in problem.constraints.row_limits:
        is_hopeful &= members @ limit.coefficients >= limit.least
    hopeful = np.flatnonzero(is_hopeful)
    for index in hopeful[np.argsort(-weights[hopeful], kind="stable")]:
        if floor is not None and weights[index] <= floor:
            break
        choice = np.unravel_index(index, [len(options) for options in cuts])
        if problem.admits(Box({f: cuts[f][choice[f]] for f in features})):
            return int(weights[index])
    return floor


def reference(name):
    """tests/reference/NAME.csv ("heuristics" or "optima") as a DataFrame."""
    import pandas as pd

    return pd.read_csv(Path(__file__).parent / "reference" / f"{name}.csv")


def pmlb_fold(pmlb_dir, dataset, fold=0):
    """(training table, training target, test table, test target) as the study makes them."""
    table, target, splits = _pmlb_dataset(pmlb_dir, dataset)
    train, test = splits[fold]
    return table.take(train), target.take(train), table.take(test), target.take(test)


@cache
def _pmlb_dataset(pmlb_dir, dataset):
    import pandas as pd
    from sklearn.model_selection import StratifiedKFold

    frame = pd.read_csv(Path(pmlb_dir) / dataset / f"{dataset}.tsv.gz", sep="\t")
    labels = frame.pop("target")
    like_first = (labels == labels[0]).to_numpy()
    y = like_first if like_first.mean() <= 0.5 else ~like_first
    splits = list(StratifiedKFold(5, shuffle=True, random_state=25).split(frame, y))
    return as_table(frame), Label.of(y), splits


def varied_problem(seed, **shape):
    """A small problem under a random mix of the constraints that every compiled search takes."""
    rng = np.random.default_rng([seed, 1])
    table, target = small_table(seed, mixed=seed % 2 == 1, **shape)
    ordered = [column.name for column in table.columns if column.kind != "nominal"]

    def sometimes(value):
        return value if rng.random() < 0.3 else None

    def features(n):
        return rng.choice(table.names, n, replace=False).tolist()

    given = {
        "min_size": sometimes(int(rng.integers(1, table.n_rows + 1))),
        "forbidden": sometimes(features(1)),
        "exclusive": sometimes([features(2)]),
        "one_sided": sometimes({name: str(rng.choice(["lower", "upper"])) for name in ordered[:2]}),
    }
    constraints = Constraints(**{name: value for name, value in given.items() if value})
    k = [None, *range(1, len(table.columns))][rng.integers(len(table.columns))]
    problem = make_problem(table, target, k, constraints)
    if seed % 3 == 0:
        return replace(problem, weights=rng.integers(-9, 9, table.n_rows))
    return problem


def categorical_problem(seed, **limits):
    """A small problem on which `max_categories` tends to bind: two nominal features with five to
    seven categories and an ordered one, each with or without missing values."""
    rng = np.random.default_rng([seed, 2])
    n_rows, columns = 40, []
    for feature, n_values in enumerate([rng.integers(5, 8), 5, 3]):
        draws = rng.integers(0, n_values, n_rows)
        missing = rng.random(n_rows) < rng.choice([0, 0.15])
        if feature < 2:
            names = tuple(f"c{value}" for value in range(n_values))
            columns.append(Column(f"x{feature}", "nominal", np.where(missing, -1, draws), names))
        else:
            columns.append(Column(f"x{feature}", "number", np.where(missing, np.nan, draws)))
    y = rng.random(n_rows) < rng.uniform(0.25, 0.6)
    y[:2] = True, False
    given = {"max_categories": int(rng.choice([1, 1, 2])), **limits}
    if rng.random() < 0.3:
        given.setdefault("min_size", int(rng.integers(1, n_rows)))
    table = Table(tuple(columns), n_rows)
    return make_problem(table, Label.of(y), [1, 2, None][seed % 3], Constraints(**given))
