"""Brute force for measures, frontiers and lists, from the textbook formulas."""

from fractions import Fraction
from math import log2

import numpy as np
import oracle

from csd import Constraints
from csd.model.box import EMPTY, Box
from csd.targets import Label, Mean

MEASURES = ["binomial", 0.2, 1.0, "lift", "chi2", "information_gain", "f1"]


def case(seed, numeric=False, min_size=None):
    """A table, a target, k and constraints. The seed varies weights, column kinds and limits."""
    rng = np.random.default_rng([seed, 12])
    table, target = oracle.small_table(seed, n_rows=22, n_values=3, mixed=seed % 2 == 1)
    weights = [None, rng.integers(1, 5, 22), rng.uniform(0.1, 3, 22)][seed % 3]
    if numeric:
        values = rng.normal(size=22) if seed % 4 < 2 else rng.integers(-5, 9, 22)
        target = Mean.of(values, weights)
    else:
        target = Label.of(target.values, None, weights)
    choices = {"min_size": int(rng.integers(2, 14)), "max_size": int(rng.integers(6, 20))}
    if not numeric and seed % 3 < 2:
        choices |= {"min_precision": 0.6, "min_recall": 0.5}
    given = {name: value for name, value in choices.items() if rng.random() < 0.25}
    if min_size:
        given.setdefault("min_size", min_size)
    return table, target, [1, 2, None][rng.integers(3)], Constraints(**given)


def admissible_rows(table, target, k, constraints):
    """The members of every admissible box, each set of rows once."""
    problem = oracle.make_problem(table, target, k, constraints)
    shortest = {problem.members(Box()).tobytes(): Box()}
    for feature in range(problem.n_features):
        for box in list(shortest.values()):
            for cut in oracle.all_cuts(problem, feature):
                longer = Box({**box.cuts, feature: cut})
                known = shortest.setdefault(key := problem.members(longer).tobytes(), longer)
                if len(longer.cuts) < len(known.cuts):
                    shortest[key] = longer
    return [problem.members(box) for box in (*shortest.values(), EMPTY) if problem.admits(box)]


def sums(target, members):
    """The weight of the members and the weighted sum of their values, exactly."""
    weights = np.ones(len(members)) if target.sample_weight is None else target.sample_weight
    pairs = [
        (Fraction(w), Fraction(float(y)))
        for w, y in zip(weights[members], target.values[members], strict=True)
    ]
    return sum(w for w, _ in pairs), sum(w * y for w, y in pairs)


def quality(measure, target, members):
    weights = np.ones(len(members)) if target.sample_weight is None else target.sample_weight
    size, p = weights @ members, (weights * target.values) @ members
    total, positives = weights.sum(), weights @ target.values
    if size == 0:
        return 0.0
    shift = p / size - positives / total
    if measure == "lift":
        return p / size / (positives / total)
    if measure == "f1":
        return 2 * p / (size + positives)
    if measure not in ("chi2", "information_gain"):
        return (size / total) ** {"binomial": 0.5, "wracc": 1}.get(measure, measure) * shift
    if shift < 1e-12:
        return 0.0
    seen = np.array([[p, size - p], [positives - p, total - size - positives + p]])
    expected = np.outer(seen.sum(axis=1), seen.sum(axis=0)) / total
    if measure == "chi2":
        return float(((seen - expected) ** 2 / expected).sum())
    cells = zip(seen.flat, expected.flat, strict=True)
    return sum(o / total * log2(o / e) for o, e in cells if o > 1e-9)


def hull_corners(target, candidates):
    """By gift wrapping from no rows to all rows; the two ends are left out."""
    end = sums(target, np.ones(len(target.values), dtype=bool))
    points, corners = {end, *(sums(target, members) for members in candidates)}, [(0, 0)]
    while corners[-1] != end:
        x, y = corners[-1]
        further = [point for point in points if point[0] > x]
        corners.append(max(further, key=lambda p: (round((p[1] - y) / (p[0] - x), 9), p[0])))
    return corners[1:-1]
