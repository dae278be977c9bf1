"""The parts on other objectives than WRAcc: how rules are judged, and what fails a case."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from csd.data.table import as_table
from csd.description.conditions import Range
from csd.description.subgroup import Subgroup
from csd.study.storage.prepared import Prepared, save
from csd.targets import Label
from scripts.benchmark import proofs, rivals
from scripts.benchmark.judging import by_measure, judged, roc_area
from scripts.benchmark.measuring import Bench, Measurement

TRAINING, HELD_OUT = [1, 1, 0, 1, 0, 0], [0, 1, 1, 0, 0, 1]


def up_to(upper):
    return Subgroup((Range("x", 0, None, upper),))


@pytest.fixture
def prepared(tmp_path):
    """x is 0 to 5, in the training rows and again in the others."""
    table = as_table(pd.DataFrame({"x": [*range(6)] * 2}))
    rows = Prepared(table, Label.of(TRAINING + HELD_OUT), np.repeat([1, 0], 6))
    save(rows, tmp_path / "rows.parquet")
    return str(tmp_path / "rows.parquet")


def test_a_rule_is_scored_on_both_parts(prepared):
    scored = judged(Measurement(1, rules=(up_to(1),)), by_measure("lift"), prepared)
    assert (scored.quality, scored.held_out) == pytest.approx((2, 1))


def test_only_training_corners_count_towards_the_held_out_area(prepared):
    # x <= 2 is below the training hull, though it is the best rule on the held-out rows.
    scored = judged(Measurement(1, rules=(up_to(1), up_to(2), up_to(3))), roc_area, prepared)
    assert (scored.quality, scored.held_out) == pytest.approx((17 / 18, 1 / 2))


def test_pysubgroup_is_timed_like_for_like_and_scored_by_its_best_run(prepared):
    class Scripted(Bench):
        def prepared(self, name):
            return prepared

        def ask(self, workloads, repeats=True):
            return [Measurement(1, rules=(up_to(1),)), Measurement(1, rules=(up_to(0),))]

        def peer(self, package, dataset, limit, method, thresholds=False, **settings):
            if method != "Beam":
                return Measurement(30, finished=False)
            return Measurement(90 if thresholds else 5, rules=(up_to(1 if thresholds else 4),))

    rows = rivals.pysubgroup(Scripted(None, ["a"], 10, 1))["binomial, k=2, a"]()
    assert [row.value for row in rows] == pytest.approx([30, 1, 5, 0.5**0.5])
    assert [row.verdict for row in rows] == ["yes", "yes", "no", "no"]


@pytest.mark.parametrize(
    ("quality", "upper_bound", "finished", "is_wrong"),
    [
        (2, 2, True, False),
        (1, 3, False, False),
        (1.9, 1.9, True, True),
        (2.1, 2.1, True, True),
        (1, 1.9, False, True),
        (2.1, 3, False, True),
    ],
)
def test_an_answer_that_contradicts_a_known_optimum_fails(quality, upper_bound, finished, is_wrong):
    ours = Measurement(1, finished=finished, quality=quality, upper_bound=upper_bound)
    if is_wrong:
        with pytest.raises(RuntimeError, match="the optimum is 2"):
            proofs.check_optimum("a case", ours, 2)
    else:
        proofs.check_optimum("a case", ours, 2)


def test_a_users_table_is_searched_without_its_identifiers(tmp_path):
    frame = pd.DataFrame({"id": [f"customer {i}" for i in range(60)], "x": range(60)})
    frame.assign(y=frame.x % 7 < 2).to_csv(tmp_path / "own.csv", index=False)
    bench = Bench(None, None, 10, 0.05, (str(tmp_path / "own.csv"), "y"))
    rows = next(iter(proofs.table(bench).values()))()
    assert [row.ours.finished for row in rows] == [True] * 5
    assert {name for row in rows for rule in row.ours.rules for name in rule.features} == {"x"}


@pytest.fixture
def planted(tmp_path, monkeypatch):
    """The positive rows are those with the highest a and the lowest b, of four values each."""
    X = pd.DataFrame(np.indices((4, 4, 5, 4)).reshape(4, -1).T, columns=list("abcd"))
    inside = ((X.a >= 3) & (X.b <= 0)).to_numpy()
    save(Prepared(as_table(X), Label.of(inside), X.d.to_numpy()), tmp_path / "rows.parquet")
    monkeypatch.chdir(Path(__file__).parents[2])  # Where the peers' environments are kept.
    return tmp_path / "rows.parquet", X, inside


@pytest.mark.rivals
@pytest.mark.parametrize(
    ("package", "settings"),
    [
        ("ema_workbench", {}),
        ("sliceline", {"k": 2, "bins": 5}),
        ("pysubgroup", {"k": 2, "measure": "binomial", "method": "Apriori"}),
        ("pysubgroup", {"k": 2, "measure": "chi2", "method": "SimpleDepthFirst"}),
        ("pysubgroup", {"k": 2, "measure": "chi2", "method": "Beam", "thresholds": True}),
    ],
)
def test_each_rival_finds_a_planted_rule(planted, package, settings):
    path, X, inside = planted
    found = Bench(None, None, 120, 0).peer(package, path, 120, **settings)
    assert found.rules[-1].contains(X).tolist() == inside.tolist()
    if package == "ema_workbench":
        sizes = [int(rule.contains(X).sum()) for rule in found.rules]
        assert sizes[0] == len(X) and len(sizes) > 2 and sizes == sorted(sizes, reverse=True)
