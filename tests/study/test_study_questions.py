"""Studies with another measure, with constraints, with lists of rules, or with other targets."""

import json
import shutil
from collections import Counter
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.stats import chi2_contingency, fisher_exact
from studies import ROOT, all_tasks, planned, run_tasks, snakemake

from csd import Constraints, Exact, Subgroup
from csd.study.evaluation import catalogue
from csd.study.evaluation.catalogue import build_tables
from csd.study.evaluation.frontier_figure import frontiers
from csd.study.evaluation.outputs import evaluate
from csd.study.evaluation.solver_figures import finished_by_timeout
from csd.study.evaluation.study import load_study
from csd.study.planning.fingerprint import digest
from csd.study.planning.plan import Plan
from csd.study.planning.resources import task_seconds
from csd.study.running.collect import collect_finished
from csd.study.storage.formats import DETAIL_COLUMNS, RESULT_COLUMNS
from csd.study.storage.prepared import load
from csd.study.storage.tasks import read_task, write_task
from csd.study.workflow.notices import before_study

FEATURES = ["a", "b", "town"]
TARGETS = ["y", "guess", "profit", "kind"]
SMALL = {"folds": 2, "k": [2], "alternatives": {"methods": []}, "methods": ["exact"]}
LISTS = {name: {"methods": ["exact"], "k": 2} for name in ("top", "cover", "frontier")}


