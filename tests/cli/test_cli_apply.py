import codecs
import csv
import io
import json
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from command_line import csd, customers, noise
from openpyxl import load_workbook

from csd import Subgroup
from csd.answers import writing
from csd.data.table import as_table
from csd.description.conditions import Categories, Range
from csd.description.wording import brief
from csd.reading import read_table


@pytest.fixture
def saved():
    return csd("find customers.csv --target churned -k 2 --json --save rules.json").json


def applied(condition, content, flags=""):
    Path("rule.json").write_text(Subgroup((condition,)).to_json())
    Path("new.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return csd(f"apply rule.json new.csv {flags}")


def awkward(seed):
    random = np.random.default_rng(seed)
    words = ["it's", 'say "hi"', "a`b", "$x; DROP", "back\\slash", "Köln", "two\nlines", "a, b"]
    frame = pd.DataFrame(
        {
            'the "kind" `$`': random.choice(words, 150),
            "o'clock": pd.Timestamp("2024") + pd.to_timedelta(random.integers(0, 9**7, 150), "s"),
            "select": random.normal(size=150) * 10.0 ** (seed - 3),
            "ok?": random.random(150) < 0.5,
        }
    )
    return frame.mask(random.random(frame.shape) < 0.1).assign(y=random.integers(0, 2, 150))


@pytest.mark.parametrize("seed", range(6))
def test_saved_rule_and_exports_select_the_same_new_rows(seed):
    awkward(seed).to_csv("old.csv", index=False)
    pd.concat([awkward(seed), awkward(seed).apply(np.random.default_rng(0).permutation)]).to_csv(
        "new.csv", index=False
    )
    more = "--cover 3" if seed % 2 else "--alternatives 2 --tau 1"
    command = f"find old.csv --target y --method beam --hold-out 0 {more}"
    entries = csd(f"{command} --json --save rules.json").json["subgroups"]
    text, marks = csd(f"{command} --sql --query").out, csd("apply rules.json new.csv").table
    frame = read_table("new.csv")
    with closing(sqlite3.connect(":memory:")) as database:
        frame.to_sql("t", database)
        for number, entry in enumerate(entries, start=1):
            rows = np.flatnonzero(marks[f"subgroup_{number}"] == "1").tolist()
            selected = database.execute(f'SELECT "index" FROM t WHERE {entry["sql"]} ORDER BY 1')
            assert (
                [row for (row,) in selected] == frame.query(entry["query"]).index.tolist() == rows
            )
            assert sum(row < 150 for row in rows) == entry["size"]
            assert all(entry[form] in text for form in ("sql", "query"))
            assert brief(Subgroup.from_dict(entry["subgroup"]), as_table(frame)) in text


def test_every_saved_bound_is_the_printed_one():
    noise(3, 300).mul([1.2345, 7.891, 0.333, 45.67, 1]).to_csv("noise.csv", index=False)
    for entry in csd("find noise.csv --target y -k 2 --cover 4 --json").json["subgroups"]:
        for condition in entry["subgroup"]["conditions"]:
            for bound in filter(None, (condition["lower"], condition["upper"])):
                assert repr(bound).removesuffix(".0") in entry["rule"].split()


def test_rows_and_values_stay_as_typed():
    lines = ["id;x; note ", '007;1,50;"a;b"', "008;NA; padded ", "009;-2;=1+1", "007;1,50;"]
    run = applied(Range("x", 0, lower=1), "\n".join(lines))
    marks = ["subgroup", 1, 0, 0, 1]
    assert run.out.splitlines() == [f"{a};{b}" for a, b in zip(lines, marks, strict=True)]
    assert "selects 2 of 4 rows" in run.err
    assert "as a formula" in run.err


@pytest.mark.parametrize("separator", [",", "\t", "|"])
def test_quoting_survives_across_batches(monkeypatch, separator):
    monkeypatch.setattr(writing, "_BATCH", 2)
    texts = ["plain", "-1", 'a "b"', "a,b|c\td", "one\rtwo", "one\ntwo", ""]
    rows = [["x", 'the, "text"'], *([str(n), text] for n, text in enumerate(texts))]
    csv.writer(content := io.StringIO(), delimiter=separator).writerows(rows)
    out = applied(Range("x", 0, lower=0), content.getvalue()).out
    written = csv.reader(io.StringIO(out, newline=""), delimiter=separator)
    assert [row[:-1] for row in written] == rows


def test_no_member_leaves_the_header():
    assert applied(Range("x", 0, lower=5), "x,y\n1,2\n", "--members").out == "x,y,subgroup\n"


def test_columns_are_matched_by_name_and_scored(saved):
    frame = customers()
    frame[frame.columns[::-1]].rename(columns={"age": "AGE"}).to_csv("new.csv", index=False)
    run, first = csd("apply rules.json new.csv --members"), saved["subgroups"][0]
    assert run.table.AGE.astype(int).tolist() == frame.query(first["query"]).age.tolist()
    assert "took column 'AGE' for 'age'" in run.err
    assert f"nWRAcc {first['nwracc']:.3f}" in run.err


@pytest.mark.parametrize("source", ["csv", "xlsx", "parquet"])
@pytest.mark.parametrize("suffix", ["csv", "tsv.gz", "xlsx", "parquet"])
def test_any_format_to_any_other(saved, source, suffix):
    frame = customers().head(40)
    getattr(frame, f"to_{source}".replace("xlsx", "excel"))(f"in.{source}", index=False)
    assert csd(f"apply rules.json in.{source} -o out.{suffix}").status == 0
    expected = frame.assign(subgroup=frame.eval(saved["subgroups"][0]["query"]).astype(int))
    written = read_table(f"out.{suffix}", types={"joined": "date"})
    pd.testing.assert_frame_equal(written.astype(expected.dtypes), expected)


def test_text_never_becomes_a_formula():
    applied(Range("x", 0, lower=1), "x,note,code\n1,=1+1,007\n", "-o out.xlsx")
    _, cells = load_workbook("out.xlsx").active.iter_rows()
    stored = [(cell.value, cell.data_type) for cell in cells]
    assert stored == [(1, "n"), ("=1+1", "s"), ("007", "s"), (1, "n")]
    assert csd("apply rule.json out.xlsx").out.splitlines()[1] == "1,'=1+1,007,1,1"


def test_a_spreadsheets_encoding_becomes_marked_utf8():
    applied(Categories("x", 0, ("Köln",)), "x,y\nKöln,1\n".encode("cp1252"), "-o out.csv")
    assert Path("out.csv").read_bytes() == codecs.BOM_UTF8 + "x,y,subgroup\nKöln,1,1\n".encode()


DAY = np.datetime64("2024-01-31")


@pytest.mark.parametrize(
    ("condition", "cells", "marks", "warning"),
    [
        (Categories("x", 0, ("a",)), ["a", "unseen", ""], "100", None),
        (Categories("x", 0, ("a",), missing=True), ["a", "unseen", ""], "101", None),
        (Categories("x", 0, ("7", "NA")), ["7", "7.0", "NA"], "101", None),
        (Categories("x", 0, (True,)), ["yes", "0", "TRUE"], "101", None),
        (Categories("x", 0, ("a",)), ["", ""], "00", "has no values"),
        (Range("x", 0, lower=5, missing=True), ["", "NA"], "11", "has no values"),
        (Range("x", 0, lower=5), ["007", "004"], "10", None),
        (Range("x", 0, lower=DAY), ["45322", "30.01.2024"], "10", None),
        (Range("x", 0, lower=DAY, utc=True), ["2024-01-31"], "1", "assumed UTC"),
        (Range("x", 0, lower=DAY), ["2024-01-31T01:00+02:00"], "0", "assumed UTC"),
        (Categories("x", 0, ("Köln",)), ["Köln", "KÖLN"], "10", "is not the rule's 'Köln'"),
        (Categories("x", 0, ("a",)), ["b", "c"], "00", "lacks the rule's 'a'"),
        (Range("x", 0, lower=12), ["0.15"] * 20, "0" * 20, "is its unit the same?"),
    ],
)
def test_columns_are_read_as_the_rule_needs(condition, cells, marks, warning):
    run = applied(condition, "x,other\n" + "".join(f"{cell},z\n" for cell in cells))
    assert "".join(run.table.subgroup) == marks
    assert warning in run.err if warning else "warning" not in run.err


def test_an_absent_category_matters_only_beside_a_new_one(saved):
    customers().query("plan != 'trial'").to_csv("fewer.csv", index=False)
    customers().replace("trial", "free").to_csv("renamed.csv", index=False)
    assert "warning" not in csd("apply rules.json fewer.csv").err
    assert "lacks the rule's 'trial' and has 'free';" in csd("apply rules.json renamed.csv").err


@pytest.mark.parametrize(
    "labels", [["Yes", "No"], [1, 0], ["yes", "Yes", "no"], ["yes", "no", "pending"]]
)
def test_unknown_labels_are_not_scored(saved, labels):
    customers().assign(churned=np.resize(labels, 240)).to_csv("new.csv", index=False)
    run = csd("apply rules.json new.csv")
    assert (run.table.subgroup == "1").sum() == saved["subgroups"][0]["size"]
    assert "not scored" in run.err
    assert "positive rate" not in run.err


def test_an_unknown_label_can_be_skipped(saved):
    frame = customers()
    pd.concat([frame, frame.assign(churned="pending")]).to_csv("new.csv", index=False)
    assert "--missing=pending" in csd("apply rules.json new.csv").err
    expected = f"nWRAcc {saved['subgroups'][0]['nwracc']:.3f} (in the 240 rows"
    assert expected in csd("apply rules.json new.csv --missing=pending").err


def test_what_was_settled_for_the_search_holds_for_new_files():
    days = "".join(f"0{1 + n % 9}/01/2024,{int(n % 9 > 4)}\n" for n in range(18))
    Path("old.csv").write_text(f"day,y\n{days}tbd,0\n")
    Path("new.csv").write_text("day,z\n02/03/2024,a\n03/01/2024,b\ntbd,c\n")
    csd("find old.csv --target y --date-order dmy --missing tbd --save rules.json")
    assert csd("apply rules.json new.csv").table.subgroup.tolist() == ["1", "0", "0"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda f: f.drop(columns="age"), "no column 'age'"),
        (lambda f: f.drop(columns=["age", "plan"]), "'plan', 'age'"),
        (lambda f: f.assign(age="young"), "line 2: 'young' in column 'age' is not a number"),
    ],
)
def test_an_unfit_table_leaves_the_output_alone(saved, change, message):
    change(customers()).to_csv("new.csv", index=False)
    Path("out.csv").write_text("earlier")
    run = csd("apply rules.json new.csv -o out.csv")
    assert (run.status, Path("out.csv").read_text()) == (1, "earlier")
    assert message in run.err


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: "", "it is empty"),
        (lambda text: text[:-20], "is not JSON"),
        (lambda text: "a,b\n1,2\n", "the rules come first"),
        (lambda text: "[" * 100_000, "is not JSON"),
        (lambda text: "[]", "holds no rules"),
        (lambda text: text.replace('version": 1', 'version": "1"'), "no number as format_version"),
        (lambda text: text.replace('version": 1', 'version": 4'), "format version 4"),
        (lambda text: text.replace('"subgroups"', '"groups"'), "it lacks 'subgroups'"),
        (lambda text: text.replace('"upper": 39', '"upper": 50'), "differs from its conditions"),
    ],
)
def test_damaged_rules_are_refused(saved, change, message):
    Path("rules.json").write_text(change(json.dumps(saved)))
    run = csd("apply rules.json customers.csv")
    assert (run.status, run.out) == (1, "")
    assert message in run.err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_rules_redirected_by_powershell(saved, encoding):
    Path("again.json").write_text(json.dumps(saved), encoding=encoding)
    assert csd("apply again.json customers.csv") == csd("apply rules.json customers.csv")
