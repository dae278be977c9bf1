"""`not in`: when decoding chooses it, and what it means on new rows."""

import json

import numpy as np
import pandas as pd
import pytest
from exported_rules import by_query, by_sql
from printed_rules import rows_of

from csd import Beam, Constraints, Subgroup
from csd.cli import main
from csd.data.table import as_table
from csd.description.conditions import Categories
from csd.model.box import Box, Subset
from csd.model.decoding import box_of, decode
from csd.model.encoded_constraints import EncodedConstraints
from csd.model.encoding import encode

PLANS = pd.DataFrame({"plan": ["a", "b", "c", "d", "e", "f", None]})


@pytest.mark.parametrize(
    ("codes", "missing", "most", "text"),
    [
        (range(2), False, 3, 'plan in {"a", "b"}'),
        (range(3), False, 3, 'plan in {"a", "b", "c"}'),
        (range(4), False, 5, 'plan not in {"e", "f"}'),
        (range(5), True, 1, '(plan != "f" or missing)'),
        (range(6), False, 1, "plan is not missing"),
        (range(0), True, 1, "plan is missing"),
        (range(4), False, None, 'plan in {"a", "b", "c", "d"}'),
    ],
)
def test_only_max_categories_gives_the_shorter_form(codes, missing, most, text):
    problem = encode(as_table(PLANS), np.ones(7)).under(EncodedConstraints(max_categories=most))
    box = Box({0: Subset(frozenset(codes), missing)})
    subgroup = decode(problem, box)
    assert str(subgroup) == text
    assert box_of(problem, subgroup) == box
    assert subgroup.to_dict()["format_version"] == (2 if "not in" in text or "!=" in text else 1)


@pytest.mark.parametrize("missing", [False, True])
@pytest.mark.parametrize(
    ("excluded", "values", "dtype"),
    [
        *((("a", "b"), ["a", "new", None], t) for t in (object, "string", "category")),
        (("a",), ["a", "new", None], "string[pyarrow]"),
        (("a", "2020-01"), ["2020-01", "new", None], object),
        *(((1, 2), [1, 7, None], t) for t in ("float64", "Int64", "category")),
        ((True,), [True, False, None], "boolean"),
    ],
)
def test_an_unseen_category_is_inside_in_every_form(excluded, values, dtype, missing):
    frame = pd.DataFrame({"x": pd.Series(values, dtype=dtype)})
    rule = Subgroup((Categories("x", 0, excluded, missing, negated=True),))
    rule = Subgroup.from_json(rule.to_json())
    expected = [False, True, missing]
    assert rule.contains(frame).tolist() == rows_of(str(rule), frame) == expected
    assert by_query(rule, frame) == by_sql(rule, frame) == expected


def test_find_saves_version_2_and_apply_lets_new_categories_in(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame({"plan": list("abcd") * 5, "y": [1, 1, 1, 0] * 5}).to_csv("a.csv", index=False)
    (tmp_path / "b.csv").write_text("n,plan\n1,a\n2,d\n3,new\n4,\n")
    find = "find a.csv --target y --method beam --max-categories 3 --save r.json"
    assert main(find.split()) == 0
    text = (tmp_path / "r.json").read_text()
    assert json.loads(text)["format_version"] == 2
    assert str(Subgroup.from_json(text)) == 'plan != "d"'
    assert main(["apply", "r.json", "b.csv", "-o", "c.csv"]) == 0
    assert pd.read_csv("c.csv")["subgroup"].tolist() == [1, 0, 1, 0]


def test_the_plot_shades_the_categories_that_are_not_listed():
    from csd.plots import plot_conditions

    X, y = pd.DataFrame({"plan": list("abcd") * 5}), [0, 1, 1, 1] * 5
    rule = Beam(constraints=Constraints(max_categories=3)).fit(X, y).subgroup_
    axes = plot_conditions(rule, X.replace("d", "new"), y).axes[0]
    assert axes.get_title() == 'plan != "a"'
    assert [tick.get_text() for tick in axes.get_xticklabels()] == ["b", "c", "new", "a"]
    shaded = axes.patches[-1].get_xy()[:, 0]
    assert (shaded.min(), shaded.max()) == (-0.5, 2.5)
