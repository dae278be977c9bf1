"""From a file to the prepared data that tasks read."""

import gzip
import json
import re
import shutil
from dataclasses import fields

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
import yaml
from sklearn.model_selection import StratifiedKFold
from studies import ROOT, all_tasks, planned

from csd.data.table import as_table
from csd.reading import ReadOptions
from csd.settings.declaring import settings_at
from csd.study.planning.prepare import prepare
from csd.study.storage.prepared import Prepared, content_hash, load, save
from csd.targets import Label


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
    given = Prepared(as_table(frame), Label.of([0, 1, 0]), np.array([0, 1, 1]))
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
        ("x,y\n1,a\n2,b\n3,c\n", {}, '3 labels.*`positive: "a"`'),
        ("x,y\n1,0\n2,0\n3,1\n", {}, "too few for 2 folds"),
        ("x,y\n1,inf\n2,0\n3,1\n4,2\n", {"numeric": True}, "line 2: column 'y' is infinite"),
        ("x,y\n1,0\n2,0\n3,0\n4,7\n", {"numeric": True}, "single value .* fewer `folds`"),
        ("x,y\n1,a\n2,b\n", {"numeric": True}, "`numeric: true` needs numbers"),
        ("x,y\n1,a\n2,b\n", {"ignore": ["y"]}, "`target`, `weights` and `ignore` must"),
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


def test_an_entry_takes_every_option_of_reading():
    assert {option.name for option in fields(ReadOptions)} - {"warn"} <= set(settings_at("entry"))


def test_options_reach_the_reader_and_ignored_columns_are_not_typed(own):
    rows = [f"1,{n}00:0{n + 1}/02/63:{n % 3}:NA:{n}:-9:?:{n % 2}\n" for n in range(6)]
    data = own(
        "s:t:u:v:w:x:y:z\nmass:day:size:area:zip:age:note:y\n" + "".join(rows),
        separator=":",
        header_line="2",
        decimal=",",
        date_order="dmy",
        century=1800,
        missing=[-9],
        not_missing=["NA"],
        ignore=["note"],
        types={"zip": "text"},
        orders={"size": [2, 1, 0], "note": ["lacks", "all"]},
    )
    mass, day, size, area, code, age = data.table.columns
    assert (mass.values[1], day.values[0]) == (1.1, np.datetime64("1863-02-01"))
    assert (size.kind, size.categories, area.categories) == ("ordinal", ("2", "1", "0"), ("NA",))
    assert code.kind == "nominal" and age.missing().all()


@pytest.mark.parametrize(
    ("cells", "labels"),
    [
        ([*range(11), "it's: n/a"], [0, 1] * 6),
        (["01/02/2024", "02/03/2024"] * 6, [0, 1] * 6),
        (["01-02-24", "02-03-24", "03-04-24"] * 4, [0, 1] * 6),
        (["7/16/63", "7/16/95"] * 6, [0, 1] * 6),
        (['"6,106"', "987"] * 6, [0, 1] * 6),
        (["EU", "NA"] * 6, [0, 1] * 6),
        (range(12), [*range(10), "-x", "no"]),
        (range(12), ["yes", "no", "on"] * 4),
        (range(12), [1, 2, 3] * 4),
    ],
)
def test_suggested_keys_work_when_pasted(own, capsys, cells, labels):
    text = "a b,y\n" + "".join(f"{x},{y}\n" for x, y in zip(cells, labels, strict=True))
    entry = {"numeric": True} if "-x" in labels else {}
    try:
        own(text, **entry)
        message = capsys.readouterr().out.splitlines()[0]
    except ValueError as error:
        message = str(error)
    suggestions = re.findall(r"`\w+: [^`]+`(?: and `[^`]+`)*", message)
    assert suggestions and "--" not in message
    for suggestion in suggestions:
        own(text, **entry | yaml.safe_load("\n".join(re.findall("`([^`]+)`", suggestion))))
        assert message not in capsys.readouterr().out


