"""Results that follow a declared revision must not change while that revision stands.

If a test here fails and the change is meant, raise the revision in csd/study/planning/revisions.py
and record the new values beside it. Stored results of that method are then made again.
"""

import json
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import pytest
from studies import all_tasks, planned

from csd.study.planning.fingerprint import digest
from csd.study.planning.prepare import prepare
from csd.study.planning.revisions import REVISIONS
from csd.study.running.task import run_task
from csd.study.storage.prepared import content_hash, load
from csd.study.storage.tasks import read_task

RECORDED = json.loads(Path(__file__).with_name("recorded_results.json").read_text("utf-8"))
SOLVERS = ["smt", "maxsat", "milp"]
PEER = {"heap_mb": 256, "bins": [3, 10]}
CONFIG = {
    "datasets": [{"name": "sklearn:iris", "positive": 1}],
    "methods": [*SOLVERS, "bsd", "sdmap"],
    "k": [1, 2],
    "options": {"bsd": PEER, "sdmap": PEER},
    "alternatives": {"methods": SOLVERS, "k": 1, "n": 2, "tau": [1]},
    "scope": {name: {"folds": [0]} for name in SOLVERS}
    | {name: {"folds": [0], "k": [2]} for name in ("bsd", "sdmap")},
}
COLUMNS = ("k", "alternative", "status", "rule", "train_nwracc", "test_nwracc", "hamming")


def rounded(text):
    return f"{float(text):.9f}" if text.replace(".", "").isdigit() and "." in text else text


def table_hash(plan, name):
    prepare(plan.datasets[name], Path(plan.prepared(name)))
    return content_hash(load(plan.prepared(name)))


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("method", CONFIG["methods"])
def test_a_methods_results(method):
    plan = planned(**CONFIG | {"methods": [method]})
    table_hash(plan, "iris")
    rows = []
    for path, task in all_tasks(plan).items():
        # A new process, as in a study: earlier use of Z3 changes which of equal rules it finds.
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            pool.submit(run_task, Path(plan.prepared("iris")), Path(path), task._asdict()).result()
        rows += [" | ".join(rounded(row[name]) for name in COLUMNS) for row in read_task(path)]
    assert {"revision": REVISIONS[method], "rows": rows} == RECORDED[method]


def test_the_tables_of_scikit_learn():
    plan = planned(datasets=[f"sklearn:{name}" for name in RECORDED["prepare"]["tables"]])
    assert REVISIONS["prepare"] == RECORDED["prepare"]["revision"]
    assert {name: table_hash(plan, name) for name in plan.datasets} == RECORDED["prepare"]["tables"]


def test_the_tables_of_the_paper(pmlb_dir):
    plan = planned(pmlb_dir=str(pmlb_dir))
    assert digest([table_hash(plan, name) for name in plan.datasets]) == RECORDED["prepare"]["pmlb"]
