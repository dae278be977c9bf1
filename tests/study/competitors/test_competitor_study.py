"""The `competitors` target: its plan, a real run, and its tables."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml
from sklearn.datasets import load_iris
from studies import ROOT, snakemake

from csd.study.competitors import task
from csd.study.competitors.methods import COMPETITORS, chosen
from csd.study.competitors.plan import CompetitorPlan
from csd.study.competitors.records import is_result
from csd.study.competitors.tables import finished_table, tables_by_k
from csd.study.scaffold import write_workflow
from csd.study.workflow.run import make_plan

SETTINGS = {"datasets": ["iris"], "methods": ["csd", "subgroups.BSD"], "folds": [0], "k": [1, 2]}
OVERLAY = {"study": "small", "pmlb_dir": "pmlb", "datasets": ["iris"], "methods": ["beam"]}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """After a real run in which one peer's pins name a wheel that does not exist."""
    folder = tmp_path_factory.mktemp("competitors")
    write_workflow(folder)
    (folder / "envs/peers/subgroups.txt").write_text("./absent-1-py3-none-any.whl\n")
    (folder / "pmlb/iris").mkdir(parents=True)
    load_iris(as_frame=True).frame.to_csv(folder / "pmlb/iris/iris.tsv.gz", sep="\t", index=False)
    (folder / "small.yaml").write_text(yaml.safe_dump({**OVERLAY, "competitors": SETTINGS}))
    done = subprocess.run(
        [sys.executable, "-m", "snakemake", "competitors", "-c1", "--configfile", "small.yaml"],
        cwd=folder,
        env={**os.environ, "SLURM_CONF": os.devnull},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return folder


@pytest.fixture
def planned(folder, monkeypatch):
    monkeypatch.chdir(folder)

    def plan(**changes):
        config = yaml.safe_load(Path("config.yaml").read_text()) | OVERLAY
        config["competitors"] |= SETTINGS | changes
        places = CompetitorPlan(make_plan(config, ROOT), Path("envs/peers")).places
        return [place.path for place in places]

    return plan


def test_a_peer_that_cannot_be_installed_is_reported_and_the_rest_run(folder):
    study = folder / "results/small/competitors"
    results = pd.read_csv(study / "results.csv").set_index("method")
    assert results.loc[["csd.Beam", "csd.SMT"], "train_nwracc"].tolist() == [1, 1, 1, 1]
    assert results.loc["subgroups.BSD", "status"].tolist() == ["unavailable"] * 2
    finished = pd.read_csv(study / "tables/finished.csv")
    assert finished["iris"].tolist() == ["yes", "yes", "not installed"]
    summary = " ".join((study / "summary.txt").read_text().split())
    assert "subgroups could not be installed:" in summary
    assert "absent-1" in summary.replace("- ", "-")
    assert pd.read_csv(study / "tables/datasets.csv").to_numpy().tolist() == [["iris", 150, 4]]
    assert pd.read_csv(study / "tables/runtime_iris.csv")["k=2"].gt(0).tolist() == [1, 1, 0]
    assert not [path for path in (folder / ".peers").iterdir() if path.is_dir()]


def test_the_next_run_tries_only_the_missing_peer_again(folder):
    done = snakemake(folder, "competitors", files=["small.yaml"])
    assert done.jobs - {"plan"} == {
        "competitors/environments/subgroups",
        "competitors/iris/subgroups",
        "competitors/tables",
    }
    assert len(list(folder.glob("results/small/competitors/tasks/iris/subgroups.BSD/*"))) == 1


def test_a_task_is_redone_only_if_its_settings_change(planned):
    before = set(planned())
    assert before < set(planned(folds=[0, 1], methods=["csd", "subgroups"]))
    for change in {"timeout": 5}, {"k": [1]}, {"heap_mb": 100}:
        assert not before & set(planned(**change))


def test_the_default_is_the_papers_17_methods_on_five_folds(planned):
    default = yaml.safe_load(Path("config.yaml").read_text())["competitors"]
    assert len(planned(**default | {"datasets": ["iris"]})) == 17 * 5
    assert chosen(default["methods"]) == list(COMPETITORS)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"methods": ["sd4py.BDS"]}, "did you mean 'sd4py.BSD'"),
        ({"datasets": ["irs"]}, "did you mean 'iris'"),
        ({"folds": [5]}, "no fold 5, only 0 to 4"),
    ],
)
def test_a_mistake_in_the_config_is_named(planned, change, message):
    with pytest.raises(ValueError, match=message):
        planned(**change)


def test_a_kill_at_the_limit_keeps_the_finished_k_scored_by_us(folder, tmp_path, monkeypatch):
    peer = """
import json, os, time
pipe = open(int(os.environ["CSD_MESSAGES"]), "w", buffering=1)
print(json.dumps({"startup_time": 0}), file=pipe)
print(json.dumps({"rule": [["x2", 0, 2]], "runtime": 0.5, "wall_time": 1, "peak_mb": 1}), file=pipe)
time.sleep(600)
"""
    monkeypatch.setattr(task, "worker_command", lambda *_: [sys.executable, "-c", peer])
    record, output = tmp_path / "record.json", tmp_path / "task.csv"
    record.write_text(json.dumps({"format_version": 1, "python": sys.executable}))
    settings = {"dataset": "iris", "method": "sd4py.BSD", "fold": 0, "k": [1, 2, 3]}
    data = next(folder.glob("results/small/data/iris/*.parquet"))

    task.run_task(data, output, settings | {"timeout": 2, "heap_mb": 100}, record)

    rows = pd.read_csv(output)
    assert rows["status"].tolist() == ["finished", "timeout", "timeout"]
    assert rows.loc[0, ["train_nwracc", "test_nwracc", "runtime"]].tolist() == [1, 1, 0.5]
    assert is_result(output)
    whole = output.read_bytes()
    for cut in whole[:-10], whole.splitlines(keepends=True)[0]:
        output.write_bytes(cut)
        assert not is_result(output)


def test_tables_count_a_k_only_if_every_fold_finished_it():
    runs = {
        ("a.Quick", 0): [1, 2, 3],
        ("a.Quick", 1): [3, 4, 5],
        ("a.Slow", 0): [1, 2, "timeout"],
        ("a.Slow", 1): [2, "memory", "memory"],
        ("a.Stuck", 0): ["timeout"] * 3,
        ("a.Stuck", 1): [1, 2, 3],
    }
    results = pd.DataFrame(
        {"dataset": "d", "method": method, "fold": fold, "k": k, "message": None}
        | ({"status": cell} if isinstance(cell, str) else {"status": "finished", "runtime": cell})
        for (method, fold), cells in runs.items()
        for k, cell in enumerate(cells, 1)
    ).assign(train_nwracc=0.5)
    progress = finished_table(results, 60).frame["d"].tolist()
    assert progress == ["yes", "to k=1 (memory)", "no (time)"]
    assert next(tables_by_k(results)).cells() == [
        ["a.Quick", "2.00", "3.00", "4.00"],
        ["a.Slow", "1.50", "–", "–"],
        ["a.Stuck", "–", "–", "–"],
    ]
