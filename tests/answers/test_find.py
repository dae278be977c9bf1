"""`csd.find` and `csd.apply` against the command, and on tables in memory."""

import inspect
import json
import pickle
import re
import warnings
from html import escape
from pathlib import Path

import numpy as np
import pandas as pd
import polars
import pyarrow as pa
import pytest

import csd
from csd.cli import main
from csd.reading import read_table
from csd.settings.declaring import SETTINGS, settings_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TARGETS = {
    "label": {"target": "left"},
    "other label": {"target": "left", "positive": "no"},
    "mean": {"target": "spent"},
    "low mean": {"target": "spent", "low_mean": True},
    "gain": {"target": "spent", "gain": True},
    "wrong labels": {"target": "left", "prediction": "guess"},
    "false negatives": {"target": "left", "prediction": "guess", "error": "false-negative"},
    "sizes of errors": {"target": "spent", "prediction": "forecast"},
    "weights": {"target": "left", "weights": "n"},
    "counts": {"target": "left", "weights": "n", "weights_are_counts": True},
}
QUESTIONS = {
    "best": {},
    "alternatives": {"alternatives": 1, "tau": 1},
    "cover": {"cover": 2},
    "top": {"top": 2, "max_overlap": 0.3},
    "frontier": {"frontier": True, "k": 1},
    "shuffles": {"permutations": 19, "method": "beam", "k": 1},
}
CASES = {f"{t}, {q}": TARGETS[t] | QUESTIONS[q] for t in TARGETS for q in QUESTIONS}
CASES["each class"] = {"target": "plan", "each_class": True}
ROLES = ["left", "spent", "guess", "forecast", "n"]


def customers(n_rows=120):
    random = np.random.default_rng(0)
    frame = pd.DataFrame({"age": random.integers(2, 8, n_rows) * 10})
    frame["plan"] = random.choice(["basic", "plus", "trial"], n_rows)
    frame["calls"] = np.where(random.random(n_rows) < 0.1, np.nan, random.integers(0, 5, n_rows))
    inside = (frame.age <= 40) & (frame.plan != "plus")
    frame["left"] = np.where(random.random(n_rows) < 0.1 + 0.8 * inside, "yes", "no")
    frame["guess"] = np.where(frame.age <= 30, "yes", "no")
    frame["spent"] = (random.normal(size=n_rows) + 3 * inside - 1).round(2)
    frame["forecast"] = (frame.spent + random.normal(size=n_rows) * frame.age / 20).round(2)
    return frame.assign(n=random.integers(1, 4, n_rows))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    customers().to_csv("customers.csv", index=False)


def find(data=None, **settings):
    settings = {"target": "left", "k": 2} | settings
    settings.setdefault("ignore", [name for name in ROLES if name not in settings.values()])
    return csd.find(customers() if data is None else data, **settings)


def flags(settings):
    for name, value in settings.items():
        yield SETTINGS[name].flag
        if value is not True:
            yield ",".join(value) if isinstance(value, list) else str(value)


def with_flags(text):
    """The hints as the command spells them, in one line."""

    def flag(match):
        value = "" if match[2] == "True" else " " + match[2].strip('"')
        return SETTINGS[match[1]].flag + value

    text = re.sub(r'(?<=NUMBER), |\b(\w+)=("[^"]*"|\w+)', lambda m: flag(m) if m[1] else " ", text)
    return " ".join(re.sub(r"`(\w+)`", lambda match: SETTINGS[match[1]].flag, text).split())


@pytest.mark.parametrize("settings", CASES.values(), ids=CASES)
def test_a_frame_gets_the_answer_of_the_command(settings, capsys):
    settings = {"k": 2, "ignore": [x for x in ROLES if x not in settings.values()]} | settings
    assert main(["find", "customers.csv", *flags(settings), "--save", "command.json"]) == 0
    printed, answer = capsys.readouterr(), csd.find(customers(), **settings)
    saved = json.loads(Path("command.json").read_text())
    assert answer.to_dict() == saved
    assert with_flags(" ".join(str(answer).split())) == " ".join(printed.out.split())
    assert len(answer.notes) == printed.err.count("warning:")
    assert (str(answer.subgroup), answer.confirmed) == (
        saved["subgroups"][0]["rule"],
        saved["confirmed"],
    )
    assert all(escape(result.brief) in answer._repr_html_() for result in answer.results[:1])


@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: "customers.csv",
        pa.Table.from_pandas,
        polars.from_pandas,
        lambda frame: frame.to_dict("list"),
        lambda frame: frame.to_dict("records"),
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.astype({"plan": "category"}).set_axis([7] * len(frame)),
    ],
    ids=["path", "arrow", "polars", "dict", "records", "nullable", "repeated index"],
)
def test_any_table_gives_the_same_rule_and_rows(convert):
    expected, answer = find(), find(convert(customers()))
    assert str(answer) == str(expected)
    marked = csd.apply(answer, convert(customers()))
    assert marked["subgroup"].tolist() == expected.subgroup.contains(customers()).tolist()


def test_an_array_has_numbered_columns():
    rows = np.c_[np.arange(60) % 10, np.arange(60) % 7, np.arange(60) % 10 > 6]
    assert str(csd.find(rows, target="x2").subgroup) == "x0 >= 7"


def test_a_frame_keeps_its_types_and_is_not_altered():
    bands = pd.cut(np.arange(90) % 9, [-1, 2, 5, 8])
    frame = pd.DataFrame({"band": bands, "code": ["007", "12", "9"] * 30, 2024: bands.codes > 0})
    before, answer = frame.copy(), csd.find(frame, target=2024, positive=True)
    assert str(answer.subgroup) == 'band >= "(2, 5]"'
    assert csd.apply(answer, frame).subgroup.sum() == answer.subgroup.contains(frame).sum() == 60
    pd.testing.assert_frame_equal(frame, before)


