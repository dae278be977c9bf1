"""Constraints, checked on the caller's own table and not through the search's rank codes."""

import numpy as np
import pandas as pd
import pytest

from csd import Constraints, Subgroup
from csd.data.table import as_table
from csd.discovery.search import Search
from csd.search.registry import METHODS
from csd.targets import Label, Mean

RANDOM = np.random.default_rng(3)
X = pd.DataFrame(RANDOM.integers(0, 6, (48, 3)), columns=list("abc"))
Y = (X["a"].between(2, 4) & (X["b"] >= 2)).to_numpy() ^ (np.arange(48) % 12 == 0)
TABLE, TARGET = as_table(X), Label.of(Y)
IN_CHILD = ("smt", "maxsat", "milp", "bsd", "sdmap")


def bound(rule, feature, side):
    return next((getattr(c, side) for c in rule.conditions if c.feature == feature), None)


def least_excluded(rule):
    return min(((~Subgroup((c,)).contains(X)).mean() for c in rule.conditions), default=1)


CASES = {
    "min_size": (40, lambda rule: rule.contains(X).sum() >= 40),
    "max_size": (0.25, lambda rule: rule.contains(X).sum() <= 12),
    "min_precision": (1.0, lambda rule: Y[rule.contains(X)].mean() == 1),
    "min_recall": (1.0, lambda rule: rule.contains(X)[Y].all()),
    "required": (["c"], lambda rule: "c" in rule.features),
    "forbidden": (["a"], lambda rule: "a" not in rule.features),
    "exclusive": ([["a", "b"]], lambda rule: not {"a", "b"} <= set(rule.features)),
    "one_sided": ({"a": "lower"}, lambda rule: bound(rule, "a", "upper") is None),
    "lower_bounds": ({"a": 2.5}, lambda rule: bound(rule, "a", "lower") == 2.5),
    "upper_bounds": ({"b": (1, 3)}, lambda rule: bound(rule, "b", "upper") in (1, 2, 3)),
    "min_excluded": (0.45, lambda rule: least_excluded(rule) >= 0.45),
}
PAIRS = [(method, name) for method in METHODS for name in CASES]
REFUSED = [(method, name) for method, name in PAIRS if name not in METHODS[method].capabilities]


def find(method, k=None, table=TABLE, target=TARGET, **given):
    return Search(method, k, Constraints(**given)).find(table, target)


def test_there_is_a_case_for_each_constraint_and_each_one_binds():
    # This table has no categories; test_max_categories.py has the cases that do.
    # Nor has it weights, which test_sum_limits.py adds.
    assert {*CASES, "max_categories", "weighted_sizes"} == set(Constraints.__dataclass_fields__)
    best = find("exact").subgroup
    assert [name for name, (_, is_met) in CASES.items() if is_met(best)] == []


@pytest.mark.parametrize(("method", "name"), REFUSED)
def test_a_constraint_beyond_a_method_is_refused_by_name(method, name):
    with pytest.raises(ValueError, match=f"{METHODS[method].label} does not support {name}; .*smt"):
        find(method, **{name: CASES[name][0]})


@pytest.mark.parametrize(
    ("method", "name"), [pair for pair in PAIRS if pair not in REFUSED and pair[0] not in IN_CHILD]
)
def test_any_other_is_honoured_also_as_printed(method, name):
    value, is_met = CASES[name]
    finding = find(method, **{name: value})
    assert finding.subgroup.contains(X).any()
    assert is_met(finding.subgroup)
    assert is_met(finding.subgroup.rounded())


@pytest.mark.parametrize("method", ["smt", "maxsat", "milp"])
@pytest.mark.parametrize(
    "names",
    [
        ("max_size", "min_precision", "required", "lower_bounds", "upper_bounds", "min_excluded"),
        ("min_size", "min_recall", "forbidden", "exclusive", "one_sided"),
    ],
    ids=["narrow", "wide"],
)
def test_solvers_honour_constraints_together(method, names):
    given = {name: CASES[name][0] for name in names}
    finding = find(method, **given)
    assert [name for name in names if not CASES[name][1](finding.subgroup)] == []
    assert (finding.status, finding.upper_bound) == ("optimal", find("exact", **given).upper_bound)


