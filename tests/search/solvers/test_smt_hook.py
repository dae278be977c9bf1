"""The user's own Z3 constraints."""

import re
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import z3
from solver_cases import all_boxes, as_box, check, make_case

from csd import SMT, Constraints
from csd.search.solvers import smt

X = pd.DataFrame(
    {
        "dose": [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8],
        "age": [30, 40, 30, 40, 30, 40, 30, 70],
        'ward) "x"': ["a", "b", "a", "a", "b", "b", None, "c"],
    }
)
Y = np.array([0, 0, 1, 1, 1, 1, 0, 0])


def lets_in_first_row(problem, box, j):
    return not box.empty and (j not in box.cuts or problem.inside(j, box.cuts[j])[0])


# Each hook beside its meaning for a box.
HOOKS = {
    "nothing": (lambda v: [], lambda p, box: True),
    "never": (lambda v: False, lambda p, box: False),
    "rows in and out": (
        lambda v: [v.members[2], z3.Not(v.members[1])],
        lambda p, box: p.members(box)[2] and not p.members(box)[1],
    ),
    "no positive row": (
        lambda v: z3.Not(z3.Or(v.members[:10])),
        lambda p, box: not p.members(box)[:10].any(),
    ),
    "both or neither": (
        lambda v: v.selected(0) == v.selected("x1"),
        lambda p, box: (0 in box.cuts) == (1 in box.cuts),
    ),
    "even size": (
        lambda v: z3.Sum([z3.If(member, 1, 0) for member in v.members]) % 2 == 0,
        lambda p, box: p.members(box).sum() % 2 == 0,
    ),
    "a value out": (
        lambda v: z3.Not(v.includes(0, v.values(0)[0])),
        lambda p, box: not box.empty and not lets_in_first_row(p, box, 0),
    ),
    "a value in": (
        lambda v: v.includes(1, v.values(1)[0]),
        lambda p, box: box.empty or lets_in_first_row(p, box, 1),
    ),
}


@pytest.mark.parametrize("name", HOOKS)
def test_equals_brute_force(name):
    hook, holds = HOOKS[name]
    for seed in range(8):
        problem = make_case(seed, [("k", "min_size", "numeric")[seed % 3]], n_features=2)
        allowed = [box for box in all_boxes(problem) if problem.admits(box) and holds(problem, box)]
        optimum = max(map(problem.weight, allowed), default=None)
        outcome = check(problem, partial(smt.search, hook=hook), optimum)
        assert optimum is None or holds(problem, as_box(problem, outcome.box))


def condition_on(model, feature):
    return next(c for c in model.subgroup_.conditions if c.feature == feature)


@pytest.mark.parametrize(
    ("hook", "lower", "upper"),
    [
        (lambda v: v.lower("dose") >= 0.1, 0.3, 0.6),
        (lambda v: v.lower("dose") == 0.25, 0.25, 0.6),
        (lambda v: v.lower("dose") >= 0.4, 0.4, 0.6),
        (lambda v: v.lower("dose") > 0.3, 0.4, 0.6),
        (lambda v: [v.lower("dose") == 0.2, v.upper("dose") == 0.654321], 0.2, 0.654321),
    ],
)
def test_bounds_are_in_the_users_units(hook, lower, upper):
    model = SMT(hook=hook).fit(X[["dose"]], Y)
    dose = condition_on(model, "dose")
    assert (model.status_, dose.lower, dose.upper) == ("optimal", lower, upper)
    assert str(lower) in str(model.subgroup_) and str(upper) in str(model.subgroup_)


def test_bounds_that_are_tied_together_stay_so():
    model = SMT(hook=lambda v: v.upper("dose") - v.lower("dose") == 0.45).fit(X[["dose"]], Y)
    dose = condition_on(model, "dose")
    assert dose.upper - dose.lower == pytest.approx(0.45)
    assert model.score(X[["dose"]], Y) == 1


def test_a_bound_between_adjacent_floats_keeps_its_rows():
    values = np.array([[1.0], [np.nextafter(1.0, 2)], [2.0]])
    model = SMT(hook=lambda v: v.lower(0) < values[1, 0]).fit(values, [0, 1, 1])
    assert model.subgroup_.contains(values).tolist() == [False, True, True]


def test_a_hook_combines_with_declared_limits_on_other_bounds():
    constraints = Constraints(lower_bounds={"dose": 0.25})
    model = SMT(hook=lambda v: v.upper("age") == 55, constraints=constraints).fit(X, Y)
    assert (condition_on(model, "dose").lower, condition_on(model, "age").upper) == (0.25, 55)


def test_categories_and_missing_values():
    ward = X.columns[2]
    model = SMT(hook=lambda v: [v.includes(ward, None), z3.Not(v.includes(ward, "b"))])
    assert model.fit(X[[ward]], Y).subgroup_.contains(X).nonzero()[0].tolist() == [0, 2, 3, 6]


def test_alternatives_keep_the_hook():
    model = SMT(k=1, hook=lambda v: v.members[7]).fit(X, Y)
    alternatives = model.alternatives(X, n=2, tau=1)
    assert [subgroup.contains(X)[7] for subgroup in alternatives] == [True, True]


@pytest.mark.parametrize(
    ("hook", "message"),
    [
        ("k <= 2", "must be a function"),
        (lambda v: None, "must return a Z3 constraint"),
        (lambda v: [v.lower("dose")], "must return a Z3 constraint"),
        (lambda v: v.selected("does"), "does.*dose"),
        (lambda v: v.selected(3), "position"),
        (lambda v: v.lower(2) > 0, "use includes"),
        (lambda v: v.includes("age", 31), "never takes"),
    ],
)
def test_a_bad_hook_is_named(hook, message):
    with pytest.raises(ValueError, match=message):
        SMT(hook=hook).fit(X, Y)


def test_a_bound_is_not_limited_in_two_places():
    model = SMT(
        hook=lambda v: v.lower("dose") > 0.27, constraints=Constraints(lower_bounds={"dose": 0.25})
    )
    with pytest.raises(ValueError, match="state them in the hook"):
        model.fit(X, Y)


def test_the_hooks_own_error_comes_with_its_traceback():
    def broken(variables):
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine") as caught:
        SMT(hook=broken).fit(X, Y)
    assert "in broken" in caught.value.__notes__[0]


def test_the_example_in_the_docs(capsys):
    page = (Path(__file__).parents[3] / "docs" / "solvers.md").read_text(encoding="utf-8")
    ((code, printed),) = re.findall(r"```python\n(.*?)```\s+```text\n(.*?)```", page, re.DOTALL)
    exec(code, {})
    assert capsys.readouterr().out == printed


def test_dates_and_ordered_categories():
    grades = pd.Categorical(list("aabbccdd"), categories=list("abcd"), ordered=True)
    table = pd.DataFrame({"day": pd.date_range("2024-03-01", periods=8, tz="UTC"), "grade": grades})

    def hook(v):
        return [v.includes("day", v.values("day")[1]), v.includes("grade", "a"), v.selected("day")]

    model = SMT(hook=hook).fit(table, Y)
    assert model.subgroup_.contains(table).nonzero()[0].tolist() == [1, 2, 3, 4, 5]
    assert "2024-03-02" in str(model.subgroup_)
