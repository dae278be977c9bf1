"""The shipped profile on a real SLURM of one node, which these tests start and stop."""

import os
import socket
import subprocess
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import pytest
import yaml
from study_folder import StudyFolder, wait_for

from csd.study.planning.plan import Plan
from csd.study.planning.resources import memory_mb, runtime_minutes

ROOT = Path(__file__).parents[2]
SCRIPT = Path(__file__).with_name("local-slurm.sh")
# The profile's own interval would only make the tests wait.
SUBMIT = ("--profile", "profiles/slurm", "--slurm-init-seconds-before-status-checks", "1")

CONFIG = {
    "datasets": ["sklearn:iris"],
    "methods": ["smt", "faulty:search", "beam", "mors", "prim"],
    "k": [1],
    "options": {"smt": {"timeout": 600}},
    "timeouts": {"methods": []},
    "alternatives": {"methods": ["faulty:search"], "k": 2, "n": 2, "tau": [1]},
    "scope": {name: {"folds": [0]} for name in ("smt", "faulty:search", "beam", "mors", "prim")},
}


class Job(NamedTuple):
    id: int
    state: str
    cpus: int
    minutes: int
    memory_mb: int
    account: str
    partition: str
    comment: str


class Cluster:
    def __init__(self, folder):
        self.folder = folder
        self.environment = {
            "SLURM_CONF": str(folder / "slurm.conf"),
            "PATH": f"{folder / 'bin'}{os.pathsep}{os.environ['PATH']}",
        }

    def call(self, *command):
        environment = {**os.environ, **self.environment}
        return subprocess.check_output(command, env=environment, text=True)

    def jobs(self, study):
        """What SLURM received from a study, in order."""
        fields = "--format=%i|%T|%C|%l|%m|%a|%P|%k|%Z"
        jobs = []
        for line in self.call("squeue", "-h", "--states=all", "--noconvert", fields).splitlines():
            number, state, cpus, limit, memory, *names, folder = line.split("|")
            if Path(folder) == study.path:
                hours, minutes, _ = map(int, f"0:{limit}".split(":")[-3:])
                sizes = int(cpus), 60 * hours + minutes, int(memory.removesuffix("M"))
                jobs.append(Job(int(number), state, *sizes, *names))
        return sorted(jobs)

    def running(self, study, task):
        [job] = [j for j in self.jobs(study) if task in j.comment and j.state == "RUNNING"]
        return str(job.id)


@pytest.fixture(scope="module")
def cluster():
    with (
        socket.create_server(("127.0.0.1", 0)) as one,
        socket.create_server(("127.0.0.1", 0)) as two,
    ):
        ports = {"CONTROLLER_PORT": one.getsockname()[1], "NODE_PORT": two.getsockname()[1]}
    settings = {name: str(value) for name, value in {**ports, "CPUS": 4}.items()}
    # munged refuses pytest's folders, which only their owner may enter.
    with tempfile.TemporaryDirectory(prefix="slurm-") as name:
        Path(name).chmod(0o755)
        subprocess.run(["bash", SCRIPT, "start", name], env=os.environ | settings, check=True)
        try:
            yield Cluster(Path(name))
        finally:
            subprocess.run(["bash", SCRIPT, "stop", name], check=True)


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    study = StudyFolder.create(tmp_path_factory.mktemp("local"), CONFIG)
    study.run()
    return study


@pytest.fixture(scope="module")
def submitted(cluster, tmp_path_factory):
    """The same study on SLURM, where one job is cancelled and one runs out of time."""
    study = on_cluster(cluster, StudyFolder.create(tmp_path_factory.mktemp("submitted"), CONFIG))
    (study.path / "fault-k1").write_text("hang")
    (study.path / "fault-k2").write_text("hang after 2")
    with study.started(*SUBMIT) as snakemake:
        study.wait_until_stuck(snakemake, "k1")
        late = cluster.running(study, "faulty-search_fold0_k1")
        cluster.call("scontrol", "update", f"JobId={late}", "EndTime=now+1")
        study.wait_until_stuck(snakemake, "k2")
        cluster.call("scancel", cluster.running(study, "faulty-search_fold0_k2"))
    assert snakemake.returncode == 0, study.output
    return study


def on_cluster(cluster, study):
    """Edit the profile as its user would."""
    study.environment |= cluster.environment
    profile = study.path / "profiles" / "slurm" / "config.yaml"
    profile.write_text(
        profile.read_text()
        .replace("# slurm_account: ACCOUNT", "slurm_account: our-lab")
        .replace("# slurm_partition: PARTITION", "slurm_partition: other")
    )
    return study


