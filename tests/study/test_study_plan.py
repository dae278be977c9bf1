"""The shipped configs' tasks, and the faults that a config is refused for."""

import re
from collections import Counter

import pytest
import yaml
from studies import ROOT, all_tasks, planned

from csd.search.registry import METHODS
from csd.study.planning.catalogue import catalogue
from csd.study.planning.datasets import NAME_PATTERN
from csd.study.planning.fingerprint import fingerprint, sources
from csd.study.planning.plan import Plan
from csd.study.planning.resources import memory_mb, runtime_minutes
from csd.study.planning.revisions import _BYSTANDERS, REVISIONS, modules_of


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def tasks_by_method(plan):
    return Counter(task.method for task in all_tasks(plan).values())


def test_the_papers_study():
    plan = planned()
    assert len(plan.datasets) == 27
    with_alternatives = dict.fromkeys(["smt", "beam"], 27 * 5 * (6 + 3))
    without = dict.fromkeys(["bsd", "sdmap", "prim", "bi", "mors", "random"], 27 * 5 * 6)
    assert tasks_by_method(plan) == with_alternatives | without
    assert all(len(dataset.content) == 64 for dataset in plan.datasets.values())


def test_separate_jobs_add_a_task_for_each_shorter_timeout():
    usual, separate = all_tasks(planned()), all_tasks(planned(timeouts={"separate_jobs": True}))
    added = Counter(separate[path].options["timeout"] for path in separate.keys() - usual.keys())
    assert added == {2**power: 27 * 5 * 6 for power in range(11)}


def test_the_exact_config_reuses_the_papers_tasks():
    paper, exact = all_tasks(planned()), all_tasks(planned("configs/exact.yaml"))
    assert paper.keys() <= exact.keys()
    assert {exact[path].method for path in exact.keys() - paper} == {"exact", "maxsat", "milp"}


def test_the_laptop_config_runs_every_method():
    counts = tasks_by_method(planned("configs/laptop.yaml"))
    assert counts.keys() == METHODS.keys()
    assert (counts["prim"], counts["exact"], counts["smt"]) == (27 * 5 * 6, 27 * 5 * 6, 27 * 2)


def test_the_demo_needs_no_download():
    plan = planned("configs/demo.yaml")
    assert {dataset.origin for dataset in plan.datasets.values()} == {"sklearn"}
    assert tasks_by_method(plan).keys() >= set(planned().config["methods"])


@pytest.mark.parametrize("name", ["demo", "laptop"])
def test_a_profile_keeps_the_settings_of_the_default_one(name):
    default, profile = (
        yaml.safe_load((ROOT / "profiles" / each / "config.yaml").read_text())
        for each in ("default", name)
    )
    assert default.items() <= profile.items()


def test_a_saved_plan_has_the_same_tasks():
    plan = planned("configs/demo.yaml")
    plan.save()
    assert all_tasks(Plan.load(plan.folder)).keys() == all_tasks(plan).keys()


def test_other_spellings_of_a_setting_name_the_same_task():
    one = planned(datasets=["spect"], options={"smt": {"timeout": 60}})
    other = planned(datasets=["spect"], options={"smt": {"timeout": "60.0"}, "bi": {"width": "10"}})
    assert all_tasks(one).keys() == all_tasks(other).keys()


@pytest.mark.parametrize("method", ["smt", "bsd", "prim", "mors", "random"])
def test_a_methods_code_leaves_out_beam_and_the_plots(method):
    modules = set(sources(modules_of(method), _BYSTANDERS).values())
    assert "csd.model.problem" in modules
    assert not [module for module in modules if "beam" in module or "evaluation" in module]


def test_exacts_code_includes_the_searches_that_it_calls():
    assert {"csd.search.heuristics.beam", "csd.search.solvers.maxsat"} <= set(
        sources(modules_of("exact"), _BYSTANDERS).values()
    )


def test_editing_what_an_own_method_imports_renames_its_tasks(tmp_path):
    (tmp_path / "mine.py").write_text("from helper import search\n")
    names = []
    for body in ("return 1", "return  1  # The same.", "return 22"):
        (tmp_path / "helper.py").write_text(f"def search(problem):\n    {body}\n")
        names.append(all_tasks(planned(datasets=["spect"], methods=["mine:search"])).keys())
    assert names[0] == names[1] and names[0].isdisjoint(names[2])


@pytest.mark.parametrize(
    ("before", "after", "is_same"),
    [
        ("raise ValueError('one')", "raise ValueError(f'two {x}')", True),
        ("print('one', x)", "print('two', x)", True),
        ("return Outcome(x, message='one')", "return Outcome(x, message='two')", True),
        ("def inner(y): ...", "def inner(y: int) -> int: ...", True),
        ("raise ValueError('one')", "raise KeyError('one')", False),
        ("return Outcome(x, 'optimal')", "return Outcome(x, 'timeout')", False),
        ("print(x.pop())", "print(x.copy())", False),
    ],
)
def test_only_what_can_change_a_result_changes_a_fingerprint(tmp_path, before, after, is_same):
    for name, body in ("before", before), ("after", after):
        (tmp_path / f"{name}.py").write_text(f"def search(x):\n    {body}\n")
    assert (fingerprint("before") == fingerprint("after")) == is_same


def test_the_fold_seed_renames_every_task():
    before, after = (all_tasks(planned(datasets=["spect"], seed=seed)) for seed in (1, 2))
    assert before.keys().isdisjoint(after)


