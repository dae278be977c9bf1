"""The unit of sample weights changes nothing, and counts act like so many rows."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from asking import nwracc_interval

import csd
from csd import Beam
from csd.cli import main
from csd.data.weights import in_lowest_terms
from csd.sampling import Counted
from csd.targets import Label, Mean

METHODS = [csd.Exact, csd.Beam, csd.BestInterval, csd.PRIM, csd.MORS, csd.RandomSearch]
# A table of frequencies: the rate is 30% on the day shift and 60% at night.
X = pd.DataFrame({"shift": ["day", "day", "night", "night"]})
Y, COUNTS = [0, 1, 0, 1], [210, 90, 120, 180]
AS_COUNTS = {"sample_weight": COUNTS, "weights_are_counts": True}


@pytest.mark.parametrize("target", ["binary", "numeric"])
@pytest.mark.parametrize("method", METHODS)
def test_the_unit_of_the_weights_does_not_change_the_rule(method, target):
    for seed in range(12):
        random = np.random.default_rng(seed)
        cells, whole = random.integers(0, 4, (14, 2)), random.integers(2, 5, 14)
        y = random.permutation(np.arange(14) % (2 if target == "binary" else 3)) + 5
        model = method(2, target=target if method is not csd.MORS else "binary")
        y = y if model.target == "numeric" else y == 5
        for weights, scaled in ((None, np.ones(14)), (whole, whole)):
            expected = model.fit(cells, y, weights).subgroup_
            for unit in (0.1, 1 / 14, 3e15):
                assert model.fit(cells, y, scaled * unit).subgroup_ == expected


def test_the_unit_of_the_weights_changes_neither_a_cover_nor_the_positive_label():
    for n_rows in range(4, 40, 2):
        cells, y = np.arange(n_rows)[:, None] // 2, ["b", "a"] * (n_rows // 2)
        assert Beam(1).fit(cells, y, np.full(n_rows, 0.1)).positive_ == "b"
        cells, y = np.r_[cells, [[99]]], [*y, "b"]
        weights = np.full(n_rows + 1, 0.7)
        assert Beam(1, positive="b").cover(cells, y, sample_weight=weights) == Beam(
            1, positive="b"
        ).cover(cells, y)


def test_lowest_terms():
    assert in_lowest_terms(np.array([0.6, 0, 1.0, 1.5])).tolist() == [6, 0, 10, 15]
    for weights in (np.array([1, math.pi, math.e]), np.array([5e-324, 1.0])):
        assert in_lowest_terms(weights) is weights


def test_counts_are_held_out_like_so_many_rows():
    with pytest.raises(ValueError, match=r"too few rows.*weights_are_counts=True"):
        Beam(1).held_out(X, Y, sample_weight=COUNTS)
    estimate = Beam(1).held_out(X, Y, **AS_COUNTS)
    assert (estimate.rows, estimate.base_rate) == (200, 0.45)
    assert 80 < estimate.size < 120
    assert 0 < estimate.low < 180 / 270 - 120 / 330 < estimate.high


@pytest.mark.parametrize("target_of", [Label.of, Mean.of])
def test_the_interval_for_counts_is_that_of_the_repeated_rows(target_of):
    random = np.random.default_rng(0)
    y = np.arange(12) % (2 if target_of == Label.of else 5)
    counts, members = random.integers(1, 30, 12), random.random(12) < 0.5
    counted = nwracc_interval(target_of(y, sample_weight=counts).sampled(Counted), members, 0.9)
    repeated = nwracc_interval(target_of(y.repeat(counts)), members.repeat(counts), 0.9)
    assert counted == pytest.approx(repeated)


@pytest.mark.parametrize("counts", [[2, 1, 3], [20, 10, 30]], ids=["by rows", "by cells"])
def test_a_shuffle_of_counts_keeps_both_margins_and_is_fair(counts):
    target = Mean.of([0, 1, 2], counts).sampled(Counted)
    random, draws = np.random.default_rng(0), np.zeros((1000, 3, 3))
    for cells in draws:
        rows, dealt = target.sampling.shuffled(target, random)
        cells[rows, dealt.values.astype(int)] = dealt.sample_weight
    assert (draws.sum(1) == counts).all() and (draws.sum(2) == counts).all()
    assert draws.mean(0) == pytest.approx(np.outer(counts, counts) / sum(counts), rel=0.2)


def test_the_permutation_test_shuffles_the_counted_rows():
    assert Beam(1).permutation_test(X, Y, sample_weight=COUNTS).p_value > 0.05
    assert Beam(1).permutation_test(X, Y, **AS_COUNTS).p_value == 0.01
    weak = AS_COUNTS | {"sample_weight": [152, 148, 148, 152]}
    assert Beam(1).permutation_test(X, Y, **weak).p_value > 0.5


@pytest.mark.parametrize(
    ("weights", "message"),
    [(None, "no weights are given"), ([9, 9, 9, 1.5], "not 1.5"), ([1e9] * 4, "are supported")],
)
def test_weights_that_are_no_counts_are_refused(weights, message):
    with pytest.raises(ValueError, match=message):
        Beam(1).held_out(X, Y, sample_weight=weights, weights_are_counts=True)


def test_find_takes_counts(tmp_path, capsys):
    X.assign(y=Y, n=COUNTS).to_csv(path := tmp_path / "shifts.csv", index=False)
    find = ["find", str(path), "--target=y", "--weights-are-counts", "--permutations=19"]
    assert main(find) == 1
    assert "needs --weights" in capsys.readouterr().err
    assert main([*find, "--weights=n", "--json"]) == 0
    saved = json.loads(capsys.readouterr().out)
    assert saved["confirmed"] and saved["target"]["weights_are_counts"]
    assert saved["subgroups"][0]["held_out"]["rows"] == 200