def test_the_keywords_are_the_flags_and_their_defaults_change_nothing():
    parameters = dict(inspect.signature(csd.find).parameters)
    assert parameters.keys() - {"data"} == {each.name for each in settings_of("find")}
    defaults = {name: x.default for name, x in parameters.items() if x.default is not x.empty}
    frame = customers()[["age", "plan", "left"]]
    assert csd.find(frame, "left", **defaults).to_dict() == csd.find(frame, "left").to_dict()
    assert all(f"\n{name} : " in csd.find.__doc__ for name in parameters)


def test_constraints_take_pythons_values():
    limits = {"min_size": 0.2, "exclusive": [["age", "plan"]], "upper_bound": {"calls": (1, 3)}}
    rule = find(**limits).subgroup
    assert rule.contains(customers()).mean() >= 0.2
    assert "calls" in rule.features and not {"age", "plan"} <= set(rule.features)


@pytest.mark.parametrize(
    ("settings", "error", "message"),
    [
        ({"min_sise": 3}, TypeError, "did you mean 'min_size'"),
        ({"k": 0}, ValueError, "`k` must be a whole number of at least 1, or none, not 0"),
        ({"top": 2, "frontier": True}, ValueError, "use either `top` or frontier=True"),
        ({"decay": 0.5}, ValueError, "`decay` needs `cover`"),
        (
            {"target": "plan"},
            ValueError,
            'as with positive="\\w+"; or take each .* each_class=True',
        ),
        ({"target": None}, ValueError, "name the column to explain"),
        ({"top": 2, "pick": 3}, ValueError, "pick=3: the rules are numbered 1 to 2"),
        ({"data": 3}, TypeError, "expected a path or a table, not int"),
        ({"data": customers()[:0]}, ValueError, "the table is empty"),
        ({"data": customers()[["age", "age", "left"]]}, ValueError, "more than one column"),
    ],
)
def test_mistakes_are_named_in_pythons_spelling(settings, error, message):
    with pytest.raises(error, match=message) as raised:
        find(**settings)
    assert "--" not in str(raised.value)


def test_each_reader_gets_a_setting_in_their_own_spelling(capsys):
    customers().assign(day="01/02/2024").to_csv("dated.csv", index=False)
    with pytest.warns(UserWarning, match='date_order="dmy"') as caught:
        answer = find("dated.csv")
    assert answer.notes == [str(warning.message) for warning in caught]
    assert {warning.filename for warning in caught} == {__file__}
    with pytest.warns(UserWarning, match='date_order="dmy"'):
        read_table("dated.csv")
    main(["find", "dated.csv", "--target", "left", "-k", "1"])
    assert "--date-order dmy" in capsys.readouterr().err


def test_without_a_rule_there_is_an_answer_that_says_why():
    with pytest.warns(UserWarning, match="`min_size` asks for 500 rows"):
        answer = find(min_size=500, save="rules.json")
    assert (answer.subgroup.empty, answer.results[0].status) == (True, "infeasible")
    assert answer.confirmed is None and "asks for 500 rows" in " ".join(str(answer).split())


def test_the_html_holds_a_users_text_only_as_text():
    hostile = "<script>alert(1)</script>"
    frame = (
        customers().rename(columns={"age": hostile, "left": "<i>"}).replace("basic", "<img src=x>")
    )
    for question in ({}, {"top": 2}, {"cover": 2, "sql": True, "query": True}):
        page = find(frame, target="<i>", ignore=ROLES[1:], **question)._repr_html_()
        assert escape(hostile) in page
        assert not re.search("<script|<img|<i>", page)


def test_an_answer_is_pickled_without_the_rows():
    small, large = (find(customers(n_rows)) for n_rows in (200, 20_000))
    assert str(pickle.loads(pickle.dumps(large))) == str(large)
    assert len(pickle.dumps(large)) < 2 * len(pickle.dumps(small))


def test_apply_takes_an_answer_a_file_a_dict_or_a_rule(capsys):
    answer, new = find(top=2), customers(50).set_axis(range(100, 50, -1))
    answer.save("rules.json")
    marked = csd.apply(answer, new)
    pd.testing.assert_frame_equal(marked[new.columns], new)
    for rules in ("rules.json", answer.to_dict()):
        pd.testing.assert_frame_equal(csd.apply(rules, new), marked)
    second = answer.results[1].subgroup
    assert csd.apply(second, new).subgroup.tolist() == marked.subgroup_2.tolist()
    members = csd.apply(answer, new, pick=2, members=True, output="members.csv")
    assert members.index.tolist() == new.index[second.contains(new)].tolist()
    assert len(pd.read_csv("members.csv")) == len(members)
    scores = marked.attrs["scores"]["subgroup_2"]
    assert scores["rate"] == pytest.approx((members.left == "yes").mean())
    assert capsys.readouterr() == ("", "")


def test_apply_names_arguments_in_the_wrong_order():
    with pytest.raises(TypeError, match="the rules come first"):
        csd.apply(customers(), find())


def test_a_clean_table_draws_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert find(ignore=ROLES[2:]).notes == []


def test_a_dialect_decides_the_sql_in_the_text_and_in_the_json():
    table = {"unit price": range(60), "left": [1] * 20 + [0] * 40}
    answer = csd.find(table, "left", sql_dialect="spark", type={"unit price": "number"})
    assert answer.to_dict()["subgroups"][0]["sql"] == "`unit price` <= 19"
    assert str(answer).endswith("SQL       `unit price` <= 19")
