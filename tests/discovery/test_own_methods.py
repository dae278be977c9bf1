"""A user's function or class: what it is given, what it may claim, and how it is stopped."""

import ctypes
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest

import csd
from csd import Box, Constraints, Outcome, Span, Subgroup
from csd.data.table import as_table
from csd.discovery.search import Search
from csd.questions import Alternatives, Cover, Top
from csd.targets import Label, Mean

RANDOM = np.random.default_rng(0)
X = pd.DataFrame(
    {
        "age": np.arange(0, 120, 2),
        "dose": np.where(RANDOM.random(60) < 0.2, np.nan, RANDOM.random(60)),
        "plan": RANDOM.choice(["a", "b", None], 60),
        "size": pd.Categorical(RANDOM.choice(["S", "L"], 60), ["S", "M", "L"], ordered=True),
        "paid": RANDOM.random(60) < 0.5,
        "day": pd.date_range("2020-01-01", periods=60, tz="UTC")[RANDOM.permutation(60)],
    }
)
Y = ((X["age"] < 60) & (X["plan"] != "a")).to_numpy()
TABLE, TARGET = as_table(X), Label.of(Y)
YOUNG = Box({0: Span(0, 29)})
HALFWAY = Subgroup.from_bounds(X.columns, upper={"age": 59})


@pytest.fixture
def own(monkeypatch):
    """Make a search of a function or a class."""

    def search(method, k=2, **settings):
        monkeypatch.setattr(sys.modules[__name__], "mine", method, raising=False)
        return Search(f"{__name__}:mine", k, **settings)

    return search


def fitting(**fitted):
    class Fixed:
        def __init__(self, k): ...

        def fit(self, X, y):
            vars(self).update(fitted)

    return Fixed


@pytest.mark.parametrize("method", ["csd:Beam", "csd.search.heuristics.beam:search"])
@pytest.mark.parametrize("options", [{}, {"timeout": 60}])
def test_beam_finds_the_same_through_every_route(method, options):
    weighted = Mean.of(Y + RANDOM.random(60), RANDOM.integers(1, 4, 60))
    for target, constraints in (TARGET, None), (weighted, Constraints(forbidden=["age"])):
        expected = Search("beam", 3, constraints, {"width": 2}).find(TABLE, target)
        found = Search(method, 3, constraints, {"width": 2, **options}).find(TABLE, target)
        assert (found.subgroup, found.quality) == (expected.subgroup, expected.quality)


def test_exact_as_a_class_keeps_its_proof_and_its_lack_of_an_answer():
    found = Search("csd:Exact", 2, options={"timeout": 60}).find(TABLE, TARGET)
    assert (found.status, found.upper_bound) == ("optimal", 1) and found.incumbents
    impossible = Constraints(min_size=50, min_precision=1)
    found = Search("csd:Exact", 2, impossible).find(TABLE, TARGET)
    assert (found.status, found.found) == ("infeasible", False)


def test_a_class_gets_a_copy_of_the_rows_and_a_seed(own):
    seen = {}

    class Spy:
        def __init__(self, k, random_state=None):
            seen.update(k=k, random_state=random_state)

        def fit(self, X, y):
            seen.update(X=X.copy(), y=y.copy())
            X.iloc[:, 0], y[:] = 0, 0
            self.subgroup_ = HALFWAY

    assert own(Spy, k=None).find(TABLE, TARGET).quality == TARGET.nwracc(X["age"].to_numpy() < 60)
    assert (seen["k"], seen["random_state"], seen["y"].tolist()) == (None, 25, Y.tolist())
    expected = X.astype({"plan": "category", "paid": "category"})
    pd.testing.assert_frame_equal(seen["X"], expected, check_dtype=False, check_categorical=False)
    assert seen["X"]["size"].cat.ordered


def test_a_subgroup_ends_where_the_equal_box_does_unless_it_keeps_its_bounds(own):
    def upper(answer, **options):
        search = own(lambda problem: answer, options=options)
        return search.find(TABLE, TARGET).subgroup.conditions[0].upper

    assert upper(YOUNG) == upper(HALFWAY, keep_bounds=False) == 58
    assert upper(HALFWAY, keep_bounds=True) == upper(HALFWAY) == 59


@pytest.mark.parametrize(("status", "bound"), [("heuristic", 0.0), ("optimal", 1.0)])
def test_a_false_bound_is_kept_as_claimed_or_else_refused(own, status, bound):
    def function(problem):
        return Outcome(YOUNG, status, round(bound * problem.trivial_bound))

    for method in function, fitting(subgroup_=HALFWAY, status_=status, upper_bound_=bound):
        found = own(method, keeps_false_claims=True).find(TABLE, TARGET)
        assert (found.status, found.upper_bound) == (status, bound) and 0 < found.quality < 1
        with pytest.raises(RuntimeError, match="contradicts its bound"):
            own(method).find(TABLE, TARGET)


