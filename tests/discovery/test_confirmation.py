"""Lists of rules are tested as they stand, and noise confirms next to none."""

import numpy as np
import pytest
from scipy.stats import fisher_exact

from csd.data.table import as_table
from csd.discovery.confirmation import holm
from csd.discovery.search import Search
from csd.questions import Checks, Cover, EachClass, Top
from csd.sampling import Counted
from csd.targets import Classes, Label, Mean


def p_value(members, target, n_rules):
    return target.sampling.p_value(target, members, n_rules)


def test_holms_correction():
    assert holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])
    assert holm([0.7, 0.6]) == [1, 1]


def test_the_p_value_is_fishers_also_from_counts():
    cells = np.array([9, 5, 11, 25])
    members, y = np.array([1, 1, 0, 0], dtype=bool), np.array([1, 0, 1, 0])
    expected = fisher_exact(cells.reshape(2, 2), "greater").pvalue
    rows = p_value(members.repeat(cells), Label.of(y.repeat(cells)), 1)
    counted = p_value(members, Label.of(y, None, cells).sampled(Counted), 1)
    assert rows == counted == pytest.approx(expected, abs=0.005)


def test_heavy_rows_that_gather_in_a_rule_do_not_confirm_noise():
    members, n_passed = np.arange(400) < 40, 0
    for seed in range(100):
        y = np.random.default_rng(seed).random(400) < 0.5
        n_passed += p_value(members, Label.of(y, None, np.where(members, 6, 1)), 1) <= 0.01
    assert n_passed <= 3


@pytest.mark.parametrize("question", [Top, Cover, EachClass])
def test_at_most_one_list_in_twenty_confirms_anything_in_noise(question):
    n_lists, confirming, tested = 100, 0, 0
    for seed in range(n_lists):
        random = np.random.default_rng(seed)
        table = as_table(random.integers(0, 5, (150, 3)))
        if question is EachClass:
            target = Classes.of_all(random.integers(0, 3, 150))
        elif seed % 10 == 0:
            target = Mean.of(random.lognormal(size=150))
        else:
            target = Label.of(random.random(150) < 0.4)
        search = Search("beam", 2, options={"width": 1})
        estimates = (
            question(3).ask(search, table, target, Checks(1 / 3, seed=seed)).estimates.values()
        )
        tested += len(estimates)
        confirming += any(estimate.p_value <= 0.05 for estimate in estimates)
    assert tested > n_lists
    assert confirming <= 0.05 * n_lists


def test_a_cover_ends_before_a_rule_that_held_out_rows_do_not_confirm():
    random = np.random.default_rng(0)
    X = random.random((600, 4))
    rows = as_table(X), Label.of(random.random(600) < np.where(X[:, 0] > 0.8, 0.8, 0.3))
    search = Search("beam", 2)
    assert len(Cover(3).ask(search, *rows).found) == 2
    assert len(Cover(3).ask(search, *rows, Checks(1 / 3)).found) == 1


def test_a_top_list_never_sees_the_rows_that_test_it():
    random = np.random.default_rng(0)
    X = random.random((300, 2))
    y = (X[:, 0] > 0.7) | (X[:, 1] > 0.7)
    top = Top(2, max_overlap=0.3)
    answer = top.ask(Search("exact", 1), as_table(X), Label.of(y), Checks(0.25))
    assert (answer.table.n_rows, answer.n_unseen) == (225, 75)
    is_unseen = ~np.isin(X[:, 0], answer.table.columns[0].values)
    for index, result in enumerate(top.results(answer)):
        members = result.subgroup.contains(X) & is_unseen
        assert answer.estimates[index].subgroup == result.subgroup
        assert result.held_out_rate == pytest.approx(y[members].mean())
        assert answer.estimates[index].confirmed
