"""Each fault ends in a message or a repair, and the next run does just what is missing.

`StudyFolder` checks after every run that no process is left.
"""

import os
import re
import signal
from pathlib import Path

import pytest
from studies import snakemake
from study_folder import StudyFolder

from csd.study.running.status import report

CONFIG = {
    "datasets": ["sklearn:wine"],
    "methods": ["faulty:search", "mors", "bsd"],
    "k": [1],
    "options": {"bsd": {"timeout": 20, "heap_mb": 256, "bins": [3]}},
    "alternatives": {"methods": ["faulty:search"], "k": 5, "n": 3, "tau": [1]},
    "scope": {
        "faulty:search": {"folds": [0], "k": [1, 2, 3, 4]},
        "mors": {"folds": [0]},
        "bsd": {"folds": [0]},
    },
}
K1, K2, K3, K4 = (f"tasks/wine/faulty-search/fold0_k{k}" for k in (1, 2, 3, 4))
ALTERNATIVES = "tasks/wine/faulty-search/fold0_k5_tau1"
MORS = "tasks/wine/mors/fold0_k1"
BSD = "tasks/wine/bsd/fold0_k1"
MERGING = {"merge/wine", "collect"}

# Stands before the real sd4py, and lets a thread of its JVM wait for itself.
DEADLOCKING_SD4PY = """
import pathlib, sys
sys.path.remove(str(pathlib.Path(__file__).parent))
del sys.modules["sd4py"]
import jpype, sd4py

def deadlock(*_, **__):
    pathlib.Path("stuck-jvm").touch()
    jpype.JClass("java.lang.Thread").currentThread().join()

sd4py.discover_subgroups = deadlock
"""


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    study = StudyFolder.create(tmp_path_factory.mktemp("undisturbed"), CONFIG)
    assert study.run() == {
        "plan",
        "prepare/wine",
        K1,
        K2,
        K3,
        K4,
        ALTERNATIVES,
        MORS,
        BSD,
        *MERGING,
    }
    assert [row["status"] for row in study.rows()] == ["heuristic"] * 10
    return study


@pytest.fixture
def study(undisturbed, tmp_path):
    return undisturbed.copy(tmp_path / "study")


def make_pending(study, *jobs):
    """Turn the study back to before these tasks ran."""
    stale = [*study.results.glob("results.*"), *study.path.glob("searches-*")]
    for job in jobs:
        stale += [*study.files(job), *study.files(f"logs/{job}")]
    for path in stale:
        path.unlink()


def failures(study):
    """The error that `csd status` gives for each failed task, whose log must exist."""
    found = re.findall(r"^  wine \S+ (\S+): (.*)\n +log: (.*)", report(study.results), re.M)
    assert all(Path(log).is_file() for *_, log in found)
    return {setting: error for setting, error, _ in found}


def hang_the_jvm(study):
    shim = study.path / "shim"
    shim.mkdir()
    (shim / "sd4py.py").write_text(DEADLOCKING_SD4PY)
    paths = filter(None, [str(shim), study.environment.get("PYTHONPATH")])
    study.environment["PYTHONPATH"] = os.pathsep.join(paths)


def test_a_task_that_raises_stops_no_other(study, undisturbed):
    make_pending(study, K1, K2, MORS)
    # Two failures, so that in any order a task starts after one.
    (study.path / "fault-k1").write_text("exception")
    (study.path / "fault-k2").write_text("exception")

    assert study.run(succeeds=False) == {K1, K2, MORS, "partial"}
    assert "error: RuntimeError: the method broke" in study.output
    assert failures(study) == dict.fromkeys(
        ["fold0_k1", "fold0_k2"], "RuntimeError: the method broke"
    )
    assert study.files(K1) == study.files(K2) == []
    assert not (study.results / "results.csv").exists()
    assert "mors" in (study.results / "partial" / "results.csv").read_text()
    assert "`snakemake partial`" in study.output

    assert study.run() == {K1, K2, *MERGING}
    assert study.rows() == undisturbed.rows()
    assert failures(study) == {}


def test_a_task_killed_while_writing_leaves_no_result(study, undisturbed):
    make_pending(study, K3)
    (study.path / "fault-k3").write_text("death_while_writing")

    assert study.run(succeeds=False) == {K3, "partial"}
    [fragment] = study.results.rglob(".partial-*")
    assert 0 < fragment.stat().st_size < undisturbed.files(K3)[0].stat().st_size
    assert study.files(K3) == []
    assert "killed by SIGXFSZ" in failures(study)["fold0_k3"]

    assert study.run() == {K3, *MERGING}
    assert study.rows() == undisturbed.rows()
    assert not fragment.exists()