def test_a_numeric_target_with_weights(own, tmp_path):
    def version():
        layout = pq.read_schema(tmp_path / "data.parquet").metadata[b"csd"]
        return json.loads(layout)["format_version"]

    text = "weight,w,y\n" + "".join(f"{n % 3},{1 + n % 4},{n * n / 4}\n" for n in range(20))
    data = own(text, weights="w", low_mean=True)
    assert (list(data.table.names), data.target.kind, version()) == (["weight"], "numeric", 2)
    assert data.target.values.tolist() == [-n * n / 4 for n in range(20)]
    assert data.target.as_stated().values[2] == 1
    assert data.target.sample_weight.tolist() == [1, 2, 3, 4] * 5
    assert (data.folds.reshape(10, 2).sum(axis=1) == 1).all()
    assert data.folds[::2].any() and data.folds[1::2].any()
    others = [own(text, weights="w"), own(text, ignore=["w"]), own(text, target="w", positive=1)]
    assert len({*map(content_hash, [data, *others])}) == 4
    assert version() == 1


def test_methods_get_no_tasks_on_a_target_that_they_cannot_take(tmp_path):
    (tmp_path / "own.csv").write_text("x,y\n" + "".join(f"{n % 3},{n}\n" for n in range(20)))
    entry = {"path": str(tmp_path / "own.csv"), "target": "y"}
    plan = planned(datasets=[entry, "sklearn:iris"], methods=["prim", "mors"])
    pairs = {(task.dataset, task.method) for task in all_tasks(plan).values()}
    assert pairs == {("own", "prim"), ("iris", "prim"), ("iris", "mors")}
    with pytest.raises(ValueError, match="own has a numeric target, which MORS cannot take"):
        planned(datasets=[entry], methods=["mors"])


def test_a_file_that_changed_after_planning_is_refused(tmp_path):
    (tmp_path / "own.csv").write_text("x,y\n1,0\n2,0\n3,1\n4,1\n")
    plan = planned(datasets=[{"path": str(tmp_path / "own.csv"), "target": "y"}], folds=2)
    (tmp_path / "own.csv").write_text("x,y\n1,0\n2,0\n3,1\n5,1\n")
    with pytest.raises(ValueError, match="has changed since the run was planned"):
        prepare(plan.datasets["own"], tmp_path / "data.parquet")


def test_a_known_table_that_comes_out_differently_is_refused(tmp_path):
    dataset = planned(datasets=["sklearn:iris"]).datasets["iris"]
    files = tmp_path / "data.parquet", tmp_path / "record"
    for _ in range(2):
        prepare(dataset, *files)
    with pytest.raises(ValueError, match="no longer gives the table"):
        prepare(dataset._replace(seed=1), *files)


FILES = ROOT / "tests" / "cli" / "files"


@pytest.mark.parametrize(
    "name", ["weka.arff", "r-table.txt", "lines.jsonl", "arrow.feather", "stata.dta"]
)
def test_the_same_table_in_another_format_keeps_its_tasks(name):
    entries = [{"path": str(FILES / x), "target": "cracked"} for x in ("plain.csv", name)]
    plain, other = planned(datasets=entries, methods=["prim"]).datasets.values()
    assert other.table == plain.table != ""


def test_a_folder_is_known_by_the_names_and_contents_of_its_parts(tmp_path, prepared):
    folder = shutil.copytree(FILES / "folder.parquet", tmp_path / "kiln.parquet")
    entry = {"path": str(folder), "target": "cracked"}

    def key():
        return planned(datasets=[entry], methods=["prim"]).datasets["kiln"].source_key

    assert prepared(entry).table.names == ("heat", "damp", "line")
    keys = [key()]
    (folder / "_SUCCESS").write_text("done")
    assert key() == keys[0]
    (folder / "line=west").rename(folder / "line=south")
    keys.append(key())
    shutil.copy(folder / "line=east" / "part-0.parquet", folder / "line=south")
    assert len({*keys, key()}) == 3
