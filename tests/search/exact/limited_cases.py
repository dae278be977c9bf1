"""Seeded small problems with limits on rows and on categories."""

from dataclasses import replace

import numpy as np
import oracle

from csd.data.columns import Column
from csd.data.table import Table
from csd.model.box import Box
from csd.model.encoded_constraints import EncodedConstraints, Quota, RowLimit
from csd.model.encoding import encode

SHAPES = [
    {},
    {"n_rows": 40, "n_features": 3, "n_values": 4},
    {"n_rows": 30, "n_features": 5, "n_values": 2},
    {"n_rows": 50, "n_features": 4, "n_values": 3},
    {"n_rows": 60, "n_features": 2, "n_values": 7},
]


def random_limit(problem, rng):
    """A maximum size, a precision, a recall, a Jaccard limit, or any coefficients."""
    n_rows, positive = problem.n_rows, (problem.weights > 0).astype(np.int64)
    tenths = int(rng.integers(1, 10))
    match rng.integers(5):
        case 0:
            return RowLimit("size", np.full(n_rows, -1), -(n_rows * tenths // 20))
        case 1:
            return RowLimit("precision", 20 * positive - (10 + tenths), 0)
        case 2:
            return RowLimit("recall", positive, int(positive.sum()) * (10 + tenths) // 19)
        case 3:
            feature = int(rng.integers(problem.n_features))
            earlier = problem.codes[feature] >= problem.codes[feature, rng.integers(n_rows)]
            coefficients = tenths - (10 + tenths) * earlier
            return RowLimit("overlap", coefficients, -tenths * int(earlier.sum()))
    return RowLimit("any", rng.integers(-4, 5, n_rows), int(rng.integers(-5, 10)))


def with_row_limits(problem, rng, n_limits):
    limits = tuple(random_limit(problem, rng) for _ in range(n_limits))
    return problem.under(replace(problem.constraints, row_limits=limits))


def row_problem(seed):
    """One to three row limits; or a minimum size under weights that punish negatives hard."""
    rng = np.random.default_rng([seed, 3])
    problem = oracle.varied_problem(seed, **SHAPES[seed // 6 % len(SHAPES)])
    if seed % 4 == 2:  # A feature with one usual value is counted in another way.
        codes = problem.codes.copy()
        for feature in (0, 1):
            _, firsts = np.unique(codes[feature], return_index=True)
            is_moved = rng.random(problem.n_rows) < 0.85
            is_moved[firsts] = False
            codes[feature, is_moved] = rng.choice(codes[feature])
        problem = replace(problem, codes=codes)
    if seed % 7:
        return with_row_limits(problem, rng, rng.choice([1, 1, 2, 3]))
    problem = replace(problem, weights=np.where(problem.weights > 0, 1, -9))
    return problem.under(replace(problem.constraints, min_size=problem.n_rows // 4))


def category_problem(seed):
    """A nominal feature of 4 to 20 categories, beside its twin or another, and an ordered one."""
    rng = np.random.default_rng([seed, 4])
    most, n_rows, columns = int(rng.choice([1, 1, 2])), 50, []
    sizes = [rng.integers(4, 21 if most == 1 else 10), rng.integers(3, 8 if most == 1 else 5), 3]
    for feature, n_values in enumerate(sizes):
        draws = (rng.random(n_rows) ** rng.choice([1, 1, 2]) * n_values).astype(int)
        missing = rng.random(n_rows) < rng.choice([0, 0, 0.15])
        if feature < 2:
            names = tuple(f"c{value:02}" for value in range(n_values))
            columns.append(Column(f"x{feature}", "nominal", np.where(missing, -1, draws), names))
        else:
            columns.append(Column(f"x{feature}", "number", np.where(missing, np.nan, draws)))
    if seed % 5 == 0 and most == 1:
        columns[1] = columns[0]._replace(name="twin")
    weights = rng.integers(-9, 10, n_rows) + rng.integers(-2, 3)
    if seed % 2:
        weights = np.where(weights > 0, 3, -2)
    quotas = (Quota("exclusive", frozenset({0, 2}), 1),) * (seed % 7 == 0)
    problem = encode(Table(tuple(columns), n_rows), weights).under(
        EncodedConstraints([1, 2, 2, None][seed // 2 % 4], quotas, max_categories=most)
    )
    return with_row_limits(problem, rng, rng.choice([0, 0, 1, 2]))


def walk(tree, problem, floor):
    """Run a tree to its end. Returns the heaviest box above `floor`, or None."""
    best: Box | None = None
    tree.start()
    while not tree.is_done:
        if box := tree.run(floor, 10**6):
            assert problem.weight(box) > floor
            best, floor = box, problem.weight(box)
    return best