@pytest.mark.parametrize(
    ("k", "given", "message"),
    [
        (None, {"min_size": 49}, "min_size asks for 49 rows, but there are only 48"),
        (None, {"min_size": 9, "max_size": 8}, "min_size (9) is above max_size (8)"),
        (None, {"required": "a", "forbidden": 0}, "required ('a') contradicts forbidden"),
        (1, {"required": ["a", "b"]}, "required ('a', 'b') contradicts k"),
        (None, {"required": ["a", "b"], "exclusive": [[0, 1]]}, "contradicts exclusive"),
        (None, {"one_sided": {"a": "upper"}, "lower_bounds": {"a": 2}}, "one_sided contradicts"),
        (2, {"min_precision": 1.0, "min_recall": 1.0}, "together: k=2, min_precision, min_recall"),
    ],
)
def test_contradictions_are_infeasible_with_their_reason(k, given, message):
    finding = find("exact", k, **given)
    assert (finding.status, finding.found, finding.subgroup.empty) == ("infeasible", False, True)
    assert message in finding.message


def test_none_and_single_features_are_taken_as_meant():
    assert find("beam", **dict.fromkeys(CASES)).subgroup == find("beam").subgroup
    without_a = find("beam", forbidden=["a"]).subgroup
    for spelling in ("a", 0, np.int64(0), {"a"}, X.columns[:1], np.array([0])):
        assert find("beam", forbidden=spelling).subgroup == without_a


def test_a_share_is_the_decimal_that_was_typed():
    x = np.arange(100)
    rule = find("beam", None, as_table(x[:, None]), Label.of(x < 3), min_size=0.07).subgroup
    assert rule.contains(x[:, None]).sum() == 7  # 0.07 * 100 is a little over 7.


@pytest.mark.parametrize(
    ("values", "limit", "text"),
    [
        (pd.date_range("2024-01-01", periods=4, freq="MS"), "2024-01-15", "x >= 2024-01-15"),
        (pd.Categorical(list("SMLX"), list("SMLX"), ordered=True), (None, "M"), 'x >= "M"'),
        ([2**60 + i for i in range(4)], np.int64(2**60 + 1), f"x >= {2**60 + 1}"),
    ],
)
def test_bounds_are_limited_in_the_columns_own_terms(values, limit, text):
    data = as_table(pd.DataFrame({"x": values})), Label.of([0, 0, 1, 1])
    assert str(find("exact", None, *data, lower_bounds={"x": limit}).subgroup) == text
    with pytest.raises(ValueError, match="lower_bounds: 'NaT' is no value of the"):
        find("exact", None, *data, lower_bounds={"x": "NaT"})


def test_precision_counts_sample_weights():
    table, y = as_table([[1], [2], [3], [4]]), [1, 0, 1, 0]
    rules = [
        find("exact", None, table, Label.of(y, 1, weights), min_precision=0.9).subgroup
        for weights in ([6, 1, 5, 6], [6, 2, 5, 6])
    ]
    assert list(map(str, rules)) == ["x0 <= 3", "x0 <= 1"]


@pytest.mark.parametrize(
    ("method", "table", "target", "message"),
    [
        ("bsd", as_table(X.assign(c="u")), TARGET, r"nominal columns \(column 'c'\)"),
        ("sdmap", as_table(X.assign(c=np.nan)), TARGET, r"missing values \(column 'c'\)"),
        ("bsd", TABLE, Label.of(Y, 1, np.arange(48)), "sample weights"),
        ("mors", TABLE, Mean.of(np.arange(48)), "a numeric target"),
    ],
)
def test_data_beyond_a_method_is_refused_by_name(method, table, target, message):
    with pytest.raises(ValueError, match=f"does not support {message}; these do: .*beam"):
        find(method, None, table, target)