def test_a_new_revision_renames_only_its_methods_tasks(monkeypatch):
    before = all_tasks(planned(datasets=["spect"]))
    monkeypatch.setitem(REVISIONS, "bsd", REVISIONS["bsd"] + 1)
    after = all_tasks(planned(datasets=["spect"]))
    assert {after[path].method for path in after.keys() - before.keys()} == {"bsd"}


def test_tasks_follow_a_files_table_and_not_its_bytes(tmp_path):
    def names(text):
        (tmp_path / "own.csv").write_text(text)
        entry = {"path": "own.csv", "target": "y", "ignore": ["note"]}
        plan = planned(datasets=[entry], folds=2)
        plan.save()
        return all_tasks(plan).keys()

    text = "x,note,y\n1,a,0\n2,a,0\n3,a,1\n4,a,1\n"
    assert names(text) == names(text.replace("a", "edited").replace(",", ";"))
    assert names(text).isdisjoint(names(text.replace("4", "5")))


def test_every_name_in_pmlb_can_name_a_file():
    assert all(re.fullmatch(NAME_PATTERN, name) for name in catalogue())
    assert "parity5+5" in planned(datasets=["parity5+5"]).datasets


def test_resources_cover_each_timeout_and_grow_with_data_and_attempts():
    plan = planned("configs/exact.yaml", datasets=["spect"], folds=2)
    for task in all_tasks(plan).values():
        limit = (1 + task.n_alternatives) * task.options.get("timeout", 0)
        assert limit < 60 * runtime_minutes(task, 5000) <= limit + 600
        assert task.options.get("heap_mb", 0) < memory_mb(task, 5000) < memory_mb(task, 10**7)
        for resource in (memory_mb, runtime_minutes):
            assert resource(task, 5000, attempt=2) > resource(task, 5000, attempt=1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fold": 3}, "unknown key 'fold'; did you mean 'folds'"),
        ({"timeouts": {"second": [1]}}, "'second' in timeouts; did you mean 'seconds'"),
        ({"methods": ["baem"]}, "methods: unknown method 'baem'; did you mean 'beam'"),
        ({"scope": {"SMT": {}}}, "scope: unknown method 'SMT'; did you mean 'smt'"),
        ({"keep_results": ["smtt"]}, "keep_results: .* did you mean 'smt'"),
        ({"options": {"beam": {"widht": 3}}}, "unknown option 'widht'; did you mean 'width'"),
        ({"datasets": ["spam_base"]}, "unknown data set 'spam_base'; did you mean 'spambase'"),
        ({"datasets": ["sklearn:vine"]}, "did you mean 'sklearn:wine'"),
        ({"datasets": ["data/own.csv"]}, "give a file as"),
        ({"datasets": [{"path": "onw.csv", "target": "y"}]}, "did you mean 'own.csv'"),
        ({"datasets": [{"path": "own.csv"}]}, "'target' is a dependency of 'path'"),
        ({"datasets": [{"path": "own.csv", "target": "y", "name": "a b"}]}, "give .* a `name`"),
        ({"datasets": [{"path": "own.csv", "target": t} for t in "xy"]}, "two different data sets"),
        ({"datasets": ["ecoli"]}, "ecoli has 5 classes"),
        ({"datasets": []}, "datasets: "),
        ({"catalogue": {"min_rows": 10**9}}, "no data set of PMLB meets"),
        ({"pmlb_dir": "nowhere"}, "pmlb_dir lacks"),
        ({"pmlb_url": "mirror"}, "pmlb_url must be an http, https or file address"),
        ({"study": "../up"}, "study must be a name"),
        ({"k": [0]}, "k.0 must be a whole number of at least 1, or `unconstrained`"),
        ({"k": [2.0]}, "k.0 must be a whole number"),
        ({"k": [], "alternatives": {"tau": []}}, "the study has no task"),
        ({"folds": 1}, "folds: 1 is less than"),
        ({"scope": {"smt": {"folds": [5]}}}, "there is no fold 5"),
        ({"alternatives": {"tau": [4]}}, "tau must be at most alternatives.k"),
        ({"alternatives": {"methods": ["bsd"]}}, "BSD finds no alternatives"),
        ({"timeouts": {"methods": ["beam"]}}, "Beam has no timeout"),
        ({"timeouts": {"methods": ["bsd"]}}, "needs timeouts.separate_jobs"),
        ({"options": {"smt": {"timeout": None}}}, "timeout must be finite"),
        ({"options": {"smt": {"timeout": "1h"}}}, "timeout must be a positive number"),
        ({"options": {"beam": {"width": 0}}}, "options.beam.width must be a whole number"),
        ({"options": {"exact": {"n_jobs": 2}}}, "each task has one core"),
        ({"methods": ["absent:search"]}, "there is no module 'absent'"),
        ({"methods": ["mine:serach"]}, "mine has no 'serach'; did you mean 'search'"),
        ({"methods": ["broken:search"]}, "broken.py, line 1"),
    ],
)
def test_a_fault_is_named(changes, message, tmp_path):
    (tmp_path / "own.csv").write_text("x,y\n1,0\n")
    (tmp_path / "mine.py").write_text("def search(problem): ...\n")
    (tmp_path / "broken.py").write_text("def search(:\n")
    with pytest.raises(ValueError, match=message):
        planned(**changes)