@pytest.fixture(autouse=True)
def frame(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    random = np.random.default_rng(0)
    a, b = random.integers(0, 10, (2, 200))
    y = random.random(200) < 0.15 + 0.5 * (a > 6) + 0.3 * (b < 2)
    frame = pd.DataFrame({"a": a, "b": b, "town": random.choice(list("pqrstu"), 200)})
    frame["y"], frame["guess"] = y.astype(int), (y ^ (b > 7)).astype(int)
    frame["profit"] = 10 * a - 60 + random.integers(-20, 20, 200)
    frame["kind"] = np.where(a < 3, "=low", np.where(b < 5, "-1", "other"))
    frame.to_csv("own.csv", index=False)
    return frame


def entry(target="y", **keys):
    others = [name for name in TARGETS if name not in (target, keys.get("prediction"))]
    return {"path": "own.csv", "target": target, "ignore": others, **keys}


def plan_of(*entries, **changes):
    return planned(**{"datasets": list(entries) or [entry()], **SMALL, **changes})


def run(plan):
    run_tasks(plan)
    collect_finished(plan, Path("out"))
    return pd.read_parquet("out/results.parquet")


def halves(plan, frame, fold=0):
    is_test = load(plan.prepared("own")).folds == fold
    return frame[~is_test], frame[is_test]


def inside(row, rows):
    return Subgroup.from_json(row.subgroup).contains(rows[FEATURES])


def tables():
    return {table.name: table for table in build_tables(load_study(Path("out")))}


def test_the_papers_tasks_keep_their_names_and_columns():
    plan = plan_of()
    for (_, name), task in plan.named_tasks("own").items():
        released = ["own", task.fold, "exact", 2, None, 0, {"timeout": 60, "n_jobs": 1}]
        assert name.inputs == digest([plan.datasets["own"].key, released])
    assert list(run(plan)) == list(RESULT_COLUMNS)
    assert "lists" not in tables()


def test_a_measure_under_constraints_is_the_estimators(frame):
    limits, by_name = {"max_size": 0.2, "max_categories": 1}, {"required": ["town"]}
    plan = plan_of(entry(constraints=by_name), measure="chi2", constraints=limits)
    results = run(plan)
    assert list(results) == [*RESULT_COLUMNS, *DETAIL_COLUMNS]
    row, (train, test) = results.iloc[0], halves(plan, frame)
    model = Exact(k=2, measure="chi2", constraints=Constraints(**limits, **by_name))
    best = model.fit(train[FEATURES], train["y"]).quality_
    assert (row.train_quality, row.upper_bound) == pytest.approx((best, best))
    assert "town" in row.rule and row.train_size == inside(row, train).sum() <= 20
    members = inside(row, test)
    statistic = chi2_contingency(pd.crosstab(members, test["y"]), correction=False).statistic
    expected = statistic, members.mean(), test["y"][members].mean(), test["y"].mean()
    assert (row.test_quality, row.test_share, row.test_rate, row.test_base_rate) == pytest.approx(
        expected
    )


def test_tables_are_in_the_measures_units_and_leave_the_paper_out():
    results = run(
        plan_of(measure="chi2", methods=["exact", "beam"], options={"beam": {"width": 1}})
    )
    means, found = results.groupby("method")["test_quality"].mean(), tables()
    assert found["summary"].frame["Test chi-squared"].tolist() == pytest.approx(means.tolist())
    distance = found["optimum-distance"].frame["Test, mean"].item()
    assert distance == pytest.approx(means["exact"] - means["beam"], abs=1e-8)
    assert "WARNING" not in found["optimum-proven"].note
    assert found["replication"].frame.empty and found["replication-core-hours"].frame.empty
    assert not [name for name, table in found.items() if "nwracc" in name + table.note.lower()]


def test_lists_are_tested_on_the_test_fold_and_count_in_no_other_mean(frame):
    single = run(plan_of())
    before = tables()
    plan = plan_of(**LISTS, timeouts={"methods": ["exact"], "seconds": [30]})
    results, (train, test) = run(plan), halves(plan, frame)
    assert results["list"].isna().sum() == 2 * len(single)
    assert set(results.dropna(subset="list")["timeout"]) == {60}
    after = tables()
    for name in ("summary", "cardinality-test-nwracc", "optimum-proven"):
        pd.testing.assert_frame_equal(after[name].frame, before[name].frame)

    lists = dict(iter(results[results["fold"] == 0].groupby("list")))
    assert all(rows["place"].tolist() == list(range(1, len(rows) + 1)) for rows in lists.values())
    top = list(lists["top"].itertuples())
    for first, second in combinations([inside(row, train) for row in top], 2):
        assert (first & second).sum() <= 0.5 * (first | second).sum()
    crossed = [pd.crosstab(inside(row, test), test["y"]) for row in top]
    plain = np.array([fisher_exact(counts, "greater").pvalue for counts in crossed])
    holm = np.minimum(np.maximum.accumulate(np.sort(plain) * np.arange(5, 0, -1)), 1)
    assert lists["top"]["p_value"].to_numpy()[plain.argsort()] == pytest.approx(holm, abs=0.03)
    first, second = (inside(row, test) for row in lists["cover"][:2].itertuples())
    assert lists["cover"]["test_new_size"].iloc[1] == (second & ~first).sum()
    frontier = lists["frontier"]
    assert frontier["train_size"].is_monotonic_increasing and frontier["p_value"].isna().all()
    assert frontier["train_nwracc"].max() == pytest.approx(single["train_nwracc"][0])
    second_places = results[(results["list"] == "top") & (results["place"] == 2)]
    line = after["lists"].frame.query("List == 'top' and Place == '2'")
    assert line["Test"].item() == pytest.approx(second_places["test_quality"].mean())


def test_a_timeout_before_the_first_rule_gives_none_under_constraints():
    plan = plan_of(constraints={"max_size": 9}, timeouts={"methods": ["exact"], "seconds": [1, 9]})
    found = run(plan).iloc[2]
    path = next(iter(plan.tasks("own")))
    incumbents = json.dumps([[5, json.loads(found.subgroup)]])
    slow = {"incumbents": incumbents, "search_time": 20, "wall_time": 20}
    write_task(Path(path), [read_task(path)[0] | slow])
    early, late = run(plan)[:2].itertuples()
    assert pd.isna([early.rule, early.train_nwracc, early.train_quality]).all()
    study = load_study(Path("out"))
    assert "Over 2 shared folds" in finished_by_timeout(study, Figure())
    assert (late.status, late.train_size) == ("timeout", found.train_size)


def test_a_gain_is_the_sum_inside(frame):
    plan = plan_of(entry("profit", gain=True))
    row, (train, test) = run(plan).iloc[0], halves(plan, frame)
    best = Exact(k=2, target="gain").fit(train[FEATURES], train["profit"]).quality_
    assert (row.measure, row.train_quality) == ("gain", best)
    assert row.test_quality == test["profit"][inside(row, test)].sum()
    assert all_tasks(plan).keys().isdisjoint(all_tasks(plan_of(entry("profit"))))


def test_a_models_errors_are_the_target(frame):
    plan = plan_of(entry(prediction="guess", error="false-positive"))
    assert set(run(plan)["rule"]) == {"b >= 8"}
    assert load(plan.prepared("own")).table.n_rows == (frame["y"] == 0).sum()


def test_each_class_gets_a_rule(frame):
    plan = plan_of(entry("kind", each_class=True))
    results, (_, test) = run(plan), halves(plan, frame)
    assert (test["kind"].value_counts() - frame["kind"].value_counts() / 2).abs().max() <= 0.5
    for row in results[:3].itertuples():
        assert inside(row, test).tolist() == (test["kind"] == row.label).tolist()
        assert row.test_nwracc == row.test_rate == 1 and row.p_value < 0.001
    assert set(pd.read_csv("out/results.csv")["label"]) == {"-1", "'=low", "other"}
    assert tables()["best-rules"].frame["Role"][0] == "class -1"
    assert task_seconds(next(iter(all_tasks(plan).values())), 0) >= 3 * 60


@pytest.mark.parametrize(
    ("change", "repeated", "reason"),
    [
        ({"measure": "f1"}, {None, "top", "cover"}, "the measure has changed"),
        ({"constraints": {"min_size": 5}}, {None, *LISTS}, "the constraints have changed"),
        ({"top": LISTS["top"] | {"n": 2}}, {"top"}, "the settings under `top` have changed"),
        ({"cover": LISTS["cover"] | {"decay": 0}, "measure": "wracc"}, set(), ""),
    ],
)
def test_a_change_repeats_the_tasks_that_it_affects(change, repeated, reason, capsys):
    plan = plan_of(**LISTS)
    plan.save()
    for path in all_tasks(plan):
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        write_task(Path(path), [{}])
    changed = plan_of(**LISTS | change)
    assert {t.list_name for p, t in changed.places("own").items() if p.is_pending} == repeated
    before_study(changed)
    assert reason in capsys.readouterr().err
    assert all_tasks(Plan.load(plan.folder)) == all_tasks(plan)


def test_constraints_on_features_repeat_only_their_data_set():
    before = all_tasks(plan_of(entry(), "sklearn:iris"))
    after = all_tasks(plan_of(entry(constraints={"forbidden": ["a"]}), "sklearn:iris"))
    assert {after[path].dataset for path in after.keys() - before} == {"own"}


def test_each_scenario_follows_its_own_code():
    plan = plan_of(**LISTS)
    codes = {(task.list_name, name.code) for (_, name), task in plan.named_tasks("own").items()}
    assert len(codes) == len({code for _, code in codes}) == 1 + len(LISTS)


def test_a_method_that_cannot_take_the_measure_is_left_out_in_one_line(capsys):
    methods = {"methods": ["beam", "bi", "prim"], "frontier": {"methods": ["prim"]}}
    plan = plan_of(entry(), "sklearn:iris", measure=0.3, **methods)
    kinds = Counter((task.method, task.list_name) for task in all_tasks(plan).values())
    assert kinds == {("beam", None): 4, ("prim", "frontier"): 4}
    assert capsys.readouterr().err.count("BI, PRIM cannot take the measure 0.3") == 1


@pytest.mark.parametrize(
    ("entries", "changes", "message"),
    [
        ([], {"measure": "binomal"}, "did you mean 'binomial'"),
        ([], {"measure": "lift"}, "needs constraints.min_size"),
        ([], {"measure": "f1", "methods": ["prim"]}, "none of the `methods` takes the measure"),
        ([], {"constraints": {"max_size": "ten"}}, "max_size must be a number of rows, or a share"),
        ([], {"constraints": {"max_size": 2.5}}, "max_size must be a number of rows, or a share"),
        ([], {"constraints": {"forbidden": ["a"]}}, "belongs under `constraints` in the entry"),
        ([], {"top": {"max_overlap": 1}}, "max_overlap must be a share from 0 to below 1"),
        ([], {"top": {"methods": ["exakt"]}}, "top.methods: unknown method"),
        ([], {"methods": ["bi"], "top": {"methods": ["bi"]}}, "BI finds no top list"),
        ([], {"methods": ["bi"], "frontier": {"methods": ["bi"]}}, "BI finds no frontier"),
        ([entry(constraints={"required": ["twon"]})], {}, "constraints of own.*'town'"),
        ([entry("profit")], {"measure": "f1"}, "own has a numeric target"),
        ([entry("profit")], {"constraints": {"min_recall": 0.5}}, "own has a numeric target"),
        ([entry("profit", gain=True)], {"measure": 0.5}, "a measure of its own"),
        ([entry("profit", gain=True), "sklearn:iris"], {}, "separate studies"),
    ],
)
def test_what_cannot_be_done_is_refused_before_the_run(entries, changes, message):
    with pytest.raises(ValueError, match=message):
        plan_of(*entries, **changes)


def test_a_percentage_names_the_same_tasks_as_its_share():
    one, other = (plan_of(constraints={"max_size": size}) for size in ("10%", 0.1))
    assert all_tasks(one).keys() == all_tasks(other).keys()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"positive": 1, "each_class": True}, "use either `positive` or `each_class: true`"),
        ({"gain": True, "prediction": "guess"}, "use either `gain: true` or `prediction`"),
    ],
)
def test_a_clash_in_an_entry_names_its_keys(keys, message):
    with pytest.raises(ValueError, match=message):
        run(plan_of(entry(**keys)))


