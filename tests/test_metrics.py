import math

import numpy as np
import pytest

from csd.metrics import deselection, hamming, jaccard, nwracc, wracc
from csd.model.objectives import WRAcc
from csd.targets import Label, Mean

Y = [1, 1, 1, 1, 0, 0, 0, 0, 0, 0]
MEMBERS = [1, 1, 1, 0, 1, 0, 0, 0, 0, 0]


def test_binary_quality_by_hand():
    assert wracc(Y, MEMBERS) == pytest.approx(4 / 10 * (3 / 4 - 4 / 10))
    assert nwracc(Y, MEMBERS) == pytest.approx(3 / 4 - 1 / 6)


def test_the_ends_of_the_scale_are_exact():
    y = np.array(Y, dtype=bool)
    assert [nwracc(y, rows) for rows in (y, ~y, y | ~y, y & ~y)] == [1, -1, 0, 0]
    assert math.isnan(nwracc([1, 1], [1, 0]))


@pytest.mark.parametrize("shift", [0, -50, 1e12])
def test_numeric_quality_by_hand(shift):
    y, members = np.array([1, 2, 7, 10]) + shift, [0, 1, 0, 1]
    assert wracc(y, members) == pytest.approx(2 / 4 * (6 - 5))
    assert nwracc(y, members) == pytest.approx((-3 + 5) / (2 + 5))


def test_weighted_quality_by_hand():
    y, members, weights = [1, 1, 0, 0], [1, 0, 1, 0], [3, 1, 2, 4]
    assert wracc(y, members, weights) == pytest.approx(5 / 10 * (3 / 5 - 4 / 10))
    assert nwracc(y, members, weights) == pytest.approx(3 / 4 - 2 / 6)


def test_similarities_by_hand():
    assert hamming(Y, MEMBERS) == 8 / 10
    assert jaccard(Y, MEMBERS) == 3 / 5
    assert hamming([0, 0], [0, 0]) == 1
    assert math.isnan(jaccard([0, 0], [0, 0]))
    assert (deselection("ab", "bcd"), deselection("bcd", "ab")) == (2, 1)


@pytest.mark.parametrize("metric", [wracc, nwracc, hamming, jaccard])
def test_mismatched_lengths_do_not_broadcast(metric):
    with pytest.raises(ValueError, match="expected 10 memberships"):
        metric(Y, [True])


def test_bad_shapes_are_named():
    with pytest.raises(ValueError, match="expected 10 sample weights"):
        nwracc(Y, MEMBERS, [2])
    with pytest.raises(ValueError, match="one value per row"):
        nwracc([], [])


@pytest.mark.parametrize("numeric", [False, True])
@pytest.mark.parametrize("scale", [None, 1e-9, 1, 1e9])
def test_integer_weights_rank_boxes_as_nwracc_does(numeric, scale):
    random = np.random.default_rng(0)
    y, weights = random.normal(size=50), scale and scale * random.random(50)
    target = Mean.of(y, weights) if numeric else Label.of(y > 0.5, None, weights)
    integers = WRAcc(target).weights
    assert integers.dtype == np.int64
    for members in random.random((20, 50)) < 0.5:
        share = integers[members].sum() / integers[integers > 0].sum()
        assert share == pytest.approx(target.nwracc(members), abs=1e-12)