def test_a_method_stuck_in_c_is_stopped_with_its_children_and_keeps_its_best(own, tmp_path):
    def stuck(problem, on_incumbent):
        too_many = Box({0: Span(0, 29), 1: Span(1, 99), 5: Span(1, 99)})
        for box in Box(), HALFWAY, Box({0: Span(0, 3)}), too_many:
            on_incumbent(box)
        child = subprocess.Popen(["sleep", "600"], start_new_session=True)
        (tmp_path / "pid").write_text(str(child.pid))
        ctypes.PyDLL(None).sleep(600)  # Holds the interpreter's lock.

    found = own(stuck, options={"timeout": 1.5}).find(TABLE, TARGET)
    assert (found.status, found.failure, len(found.incumbents)) == ("timeout", None, 2)
    assert found.subgroup.conditions[0].upper == 59
    assert found.runtime < 1.5 <= found.search_time
    pid = int((tmp_path / "pid").read_text())
    while psutil.pid_exists(pid) and "zombie" not in str(psutil.Process(pid)):
        time.sleep(0.01)


def test_without_an_incumbent_a_timeout_has_no_rule_and_a_crash_is_a_failure(own):
    late = own(lambda problem: time.sleep(600), options={"timeout": 0.05}).find(TABLE, TARGET)
    assert (late.status, late.found, late.failure) == ("timeout", False, None)
    dead = own(lambda problem: os._exit(3), options={"timeout": 60}).find(TABLE, TARGET)
    assert dead.failure == "crash" and "exit code 3" in dead.message
    with pytest.raises(ZeroDivisionError):
        own(lambda problem: 1 / 0, options={"timeout": 60}).find(TABLE, TARGET)


def test_a_method_that_is_told_its_timeout_may_finish(own):
    def punctual(problem, timeout):
        time.sleep(timeout + 0.02)
        return Outcome(YOUNG, "timeout", problem.trivial_bound)

    assert own(punctual, options={"timeout": 0.01}).find(TABLE, TARGET).upper_bound == 1


@pytest.mark.parametrize(
    ("method", "settings", "message"),
    [
        (3, {}, "must be a function or a class"),
        (lambda X, y: None, {}, r"mine\(problem\) cannot be called: missing .* 'y'"),
        (lambda problem, depth=1: None, {"options": {"dept": 2}}, "did you mean 'depth'"),
        (lambda problem: [1], {}, r"must answer with a csd.Subgroup or a csd.Box, not \[1\]"),
        (lambda problem: Outcome(YOUNG, "best"), {}, "the status 'best'; choose from"),
        (type("NoFit", (), {}), {}, "has no method fit"),
        (type("NoK", (), {"fit": lambda self, X, y: None}), {}, "must take k"),
        (fitting(), {}, "must set subgroup_"),
        (fitting(subgroup_=None), {}, "not None"),
        (fitting(subgroup_=HALFWAY, upper_bound_="1"), {}, "must be a number"),
        (fitting(), {"options": {"k": 1}}, "k cannot be an option"),
        (fitting(), {"constraints": Constraints(min_size=3)}, "cannot be told of min_size"),
        (
            fitting(subgroup_=Subgroup.from_bounds(X.columns, categories={"age": [2, 6]})),
            {},
            "skips values",
        ),
    ],
)
def test_a_wrong_form_is_named(own, method, settings, message):
    with pytest.raises(ValueError, match=message):
        own(method, **settings).find(TABLE, TARGET)


@pytest.mark.parametrize(
    ("wanted", "message"),
    [
        (Alternatives(1, tau=1), "finds no alternatives"),
        (Top(2), "finds no top list"),
        (Cover(2, decay=0.5), "takes no sample_weight"),
    ],
)
def test_a_class_is_not_asked_what_it_cannot_know(own, wanted, message):
    with pytest.raises(ValueError, match=message):
        wanted.ask(own(fitting(subgroup_=HALFWAY)), TABLE, TARGET)


def test_the_example_gives_the_rows_of_a_leaf_also_with_missing_values(monkeypatch):
    monkeypatch.syspath_prepend(Path(csd.__file__).parents[1])
    target = Label.of(X["dose"].isna().to_numpy() & (X["age"] < 100).to_numpy())
    found = Search("examples.tree:BestLeaf", 2, options={"min_leaf": 1}).find(TABLE, target)
    assert found.quality == 1
