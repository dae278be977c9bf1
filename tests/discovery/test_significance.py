import subprocess
import sys

import numpy as np
import pytest
from asking import nwracc_interval

from csd import Beam, Constraints, Outcome
from csd.data.table import as_table
from csd.discovery.search import Search
from csd.discovery.significance import can_hold_out, held_out, permutation_test
from csd.model.box import Box
from csd.targets import Label, Mean

SEARCH = Search("beam", k=2, options={"width": 2})


def noise(seed, n_rows=90, numeric=False):
    random = np.random.default_rng(seed)
    table = as_table(random.random((n_rows, 3)))
    if numeric:
        return table, Mean.of(random.lognormal(size=n_rows))
    return table, Label.of(random.permutation(n_rows) < 0.4 * n_rows)


def planted(n_rows=600):
    random = np.random.default_rng(0)
    X = random.random((n_rows, 6))
    inside = (X[:, 1] > 0.5) & (X[:, 4] < 0.6)
    return X, random.random(n_rows) < np.where(inside, 0.85, 0.1), inside


def test_permutation_test_rejects_about_five_percent_of_noise_tables():
    tests = [permutation_test(SEARCH, *noise(seed), n=19, seed=seed + 1000) for seed in range(200)]
    p_values = np.array([test.p_value for test in tests])
    assert 4 <= np.count_nonzero(p_values <= 0.05) <= 17  # 98% of a binomial(200, 0.05).
    assert 0.46 < p_values.mean() < 0.59
    assert np.mean([test.nwracc for test in tests]) > 0.25  # Each looks like a finding.


@pytest.mark.parametrize("numeric", [False, True])
def test_interval_covers_zero_on_noise(numeric):
    estimates = [held_out(SEARCH, *noise(seed, 150, numeric), seed=1) for seed in range(200)]
    assert sum(e.low <= 0 <= e.high for e in estimates) >= 183
    assert sum(e.confirmed for e in estimates) <= 10
    assert abs(np.mean([e.nwracc for e in estimates])) < 0.04
    assert all(("may be chance" in str(e)) != e.confirmed for e in estimates)


@pytest.mark.parametrize("kind", ["binary", "rare", "weighted", "numeric"])
def test_interval_covers_a_real_effect_without_being_idle(kind):
    random = np.random.default_rng(0)

    def sample(n_rows):
        members = random.random(n_rows) < 0.3
        if kind == "numeric":
            return Mean.of(random.normal(members, 1 + members)), members
        rates = np.where(members, 0.7, 0.2) / (5 if kind == "rare" else 1)
        weights = random.exponential(1 + 2 * members) if kind == "weighted" else None
        return Label.of(random.random(n_rows) < rates, sample_weight=weights), members

    population, members = sample(500_000)
    truth = population.nwracc(members)
    intervals = [nwracc_interval(*sample(200), 0.95) for _ in range(600)]
    assert 0.93 <= np.mean([low <= truth <= high for low, high in intervals]) <= 0.99


def test_interval_is_newcombes_where_a_class_lies_wholly_inside():
    """All 10 positives and none of 20 negatives: Wilson's margins are z² / (n + z²)."""
    y = np.arange(30) < 10
    low, high = nwracc_interval(Label.of(y), y, 0.95)
    assert (low, high) == pytest.approx((1 - np.hypot(3.8415 / 13.8415, 3.8415 / 23.8415), 1), 1e-4)


def test_planted_rule_is_recovered_and_confirmed():
    X, y, inside = planted()
    model = Beam(k=2).fit(X, y)
    assert model.subgroup_.features == ("x1", "x4")
    assert np.mean(model.predict(X) == inside) > 0.97
    test = model.permutation_test(X, y, 39)
    assert test.p_value == 1 / 40
    assert test.nwracc == model.score(X, y)
    assert "0 of 39" in str(test)
    estimate = model.held_out(X, y)
    assert estimate.confirmed
    assert estimate.low < Label.of(y).nwracc(inside) < estimate.high
    assert estimate.rows == 200
    assert estimate.rate > 0.7 > 0.4 > estimate.base_rate


def test_seed_decides_the_split_and_the_shuffles():
    data = noise(0)
    assert held_out(SEARCH, *data) == held_out(SEARCH, *data) != held_out(SEARCH, *data, seed=1)
    first, second = (held_out(SEARCH, *data, seed=np.random.RandomState(1)) for _ in range(2))
    assert first == second
    calls, observed = [], SEARCH.find(*data).subgroup
    test = permutation_test(
        SEARCH, *data, n=3, observed=observed, progress=lambda *counts: calls.append(counts)
    )
    assert test == permutation_test(SEARCH, *data, n=3)
    assert test != permutation_test(SEARCH, *data, n=3, seed=1)
    assert calls == [(0, 3), (1, 3), (2, 3)]


def test_ties_count_against_the_rule():
    y = np.arange(40) % 2
    assert Beam().permutation_test(np.ones((40, 1)), y, 9).p_value == 1


def test_rows_of_weight_zero_take_no_part():
    X, y, _ = planted()
    weights = np.arange(600) < 300
    for check in (Beam(2).held_out, Beam(2).permutation_test):
        assert check(X, y, sample_weight=weights) == check(X[:300], y[:300])


def test_size_in_rows_shrinks_with_the_training_part():
    X, y, _ = planted()
    estimate = Beam(2, constraints=Constraints(min_size=450)).held_out(X, y)
    assert estimate.subgroup.contains(X).sum() - estimate.size >= 300
    assert estimate.confirmed


def interrupted_search(problem):
    return Outcome(Box(), "timeout", interrupted=True)


@pytest.mark.parametrize("check", [held_out, permutation_test])
def test_an_interrupted_search_gives_no_figure(check):
    with pytest.raises(KeyboardInterrupt):
        check(Search(f"{__name__}:interrupted_search"), *noise(0))


def test_bad_arguments_are_named():
    assert can_hold_out(noise(0, 40)[1])
    assert not can_hold_out(noise(0, 30)[1])
    with pytest.raises(ValueError, match=r"too few rows.* 12 and 18"):
        held_out(SEARCH, *noise(0, 30))
    for name, value in [("share", 0), ("share", 2), ("confidence", 1), ("seed", -1)]:
        with pytest.raises(ValueError, match=name):
            held_out(SEARCH, *noise(0), **{name: value})
    with pytest.raises(ValueError, match="number of permutations"):
        permutation_test(SEARCH, *noise(0), n=0)


def test_the_command_lines_modules_load_nothing_heavy():
    code = "import sys, csd.discovery.significance, csd.plots; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"sklearn", "pandas", "matplotlib", "scipy"} & set(loaded)
