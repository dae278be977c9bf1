"""Named variants, and the trial of a user's method before the run."""

from pathlib import Path

import pytest
from studies import ROOT, all_tasks, planned

from csd.study.planning.fingerprint import sources
from csd.study.planning.resources import is_quick, runtime_minutes
from csd.study.planning.revisions import modules_of
from csd.study.planning.variants import Variant, variants
from csd.study.workflow.run import make_plan
from csd.study.workflow.trials import tried

WIDE = {"name": "wide", "method": "beam", "options": {"width": "50"}, "label": "50"}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def small(**changes):
    return planned(**{"datasets": ["sklearn:wine"], "folds": 2, "k": [1]} | changes)


def test_a_variant_has_its_own_tasks_and_leaves_its_methods_alone():
    plan = small(
        methods=["beam", WIDE, {"name": "short", "method": "smt"}],
        options={"smt": {"timeout": 9, "categorical": "set"}, "short": {"timeout": 3}},
        scope={"wide": {"folds": [1]}},
        timeouts={"methods": ["short"]},
        top={"methods": ["wide"]},
    )
    tasks = all_tasks(plan)
    assert all_tasks(small(methods=["beam"])).keys() == {p for p in tasks if "/beam/" in p}
    wide = [task for path, task in tasks.items() if "/wide/" in path]
    assert {task.setting for task in wide} == {"fold1_k1", "fold1_k3_top"}
    assert variants(plan.config)["wide"] == Variant("wide", "beam", wide[0].options, "50")
    assert wide[0].options["width"] == 50 and plan.shorter_timeouts("short") == [1, 2]
    assert all_tasks(make_plan(plan.config, ROOT)) == tasks, "a stored config can be run again"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"methods": ["beam", {"method": "beam"}]}, "'beam' is listed twice"),
        ({"methods": [{"label": "x"}]}, "needs a `method`"),
        ({"methods": [WIDE | {"name": "exact"}]}, "'exact' is a built-in method"),
        ({"methods": [WIDE | {"name": "../up"}]}, "a `name` has at most"),
        ({"methods": [WIDE | {"method": "baem"}]}, "did you mean 'beam'"),
        ({"methods": [WIDE | {"option": {}}]}, "did you mean 'options'"),
        ({"methods": [WIDE | {"options": {"widht": 1}}]}, "wide.options: .* did you mean 'width'"),
        ({"methods": [WIDE], "scope": {"wid": {}}}, "scope: .* did you mean 'wide'"),
        ({"methods": ["beam", WIDE | {"label": "Beam"}]}, "both labelled 'Beam'"),
        ({"figures": {"highlight": "exact"}}, "figures.highlight: 'exact' is not under"),
        ({"figures": {"k": 2}}, "no method runs with k = 2"),
    ],
)
def test_a_fault_is_named(changes, message):
    with pytest.raises(ValueError, match=message):
        small(**changes)


def test_a_method_that_builds_on_an_estimator_follows_its_search():
    Path("mine.py").write_text("import csd\nclass Mine(csd.Beam): ...")
    for method in "csd:Beam", "mine:Mine":
        assert "csd.search.heuristics.beam" in sources(modules_of(method)).values()


def test_only_a_short_timeout_puts_a_users_method_into_batches():
    Path("mine.py").write_text("def search(problem): ...")
    plan = small(methods=[{"method": "mine:search", "options": {"timeout": 20}}])
    task = next(iter(all_tasks(plan).values()))
    assert is_quick(task.method, task.options) and runtime_minutes(task, 10**6) == 1
    assert not is_quick(task.method, {}) and not is_quick(task.method, {"timeout": 21})


def trial(code):
    Path("mine.py").write_text(f"import os, csd\n{code}\n")
    plan = small(datasets=["spect"], methods=["mine:search"], k=[1, "unconstrained"])
    return tried(plan, list(all_tasks(plan).values()))


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("import absent\nsearch = 1", r"fails: .*No module named 'absent' \(mine.py, line 2\)"),
        ("def search(problem): os.abort()", "its process ended .signal 6"),
        (
            "def search(problem): return csd.Box({} if problem.constraints.k + 1 else 0)",
            r"on a trial table with k=None: TypeError: .* \(mine.py, line 2\)",
        ),
    ],
)
def test_a_method_that_cannot_work_is_refused_in_one_line(code, message):
    with pytest.raises(ValueError, match=f"^the method mine:search .*{message}.*$"):
        trial(code)


def test_a_picky_method_passes_and_tells_what_it_imports():
    code = "def search(problem):\n assert problem.n_rows > 500\n import wave\n return csd.Box()"
    imports = trial(code)
    assert imports[0] == "mine" and "wave" in imports
    assert not Path("__pycache__").exists()
