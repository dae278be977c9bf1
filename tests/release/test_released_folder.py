"""A folder that release 0.1 wrote with `csd init`, and in which it ran a small study.

In study_folder.tar.gz the user has edited config.yaml and the SLURM profile, and added a table and
a method. `snakemake results competitors` then ran. Logs and environments are left out.
"""

import shlex
import tarfile
from pathlib import Path

import pandas as pd
import pytest
import yaml
from released_commands import MEASURED
from releases import FIRST
from studies import ROOT, snakemake

from csd.cli import main
from csd.study.planning.plan import Plan
from csd.study.running.collect import collect_finished
from csd.study.running.status import report
from csd.study.storage.tasks import read_task, write_task
from csd.study.workflow.run import make_plan


@pytest.fixture
def folder(tmp_path, monkeypatch):
    folder = tmp_path / "my study"
    with tarfile.open(FIRST.folder / "study_folder.tar.gz") as archive:
        archive.extractall(folder, filter="data")
    monkeypatch.chdir(folder)
    return folder


def contents(folder):
    return {
        str(path.relative_to(folder)): path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file()
    }


def reused(**changes):
    plan = make_plan(yaml.safe_load(Path("config.yaml").read_text()) | changes, ROOT)
    return {
        (name, task.method, task.setting)
        for name in plan.datasets
        for place, task in plan.places(name).items()
        if place.state == "reused"
    }


def test_it_offers_the_upgrade_and_then_reuses_the_costly_results(folder):
    assert "12 of 12 tasks have a result" in report(folder)
    stopped = snakemake(folder, succeeds=False).output
    assert f"`csd init --upgrade {shlex.quote(str(folder))}`" in stopped.splitlines()[-1]
    assert "Traceback" not in stopped

    files = ["results/mine/results.csv", "results/mine/competitors/results.csv"]
    before = [pd.read_csv(file) for file in files]
    assert main(["init", "--upgrade", str(folder)]) == 0
    run = snakemake(folder, "results", "competitors")

    assert {job for job in run.jobs if job.count("/") > 1} == {
        *(f"tasks/{d}/{m}/fold0_k2" for d in ("iris", "own") for m in ("beam", "mine-search")),
        "competitors/own/csd",  # csd.Beam
    }
    assert "mine:search: 2, because the code has changed" in run.output
    for file, old in zip(files, before, strict=True):
        new, columns = pd.read_csv(file), old.columns.difference(MEASURED)
        pd.testing.assert_frame_equal(new[columns], old[columns])
        costly = ~old["method"].isin(["beam", "csd.Beam", "mine:search"])
        assert new["runtime"][costly].equals(old["runtime"][costly])


def test_the_upgrade_loses_no_edit(folder, capsys):
    for name in ("Snakefile", "rules/search.smk", "rules/mine.smk", "profiles/demo/config.yaml"):
        with (folder / name).open("a") as file:
            file.write("# My edit.\n")
    before = contents(folder)

    assert main(["init", "--upgrade", "."]) == 0

    after, said = contents(folder), capsys.readouterr().out
    for name in ("Snakefile", "rules/search.smk"):
        assert after[f"before-upgrade/{name}"] == before[name]
        assert f"You had edited {name}" in said
    assert "rules/data.smk" not in after and "data.smk" not in said
    kept = ["config.yaml", "mine.py", "own.csv", "rules/mine.smk"]
    kept += [name for name in before if name.startswith("results/mine/")]
    assert all(after[name] == before[name] for name in kept)
    assert b"# My edit." in after["profiles/demo/config.yaml"]
    assert b"slurm_account: our-lab" in after["profiles/slurm/config.yaml"]
    default = "profiles/default/config.yaml"
    assert after[default] == (ROOT / default).read_bytes()

    assert main(["init", "--upgrade", "."]) == 0
    assert contents(folder) == after


def test_its_plan_still_gives_partial_results(folder):
    collect_finished(Plan.load("results/mine"), Path("partial"))
    pd.testing.assert_frame_equal(
        pd.read_csv("partial/results.csv"), pd.read_csv("results/mine/results.csv")
    )


def test_keep_results_also_keeps_the_users_method(folder):
    added = reused(keep_results=["mine:search"]) - reused()
    assert added == {(name, "mine:search", "fold0_k2") for name in ("iris", "own")}


def test_results_are_not_reused_if_the_file_is_now_read_differently(folder):
    [own], [iris] = (folder.glob(f"results/mine/data/{name}/*") for name in ("own", "iris"))
    own.write_bytes(iris.read_bytes())  # As if the release had made another table of it.
    assert {name for name, *_ in reused()} == {"iris"}


def test_a_solver_that_gave_up_before_its_timeout_is_not_reused(folder):
    before = reused()
    for name, search_time in ("iris", 12), ("own", 60.01):
        [path] = folder.glob(f"results/mine/tasks/{name}/smt/fold0_k2.*")
        write_task(path, [read_task(path)[0] | {"status": "timeout", "search_time": search_time}])
    assert before - reused() == {("iris", "smt", "fold0_k2")}