def attempts(cluster, study):
    """The SLURM jobs of each task, by its method and k. Those of batches are under None."""
    tasks = Plan.load(study.results).tasks("iris")
    keys = {Path(path).stem: (task.method, task.k) for path, task in tasks.items()}
    grouped = defaultdict(list)
    for job in cluster.jobs(study):
        grouped[next((keys[stem] for stem in keys if stem in job.comment), None)].append(job)
    return grouped


def declared(study, method, k, attempt=1):
    """The minutes and megabytes that the rule asks for."""
    plan = Plan.load(study.results)
    [task] = [t for t in plan.tasks("iris").values() if (t.method, t.k) == (method, k)]
    cells = plan.datasets["iris"].cells
    return runtime_minutes(task, cells, attempt), memory_mb(task, cells, attempt)


def test_the_default_profile_overrides_no_key_of_the_slurm_profile():
    default, slurm = (
        yaml.safe_load((ROOT / "profiles" / name / "config.yaml").read_text())
        for name in ("default", "slurm")
    )
    assert default.keys() & slurm.keys() == set()


@pytest.mark.slurm
def test_every_job_has_one_cpu_and_the_users_account_and_partition(cluster, submitted):
    assert "profiles/slurm and workflow specific profile profiles/default" in submitted.output
    jobs = cluster.jobs(submitted)
    assert {(job.cpus, job.account, job.partition) for job in jobs} == {(1, "our-lab", "other")}
    # SMT, the batch, and twice each disturbed task. Preparing and merging are not submitted.
    assert len(jobs) == 6


@pytest.mark.slurm
def test_a_solver_task_is_one_job_with_its_time_and_memory(cluster, submitted):
    [job] = attempts(cluster, submitted)["smt", 1]
    assert job.state == "COMPLETED"
    assert (job.minutes, job.memory_mb) == declared(submitted, "smt", 1)
    assert 600 < 60 * job.minutes < 900


@pytest.mark.slurm
def test_quick_tasks_share_a_job(cluster, submitted):
    [batch] = attempts(cluster, submitted)[None]
    members = [declared(submitted, method, 1) for method in ("beam", "mors", "prim")]
    minutes, megabytes = zip(*members, strict=True)
    assert batch.state == "COMPLETED"
    assert (batch.minutes, batch.memory_mb) == (sum(minutes), max(megabytes))


@pytest.mark.slurm
@pytest.mark.parametrize(("k", "ending"), [(1, "TIMEOUT"), (2, "CANCELLED")])
def test_a_killed_job_is_retried_with_more(cluster, submitted, k, ending):
    first, second = attempts(cluster, submitted)["faulty:search", k]
    minutes, megabytes = declared(submitted, "faulty:search", k)
    assert (first.state, second.state) == (ending, "COMPLETED")
    assert (second.minutes, second.memory_mb) == declared(submitted, "faulty:search", k, attempt=2)
    assert second.minutes > minutes
    assert second.memory_mb > first.memory_mb == megabytes


@pytest.mark.slurm
def test_a_retry_continues_from_the_subgroups_found(submitted):
    assert (submitted.path / "searches-k2").read_text() == "|||"


@pytest.mark.slurm
def test_the_results_equal_a_local_runs(submitted, local):
    assert len(local.rows()) == 8
    assert submitted.rows() == local.rows()


@pytest.mark.slurm
def test_a_job_that_outlives_snakemake_is_not_repeated(cluster, local, tmp_path):
    study = on_cluster(cluster, local.copy(tmp_path / "study"))
    study.files("tasks/iris/smt/fold0_k1")[0].unlink()

    with study.started(*SUBMIT) as snakemake:
        wait_for(lambda: cluster.jobs(study) or snakemake.poll() is not None, "a submission")
        snakemake.kill()
        wait_for(lambda: all(job.state == "COMPLETED" for job in cluster.jobs(study)), "the job")

    assert study.run(*SUBMIT) == {"merge/iris", "collect"}
    assert len(cluster.jobs(study)) == 1
    assert study.rows() == local.rows()


@pytest.mark.slurm
def test_failures_in_a_batch_cost_no_other_result(cluster, tmp_path):
    # Only the search refuses this width. With two failures, a task follows one in any order.
    config = CONFIG | {"methods": ["beam", "mors"], "options": {"beam": {"width": 10**9}}}
    config["scope"] = CONFIG["scope"] | {"beam": {"folds": [0, 1]}}
    study = on_cluster(cluster, StudyFolder.create(tmp_path, config))

    started = study.run(*SUBMIT, "--retries", "0", succeeds=False)

    assert [job.state for job in cluster.jobs(study)] == ["FAILED"]
    assert {"tasks/iris/beam/fold0_k1", "tasks/iris/beam/fold1_k1"} < started
    assert [path.parent.name for path in study.results.glob("tasks/*/*/*.csv")] == ["mors"]
