"""Columns and rows that pandas has labelled in another way than their positions suggest."""

import numpy as np
import pandas as pd
import pytest

from csd import Beam, Constraints

pytestmark = pytest.mark.filterwarnings("error")

CELLS = np.array([[10, 5, 1], [20, 2, 1], [30, 5, 2], [40, 2, 1]])
Y = [0, 0, 1, 1]


def table(labels):
    return pd.DataFrame(CELLS, columns=labels)


@pytest.mark.parametrize(
    "labels",
    [
        ["size", 1999, 2000],
        [1998, 1999, 2000],
        None,
        [2, 0, 1],
        [0.5, 1.5, 2.5],
        pd.MultiIndex.from_product([["sales"], ["q1", "q2", "q3"]]),
        pd.date_range("2020", periods=3),
    ],
)
def test_columns_are_matched_by_labels_of_any_type(labels):
    X = table(labels)
    model, swapped = Beam(1).fit(X, Y), X.iloc[:, [2, 0, 1]]
    assert model.predict(swapped).tolist() == model.predict(CELLS).tolist() == Y
    assert model.score(swapped, Y) == model.results(swapped, Y)[0].nwracc == 1
    assert model.alternatives(swapped, 1, 1) == model.alternatives(X, 1, 1)
    assert not hasattr(model, "feature_names_in_")


def test_a_label_matches_its_text():
    numbers, texts = table([7, 8, 9]), table(["7", "8", "9"])
    for before, after in ((numbers, texts), (texts, numbers)):
        assert Beam(1).fit(before, Y).predict(after.iloc[:, ::-1]).tolist() == Y


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (table([1, 2, 3]), table(None)),
        (table(list("abc")), table(None)),
        (table([7, 8, 9]), table(list("abc"))),
        (CELLS, table(["x2", "x1", "x0"])),
    ],
)
def test_columns_without_common_labels_go_by_position(before, after):
    assert Beam(1).fit(before, Y).predict(after).tolist() == Y


def test_shifted_labels_go_by_position_with_a_warning():
    model = Beam(1).fit(table([1998, 1999, 2000]), Y)
    with pytest.warns(UserWarning, match="'1999' is taken for '1998'") as caught:
        assert model.predict(table([1999, 2000, 2001])).tolist() == Y
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "given",
    [{"forbidden": [1]}, {"exclusive": [[1, "3"]]}, {"one_sided": {1: "lower"}}],
)
def test_an_integer_that_is_both_a_label_and_another_position_is_reported(given):
    with pytest.warns(UserWarning, match="1 is taken for a position, which is column '2'.* '1'"):
        Beam(1, constraints=Constraints(**given)).fit(table([1, 2, 3]), Y)


@pytest.mark.parametrize(
    ("labels", "feature"),
    [
        ([1, 2, 3], "1"),
        (None, 0),
        ([1998, 1999, 2000], 1998),
        ([1998, 1999, 2000], 0),
        (pd.MultiIndex.from_product([["a"], [1, 2, 3]]), ("a", 1)),
    ],
)
def test_a_constraint_takes_any_label_that_is_no_position(labels, feature):
    model = Beam(1, constraints=Constraints(forbidden=[feature])).fit(table(labels), Y)
    assert model.subgroup_.conditions[0].position == 2


@pytest.mark.parametrize("index", [[3, 1, 4, 2], list("abcd"), [1, 1, 2, 2]])
def test_the_same_index_in_another_order_is_reported(index):
    X, y = table(list("abc")).set_axis(index), pd.Series(Y, index)
    model, weights = Beam(1).fit(X, y), pd.Series([1, 2, 3, 4], index)[::-1]
    for call in (Beam(1).fit, model.score, model.results, model.cover):
        with pytest.warns(UserWarning, match=r"pass y.loc\[X.index\]"):
            call(X, y[::-1])
    with pytest.warns(UserWarning, match="sample_weight has the index of X"):
        model.alternatives(X, 1, 1, sample_weight=weights)
    with pytest.warns(UserWarning, match="sample_weight has the index of y"):
        Beam(1).fit(CELLS, y, weights)


def test_unrelated_indexes_pair_by_position_without_a_warning():
    X = table(list("abc")).set_axis([9, 2, 0, 5])
    for y in (pd.Series(Y), pd.Series(Y, pd.MultiIndex.from_product([[0, 1], [2, 3]]))):
        assert Beam(1).fit(X, y).score(X, y) == 1
