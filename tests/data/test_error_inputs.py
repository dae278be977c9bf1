"""What `csd.errors` keeps of its inputs: the index, and that categories are labels."""

import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import csd

RANDOM = np.random.default_rng(0)
X = pd.DataFrame({"x": np.arange(60)}, index=RANDOM.permutation(60) + 100)
TRUTH = pd.Series(np.arange(60) % 2, index=X.index)
PREDICTION = np.where(X.x < 10, 1 - TRUTH, TRUTH)


@pytest.mark.parametrize("kind", ["misclassification", "false_negative", "absolute"])
@pytest.mark.parametrize(
    "handled", [lambda e: e, lambda e: e.copy(), lambda e: pickle.loads(pickle.dumps(e))]
)
def test_rows_in_another_order_are_noticed(kind, handled):
    errors = handled(csd.errors(TRUTH, PREDICTION, kind))
    with pytest.warns(UserWarning, match="index of X in another order"):
        csd.Beam().fit(X.sort_index(), errors)


@pytest.mark.filterwarnings("error")
def test_a_slice_keeps_its_part_of_the_index():
    rows = RANDOM.permutation(60)[:40]
    errors = csd.errors(TRUTH, PREDICTION)[rows]
    assert errors.index.equals(X.index[rows])
    assert csd.Beam().fit(X.iloc[rows], errors).score(X.iloc[rows], errors) == 1


@pytest.mark.parametrize(
    "categorical",
    [
        pd.Categorical,
        lambda x: pd.Series(x, dtype="category"),
        lambda x: pa.array(x).dictionary_encode(),
    ],
)
def test_codes_of_many_classes_are_labels(categorical):
    codes, predicted = np.arange(60) % 20, np.arange(60) % 20
    predicted[:5] = 19
    errors = csd.errors(categorical(codes), predicted)
    assert (errors.kind, errors.sum()) == ("misclassification", 5)


@pytest.mark.parametrize(
    ("kind", "true", "other"),
    [
        ("misclassification", 1, 0),
        ("false_negative", 1, 0),
        ("false_positive", 0, 1),
        ("false_negative", "fraud", "fine"),
        ("false_positive", "fine", "fraud"),
    ],
)
def test_one_true_class_is_enough(kind, true, other):
    frame = X.assign(y=true, guess=np.where(X.x < 20, other, true))
    errors = csd.errors(frame.y, frame.guess, kind)
    assert str(csd.Exact().fit(X, errors).subgroup_) == "x <= 19"
    answer = csd.find(frame, "y", prediction="guess", error=kind, type={"x": "number"})
    assert str(answer.subgroup) == "x <= 19"
    assert csd.apply(answer, frame).attrs["scores"]["subgroup"]["rate"] == 1


def test_an_error_that_no_row_can_make_is_named():
    with pytest.raises(ValueError, match="no row can be a false positive"):
        csd.Exact().fit(X, csd.errors(np.ones(60), X.x > 20, "false_positive"))