def test_the_example_runs(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    arguments = "--snakefile", ROOT / "Snakefile", "--workflow-profile", ROOT / "profiles/default"
    one_fold = {method: {"folds": [0]} for method in ("exact", "beam", "prim")}
    one_fold["exact"]["k"] = []  # Each of its tasks starts Python afresh.
    snakemake(tmp_path, "results", *arguments, files=["examples/questions.yaml"], scope=one_fold)
    folder = tmp_path / "results" / "questions"
    results = pd.read_csv(folder / "results.csv")
    assert set(results["list"].dropna()) == {"top", "cover", "frontier", "each_class"}
    assert (results["train_share"] >= 0.05).all()

    # Drawing is slow, so of the figures only the one on frontiers is made.
    monkeypatch.setattr(catalogue, "FIGURES", [])
    evaluate(folder)
    summary, report = ((folder / name).read_text() for name in ("summary.txt", "report.html"))
    assert "training binomial" in summary and "classes of by_carrier" in summary
    assert 'alt="The trade-off between size and rate"' in report and "Lists of rules" in report
    frontiers(load_study(folder), figure := Figure())
    exact = figure.axes[0].lines[2]
    corners = results.query("list == 'frontier' and method == 'exact'")
    drawn = exact.get_xydata()[:: exact.get_markevery()]
    assert drawn == pytest.approx(corners[["train_share", "train_rate"]].to_numpy())
