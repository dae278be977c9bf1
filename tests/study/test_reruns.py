"""Which jobs Snakemake runs again after each kind of change to a finished study."""

import os
import re
import shutil

import pandas as pd
import pytest
import yaml
from studies import ROOT, snakemake

from csd.study.scaffold import write_workflow

CONFIG = {
    "study": "small",
    "datasets": ["sklearn:iris", {"path": "own.csv", "target": "y"}],
    "folds": 2,
    "methods": ["smt", "beam", "prim"],
    "options": {"smt": {"timeout": 10}},
    "k": [1],
    "timeouts": {"seconds": [5]},
    "alternatives": {"methods": ["beam"], "k": 1, "n": 1, "tau": [1]},
    "scope": {method: {"folds": [0]} for method in ("smt", "beam", "prim", "mors")},
}
SMT, PRIM, BEAM = ["smt/fold0_k1"], ["prim/fold0_k1"], ["beam/fold0_k1", "beam/fold0_k1_tau1"]
EVERY = SMT + PRIM + BEAM
BOTH = ("iris", "own")


def redone(tasks, datasets=BOTH, prepared=()):
    """These tasks, and all that follows from them and from a new plan."""
    return {
        "plan",
        *(f"prepare/{name}" for name in prepared),
        *(f"tasks/{name}/{task}" for name in datasets for task in tasks),
        *(f"merge/{name}" for name in (*BOTH, *datasets)),
        "collect",
        "evaluate",
    }


def run(folder, *arguments, **changes):
    return snakemake(folder, *arguments, files=["small.yaml"], **changes)


def due(folder, **changes):
    return run(folder, "--dry-run", **changes).jobs


def append(path, text="\nEDITED = True\n"):
    path.write_text(path.read_text() + text)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    write_workflow(folder)
    # Snakemake and its jobs import this copy, which the tests edit.
    shutil.copytree(ROOT / "csd", folder / "csd", ignore=shutil.ignore_patterns("*.c"))
    shutil.copytree(ROOT / "rules", folder / "rules")
    (folder / "small.yaml").write_text(yaml.safe_dump(CONFIG))
    rows = (f"{row},{row * 7 % 5},{int(row > 12)}\n" for row in range(20))
    (folder / "own.csv").write_text("a,b,y\n" + "".join(rows))
    assert run(folder).jobs == redone(EVERY, prepared=BOTH)
    return folder


@pytest.fixture
def study(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "study")


def test_comments_messages_rules_dates_and_a_move_of_the_folder_redo_nothing(study):
    rule = study / "rules/search.smk"
    rule.write_text(rule.read_text().replace('"exec ', '"true; exec '))
    assert "true; exec" in rule.read_text()
    append(study / "csd/search/heuristics/beam.py", '\n# A remark.\n"""And another."""\n')
    for file in ("csd/search/solvers/smt.py", "csd/discovery/search.py"):
        text = (study / file).read_text()
        reworded = re.sub(r'(raise \w+\(|give_up\()f"', r'\1f"Sorry: ', text)
        assert reworded != text
        (study / file).write_text(reworded)
    for file in ("own.csv", "csd/model/problem.py", "small.yaml"):
        (study / file).touch()
    assert due(study) == set()


def test_an_option_redoes_its_method(study):
    done = run(study, "--dry-run", options={"prim": {"alpha": 0.1}})
    assert done.jobs == redone(PRIM)
    assert "prim: 2, because the options have changed (alpha)" in done.output


def test_changed_data_redo_that_data_set(study):
    append(study / "own.csv", "20,1,1\n")
    assert due(study) == redone(EVERY, ["own"], prepared=["own"])


def test_a_new_data_set_method_and_k_run_only_their_tasks(study):
    methods = [*CONFIG["methods"], "mors"]
    new = ["mors/fold0_k1", *(f"{method}/fold0_k2" for method in methods)]
    jobs = due(study, datasets=[*CONFIG["datasets"], "sklearn:wine"], methods=methods, k=[1, 2])
    assert jobs == redone(new) | redone(EVERY + new, ["wine"], prepared=["wine"])


def test_editing_a_kernel_redoes_only_its_method(study):
    append(study / "csd/search/heuristics/_beam.pyx")
    [kernel] = study.glob("csd/search/heuristics/_beam.*.so")
    os.utime(kernel, (0, 0))
    assert "run `make setup` first" in run(study, "--dry-run", succeeds=False).output
    kernel.touch()
    assert due(study) == redone(BEAM)


def test_editing_the_loop_for_alternatives_redoes_only_alternatives(study):
    append(study / "csd/questions/alternatives.py")
    assert due(study) == redone(["beam/fold0_k1_tau1"])


def test_editing_the_core_redoes_the_cheap_tasks_and_tells_of_the_others(study):
    append(study / "csd/model/problem.py")
    done = run(study, "--dry-run")
    assert {job for job in done.jobs if "prepare" not in job} == redone(BEAM + PRIM)
    assert "beam: 4, because the code has changed" in done.output
    assert "the code behind smt has changed since the last run" in done.output


def test_editing_a_plot_or_its_settings_redoes_only_the_plots(study):
    assert due(study, figures={"highlight": "beam", "labels": {"prim": "{it's}"}}) == {"evaluate"}
    append(study / "csd/study/evaluation/charts.py")
    assert due(study) == {"evaluate"}


def test_a_changed_table_of_optima_redoes_no_search(study):
    table = study / "csd/study/storage/optima.csv"
    table.write_text("".join(table.read_text().splitlines(keepends=True)[:-1]))
    assert due(study) == redone([]) - {"plan"}


def test_kept_results_outlive_an_edit_that_prepares_the_data_again(study):
    results = study / "results/small/results.csv"
    before = pd.read_csv(results).query("method == 'prim'")
    append(study / "csd/data/table.py")
    jobs = run(study, "results", keep_results=["prim"]).jobs
    assert jobs == redone(BEAM, prepared=BOTH) - {"evaluate"}
    pd.testing.assert_frame_equal(pd.read_csv(results).query("method == 'prim'"), before)


def test_deleted_data_cost_no_result(study):
    shutil.rmtree(study / "results/small/data")
    shutil.rmtree(study / "results/small/merged")
    assert due(study) == redone([], prepared=BOTH) - {"plan"}


def test_a_dropped_method_leaves_the_results_and_returns_for_free(study):
    assert run(study, "results", methods=["beam"]).jobs == redone([]) - {"evaluate"}
    assert set(pd.read_csv(study / "results/small/results.csv")["method"]) == {"beam"}
    assert due(study) == redone([]) - {"plan"}
