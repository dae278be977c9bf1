"""The workflow under Snakemake's own options, and as a module without the shipped profiles."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from studies import ROOT, planned, snakemake

from csd._utils.files import write_text
from csd.study.evaluation.outputs import summary
from csd.study.evaluation.study import load_study
from csd.study.running.status import report
from csd.study.workflow import run

IMPORTER = """
from csd.study import RULES

SMALL = {
    "study": "small",
    "datasets": [{"path": name + ".csv", "name": name, "target": "y"} for name in ("a+b", "copy")],
    "folds": 2,
    "methods": ["beam"],
    "k": [1],
    "alternatives": {"methods": []},
    "scope": {"beam": {"folds": [0]}},
}

module study:
    snakefile: RULES
    config: SMALL

use rule * from study as study_*
"""


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("module")
    (folder / "Snakefile").write_text(IMPORTER)
    rows = [f"{row},{int(row > 12)}\n" for row in range(20)]
    (folder / "a+b.csv").write_text("x,y\n" + "".join(rows))
    (folder / "copy.csv").write_text("renamed,y\n" + "".join(reversed(rows)))
    snakemake(folder, "study_results", "--no-hooks")
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "study")


def state(folder):
    return {path: path.stat().st_mtime_ns for path in (folder / "results").rglob("*")}


def test_a_module_runs_without_hooks(finished):
    results = pd.read_csv(finished / "results/small/results.csv")
    assert list(results["dataset"]) == ["a+b", "copy"] and results["train_nwracc"].min() == 1
    assert "2 of 2 tasks have a result" in report(finished)


def test_a_default_storage_provider_leaves_the_studys_files_in_its_folder(folder):
    shutil.rmtree(folder / "results")
    storage = "--default-storage-provider", "fs", "--default-storage-prefix", "store"
    ran = snakemake(folder, "results/small/results.csv", *storage)
    assert "stay in results/small, and are not stored under store" in ran.output
    assert list(pd.read_csv(folder / "results/small/results.csv")["dataset"]) == ["a+b", "copy"]


def test_one_table_under_two_names_is_flagged(finished):
    study = finished / "results/small"
    text = " ".join(summary(load_study(study), study).split())
    assert "WARNING: a+b and copy are the same table" in text


def test_a_dry_run_writes_nothing_and_the_run_then_repairs(folder):
    before = pd.read_csv(folder / "results/small/results.csv")
    for pattern in ("data/a+b/*.parquet", "merged/copy.json", "tasks/copy/beam/*.csv"):
        [path] = folder.glob(f"results/small/{pattern}")
        path.write_bytes(path.read_bytes()[:-9])
    damaged = state(folder)

    jobs = snakemake(folder, "study_results", "--dry-run").jobs
    assert state(folder) == damaged
    assert {job for job in jobs if job.startswith(("tasks", "prepare"))} == {
        "prepare/a+b",
        "tasks/copy/beam/fold0_k1",
    }

    assert snakemake(folder, "study_results").jobs == jobs
    assert pd.read_csv(folder / "results/small/results.csv")["rule"].equals(before["rule"])


def test_touch_needs_no_finished_study(folder):
    (folder / "Snakefile").write_text(f"include: {str(ROOT / 'Snakefile')!r}")
    small = {"datasets": ["sklearn:iris"], "methods": ["mors"], "k": [1], "folds": 2}
    assert "Traceback" not in snakemake(folder, "all", "--touch", **small).output
    assert not list(folder.glob("results/paper/**/*.csv"))


def test_the_only_lint_is_for_conda(tmp_path):
    command = [sys.executable, "-m", "snakemake", "--lint", "-s", ROOT / "Snakefile"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    titles = set(re.findall(r"^ +\* (.*):$", done.stderr + done.stdout, re.MULTILINE))
    assert titles == {"Specify a conda environment or container for each rule."}


def test_snakemake_on_a_node_follows_the_submitted_plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(run.PLANS_VARIABLE, "")
    monkeypatch.setattr(run, "_runs", [])
    submitted = run.Run({"study": "first", "datasets": ["spect"]}, ROOT, tmp_path, is_main=True)
    write_text(Path(submitted.plan_file), submitted.plan_text)
    planned(study="first", datasets=["spectf"]).save()  # A later run.

    monkeypatch.setattr(run, "_runs", [])
    on_node = run.Run({"study": "renamed", "folds": "broken"}, ROOT, tmp_path, is_main=False)
    assert on_node.plan.tasks("spect") == submitted.plan.tasks("spect")
    assert on_node.plan_file == submitted.plan_file