def test_a_full_disk_is_named(study, undisturbed):
    make_pending(study, K3, K4)
    (study.path / "fault-k3").write_text("no_space_for_the_result")
    (study.path / "fault-k4").write_text("no_space_for_the_log")

    assert study.run(succeeds=False) == {K3, K4, "partial"}
    for job in K3, K4:
        assert re.search(rf"error: .*No space left on device.*{job}", study.output)
        assert study.files(job) == []
    assert "No space left on device" in failures(study)["fold0_k3"]
    assert "No space left on device" in failures(study)["fold0_k4"]
    assert not list(study.results.rglob(".partial-*"))

    assert study.run() == {K3, K4, *MERGING}
    assert study.rows() == undisturbed.rows()


def test_a_deleted_task_file_is_made_again(study, undisturbed):
    study.files(K1)[0].unlink()

    assert study.run() == {K1, *MERGING}
    assert study.rows() == undisturbed.rows()


def test_truncated_task_files_are_made_again(study, undisturbed):
    [empty], [within_a_row], [after_a_row] = map(study.files, (K1, K2, ALTERNATIVES))
    contents = {
        empty: b"",
        within_a_row: within_a_row.read_bytes()[:-20],
        after_a_row: b"".join(after_a_row.read_bytes().splitlines(keepends=True)[:-1]),
    }
    for path, content in contents.items():
        before = path.stat()
        path.write_bytes(content)
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))  # As after a crash.

    assert study.run() == {K1, K2, ALTERNATIVES, *MERGING}
    assert "faulty:search: 3, because the stored file is truncated" in study.output
    assert not any(path.exists() for path in contents)
    assert study.rows() == undisturbed.rows()


@pytest.mark.parametrize(
    ("send", "number"),
    [(os.kill, signal.SIGKILL), (os.killpg, signal.SIGINT)],
    ids=["killed", "ctrl-c"],
)
def test_after_snakemake_is_stopped_a_task_continues(study, undisturbed, send, number):
    make_pending(study, ALTERNATIVES, MORS)  # The longer task starts first.
    (study.path / "fault-k5").write_text("hang after 2")

    with study.started() as snakemake:
        study.wait_until_stuck(snakemake, "k5")
        send(snakemake.pid, number)
    assert [path.suffix for path in study.files(ALTERNATIVES)] == [".progress"]
    assert "5 of 7 tasks have a result" in report(study.results)

    if number == signal.SIGKILL:
        study.run("--unlock")
    assert study.run() == {ALTERNATIVES, MORS, *MERGING}
    assert (study.path / "searches-k5").read_text() == "||||", "each subgroup is sought once"
    assert [path.suffix for path in study.files(ALTERNATIVES)] == [".csv"]
    assert study.rows() == undisturbed.rows()


def test_beside_a_run_partial_works_and_a_second_run_is_refused(study):
    make_pending(study, K1)
    (study.path / "fault-k1").write_text("hang")
    same = {"files": ["small.yaml"]}

    with study.started() as running:
        study.wait_until_stuck(running, "k1")
        output = snakemake(study.path, "partial", **same).output
        assert "6 of the study's 7 tasks have finished" in " ".join(output.split())
        # By now `partial` has removed Snakemake's own lock.
        refused = snakemake(study.path, "results", succeeds=False, **same)
        assert "another run is working" in refused.output and not refused.jobs
        running.kill()
    assert (study.results / "partial" / "report.html").exists()


def test_a_hung_jvm_ends_at_its_time_limit(study, undisturbed):
    make_pending(study, BSD)
    hang_the_jvm(study)

    assert study.run() == {BSD, *MERGING}
    assert (study.path / "stuck-jvm").exists()
    assert "sd4py reached its timeout" in study.files(f"logs/{BSD}")[0].read_text()
    *others, hung = study.rows()
    assert (hung["method"], hung["status"], hung["subgroup"]) == ("bsd", "timeout", "")
    assert others == undisturbed.rows()[:-1]

    # A time limit that was reached is a result.
    assert study.run() == set()


def test_a_hung_jvm_ends_with_snakemake(study):
    make_pending(study, BSD)
    hang_the_jvm(study)

    with study.started() as snakemake:
        study.wait_until_stuck(snakemake, "jvm")
        assert any("libjvm" in m.path for p in study.processes() for m in p.memory_maps())
        snakemake.kill()
    assert study.files(BSD) == []
