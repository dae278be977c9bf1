"""Rank codes against numpy's `unique`, and threads against one thread."""

import numpy as np
import oracle
import pytest

from csd._utils import threads
from csd.data.columns import Column
from csd.data.table import Table
from csd.model.encoding import encode
from csd.model.objectives import WRAcc
from csd.search.heuristics import beam

COLUMNS = {
    "normal": lambda rng, n: rng.standard_normal(n),
    "ties": lambda rng, n: rng.standard_normal(n).round(1) * (rng.random(n) < 0.3),
    "adjacent": lambda rng, n: rng.choice([-1.0, 1.0], n) + rng.integers(0, 9, n) * 2.0**-52,
    "close": lambda rng, n: 1.0 + rng.integers(0, 8 * n, n) * 2.0**-52,
    "extreme": lambda rng, n: rng.choice([-1.7e308, -5e-324, -0.0, 0.0, 5e-324, 1.7e308], n),
    "gaps": lambda rng, n: rng.choice([np.nan, -np.nan, 0.5, 2.0, np.finfo(float).max], n),
    "only gaps": lambda rng, n: np.full(n, np.nan),
    "whole": lambda rng, n: rng.integers(-n, n, n).astype(float),
    "counts": lambda rng, n: rng.integers(0, 4 * n + 1, (n, 2)).astype(float)[::-1, 0],
    "counts, then not": lambda rng, n: np.append(rng.integers(0, n, n - 1), rng.choice([0.5, -1])),
    "wide whole": lambda rng, n: rng.integers(-(2**52), 2**52, n).astype(float),
    "narrow integers": lambda rng, n: rng.integers(-3, 4 * n - 3, n) - 2**62,
    "wide integers": lambda rng, n: rng.choice([-(2**63), 0, 2**63 - 9], n) + rng.integers(0, 9, n),
}


@pytest.mark.parametrize("n_rows", [1, 2, 7, 64, 1000])
@pytest.mark.parametrize("kind", COLUMNS)
def test_codes_are_ranks(kind, n_rows):
    for seed in range(5):
        values = COLUMNS[kind](np.random.default_rng(seed), n_rows)
        problem = encode(Table((Column("x", "number", values),), n_rows), np.ones(n_rows))
        levels, ranks = np.unique(values, return_inverse=True)
        assert problem.codes[0].tolist() == ranks.tolist()
        assert problem.n_levels[0] == np.count_nonzero(levels == levels)
        assert problem.has_missing[0] == (values != values).any()


@pytest.mark.parametrize("seed", range(6))
def test_threads_change_nothing(seed, monkeypatch):
    monkeypatch.setattr(threads, "FEWEST_CELLS", 0)
    table, target = oracle.small_table(seed, 3000, 7, [6, 2000][seed % 2], mixed=seed < 3)
    problem = encode(table, WRAcc(target).weights)
    assert np.array_equal(encode(table, WRAcc(target).weights, n_threads=3).codes, problem.codes)
    assert beam.search(problem, n_jobs=3) == beam.search(problem)


@pytest.mark.parametrize("gaps", [[], [0], [1, 4], [0, 1, 2, 3, 4]])
def test_the_last_date_is_not_taken_for_missing(gaps):
    dates = np.array([5, 2**63 - 1, -(2**63) + 1, 2**63 - 1, 7]).view("datetime64[ns]")
    dates[gaps] = np.datetime64("NaT")
    problem = encode(Table((Column("until", "date", dates),), 5), np.ones(5))
    levels, ranks = np.unique(dates, return_inverse=True)
    assert problem.codes[0].tolist() == ranks.tolist()
    assert problem.n_levels[0] == np.count_nonzero(~np.isnat(levels))
