"""From a file to the prepared data that tasks read."""

import gzip

import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import StratifiedKFold
from studies import planned

from csd.data.table import as_table
from csd.data.target import binary_target
from csd.study.planning.prepare import prepare
from csd.study.storage.prepared import Prepared, load, save


@pytest.fixture
def prepared(tmp_path):
    def of(entry, **changes):
        plan = planned(datasets=[entry], methods=["prim"], **changes)
        prepare(*plan.datasets.values(), tmp_path / "data.parquet")
        return load(tmp_path / "data.parquet")

    return of


@pytest.fixture
def own(tmp_path, prepared):
    def of(text, **entry):
        (tmp_path / "own.csv").write_text(text)
        return prepared({"path": str(tmp_path / "own.csv"), "target": "y", **entry}, folds=2)

    return of


def test_folds_are_scikit_learns_with_the_papers_seed(prepared):
    data = prepared("sklearn:wine")
    labels = data.target.values.astype(int)
    splits = StratifiedKFold(5, shuffle=True, random_state=25).split(labels, labels)
    for fold, (_, test) in enumerate(splits):
        assert np.flatnonzero(data.folds == fold).tolist() == test.tolist()
        assert data.split(fold)[1].table.n_rows == len(test)


def test_every_kind_of_column_survives_parquet(tmp_path):
    frame = pd.DataFrame(
        {
            "target": [0.1, np.nan, 0.3],
            "fold": [2**62, 2**62 + 1, -1],
            "text": ["é", None, "=1+1"],
            "grade": pd.Categorical(["b", "a", None], ["b", "a"], ordered=True),
            "day": pd.to_datetime(["2024-01-01", None, "2024-03-01"], utc=True),
            "flag": [True, False, True],
        }
    )
    given = Prepared(as_table(frame), binary_target([0, 1, 0]), np.array([0, 1, 1]))
    save(given, tmp_path / "data.parquet")
    loaded = load(tmp_path / "data.parquet")
    assert (loaded.target.values.tolist(), loaded.folds.tolist()) == ([0, 1, 0], [0, 1, 1])
    for before, after in zip(given.table.columns, loaded.table.columns, strict=True):
        np.testing.assert_array_equal(after.values, before.values, strict=True)
        for field in ("name", "kind", "categories", "utc"):
            assert getattr(after, field) == getattr(before, field)


@pytest.mark.parametrize(
    ("labels", "positive"),
    [
        ("1 1 0 0 0", 1),
        ("1 1 0 0 0", "1"),
        ("True True False False False", True),
        ("a a b c b", "a"),
    ],
)
def test_the_positive_label_in_any_spelling(own, labels, positive):
    text = "x,y\n" + "".join(f"{row},{label}\n" for row, label in enumerate(labels.split()))
    assert own(text, positive=positive).target.values.tolist() == [1, 1, 0, 0, 0]


def test_rows_without_a_target_are_counted_and_ignored_columns_left_out(own, capsys):
    data = own("id,x,y\n1,1,0\n2,2,1\n3,3,\n4,4,0\n5,5,1\n", ignore=["id"])
    assert (list(data.table.names), data.table.n_rows) == (["x"], 4)
    assert "dropped 1 row(s) without a value for 'y'" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("text", "entry", "message"),
    [
        ("x,y\n1,0\n2,0\n", {}, "is 0 in every row"),
        ("x,y\n1,a\n2,b\n3,c\n", {}, "3 labels.*`positive: LABEL`"),
        ("x,y\n1,0\n2,0\n3,1\n", {}, "too few for 2 folds"),
        ("x,y\ninf,0\n2,0\n3,1\n4,1\n", {}, "line 2: column 'x' is infinite"),
        ("x,y\n", {}, "no rows|empty|no data"),
        ("x,late\n1,0\n2,1\n", {"target": "lat"}, "did you mean 'late'"),
        ("x,y\n1,late\n2,early\n", {"positive": "lat"}, "no label 'lat'.*; did you mean 'late'"),
    ],
)
def test_a_bad_table_is_named_with_its_fault(own, text, entry, message):
    with pytest.raises(ValueError, match=f"own.csv.*({message})"):
        own(text, **entry)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(b"a\ttarget\n1\t0\n" * 50)[:-12], "truncated or damaged"),
        (gzip.compress(b"a\ttarget\n1\t0\n"), "expected 267 rows and 22 features, found 1 and 1"),
    ],
    ids=["truncated", "another table"],
)
def test_a_local_copy_of_pmlb_is_checked(prepared, tmp_path, content, message):
    (tmp_path / "spect").mkdir()
    (tmp_path / "spect" / "spect.tsv.gz").write_bytes(content)
    with pytest.raises(ValueError, match=message):
        prepared("spect", pmlb_dir=str(tmp_path))
