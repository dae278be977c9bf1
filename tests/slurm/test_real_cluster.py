"""The shipped profile on a real SLURM of two nodes, with and without its accounting database."""

import os
import re
import shlex
import signal
import sys
import time
from pathlib import Path

import pytest
import yaml
from cluster_study import CONFIG, PROFILE, SUBMIT, ClusterStudy, new_study
from local_cluster import NODES, has_namespaces, running_cluster
from study_folder import wait_for

from csd.study.planning.plan import Plan
from csd.study.planning.resources import memory_mb, runtime_minutes

pytestmark = pytest.mark.slurm
full = pytest.mark.slurm_full
RELEASED_PROFILE = Path(__file__).with_name("released_profile.yaml")
OWN_RULE = """
rule mine:
    input: "results/small/results.csv"
    output: "mine.txt"
    resources: self_contained=1, mem_mb=1000, runtime=5
    shell: "(wc -l <{input}; echo {output}) >{output}"
"""


@pytest.fixture(scope="module", params=["sacct", pytest.param("squeue", marks=full)])
def cluster(request):
    if request.param == "squeue" and not has_namespaces():
        pytest.skip("without namespaces, the other cluster has no database either")
    with running_cluster(has_accounting=request.param == "sacct") as cluster:
        yield cluster


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    study = new_study(tmp_path_factory.mktemp("local"))
    study.run()
    return study


@pytest.fixture
def study(cluster, undisturbed, tmp_path):
    yield ClusterStudy(cluster, new_study(tmp_path), undisturbed)
    cluster.call("scancel --me")
    wait_for(lambda: not cluster.queue(), "an empty queue")


@pytest.fixture
def submit_limit(cluster):
    if not cluster.has_accounting:
        pytest.skip("SLURM has limits for a user only with the database")
    cluster.call("sacctmgr --immediate modify user root set MaxSubmitJobs=1")
    yield
    cluster.call("sacctmgr --immediate modify user root set MaxSubmitJobs=-1")


def declared(study, method, attempt=1):
    """The minutes and megabytes that the rule asks for at k = 1."""
    plan = Plan.load(study.study.results)
    [task] = [t for t in plan.tasks("iris").values() if (t.method, t.k) == (method, 1)]
    cells = plan.datasets["iris"].cells
    return runtime_minutes(task, cells, attempt), memory_mb(task, cells, attempt)


def fill_both_nodes(cluster, partition, seconds):
    options = f"--parsable --partition={partition} --nodes=2 --exclusive --output=/dev/null"
    return cluster.call(f"sbatch {options} --chdir=/ --wrap 'sleep {seconds}'")


def test_a_job_gets_what_it_declares_and_more_after_an_scancel(cluster, study):
    study.choose(account="our-lab", partition="hidden")
    study.close_gates("k1")
    with study.started("--cores", "4"):
        cancelled, _ = study.wait_for_start("k1")
        cluster.call(f"scancel {cancelled}")
        retry, _ = study.wait_for_start("k1", 2)
        study.open_gates()

    study.assert_undisturbed()
    assert study.states() == ["CANCELLED", "COMPLETED", "COMPLETED", "COMPLETED"]
    assert {(j.cpus, j.account, j.partition) for j in study.jobs()} == {(1, "our-lab", "hidden")}
    sizes = {job.id: (job.minutes, job.memory_mb) for job in study.jobs()}
    assert sizes.pop(cancelled) == sizes.pop(study.starts("k2")[0][0])
    assert sizes.pop(retry) == declared(study, "gated:search", attempt=2)
    minutes, megabytes = zip(declared(study, "beam"), declared(study, "mors"), strict=True)
    assert list(sizes.values()) == [(2 * sum(minutes), max(megabytes))]


def test_a_submit_limit_spends_no_attempt(study, submit_limit):
    study.run("--retries", "0")

    study.assert_undisturbed()
    assert study.states() == ["COMPLETED"] * 3
    assert study.study.output.count("AssocMaxSubmitJobLimit") == 1


@pytest.mark.parametrize("partition", ["main", pytest.param("spare", marks=full)])
def test_a_preempted_job_runs_again_and_only_once(cluster, study, partition):
    study.choose(partition=partition)
    study.close_gates("k1", "k2")
    with study.started("--retries", "0"):
        first = {name: study.wait_for_start(name)[0] for name in ("k1", "k2")}
        study.wait_for_batch()
        fill_both_nodes(cluster, "urgent", seconds=3)
        study.wait_for(lambda: study.states().count("PREEMPTED") >= 2, "the preemption")
        study.wait_for(lambda: not cluster.queue("--partition=urgent"), "the urgent job")
        study.open_gates()
        hurry_requeued_jobs(cluster)

    study.assert_undisturbed()
    is_requeued = partition == "main"
    for name, job_id in first.items():
        assert [start[0] == job_id for start in study.starts(name)] == [True, is_requeued]


def hurry_requeued_jobs(cluster):
    """SLURM would keep them waiting for two minutes."""
    for job_id in cluster.queue("--states=PENDING"):
        cluster.answers(f"scontrol update JobId={job_id} StartTime=now")


def test_a_new_run_takes_over_the_jobs_of_a_killed_one(cluster, study, monkeypatch):
    blocker = fill_both_nodes(cluster, "main", seconds=300)
    study.close_gates("k1")
    with study.watched():
        kill_once_all_is_queued(study, n_jobs=4)
        status = study.status(monkeypatch)
        assert re.search(r"all +0 +0 +0 +0 +6\s+Jobs on SLURM: 3 PENDING", status)
        with study.started():
            study.wait_for_message("that an earlier run left")
            study.wait_for_message("waits for its turn (Priority)")
            assert "waits for its turn (Priority)" in study.status(monkeypatch)
            cluster.call(f"scancel {blocker}")
            study.wait_for_start("k1")
            study.open_gates()

    study.assert_undisturbed()
    assert study.states() == ["COMPLETED"] * 3


def kill_once_all_is_queued(study, n_jobs):
    with study.started(succeeds=False) as snakemake:
        study.wait_for(lambda: len(study.cluster.queue()) == n_jobs, "the submissions")
        snakemake.kill()
    study.study.run("--unlock")


@full
def test_jobs_that_end_while_no_run_watches_are_not_repeated(cluster, study):
    blocker = fill_both_nodes(cluster, "main", seconds=300)
    with study.watched():
        kill_once_all_is_queued(study, n_jobs=4)
        # Queued jobs run what was planned.
        config = (study.path / "small.yaml").read_text()
        (study.path / "small.yaml").write_text("study: [broken")
        cluster.call(f"scancel {blocker}")
        wait_for(lambda: not cluster.queue(), "the jobs")
        (study.path / "small.yaml").write_text(config)
        study.run()

    study.assert_undisturbed()
    assert study.states() == ["COMPLETED"] * 3


@full
def test_a_queued_job_refuses_to_run_edited_code(cluster, study, monkeypatch):
    blocker = fill_both_nodes(cluster, "main", seconds=300)
    with study.started("--retries", "0", succeeds=False):
        study.wait_for(lambda: len(cluster.queue()) == 4, "the submissions")
        method = study.path / "gated.py"
        method.write_text(method.read_text().replace("width=3", "width=4"))
        cluster.call(f"scancel {blocker}")

    assert study.starts("k1") == study.starts("k2") == []
    assert len(study.results()) == 4
    assert re.search(r"changed.* \(SLURM job \d+ on node.: FAILED\)", study.status(monkeypatch))


def test_ctrl_c_during_submission_leaves_no_job(cluster, study):
    slow = study.path / "slow" / "sbatch"
    slow.parent.mkdir()
    slow.write_text(f'#!/bin/sh\necho >>calls; sleep 1; exec {cluster.folder}/bin/sbatch "$@"\n')
    slow.chmod(0o755)
    study.study.environment["PATH"] = f"{slow.parent}:{study.study.environment['PATH']}"
    blocker = fill_both_nodes(cluster, "main", seconds=300)
    calls = study.path / "calls"
    calls.touch()
    # With these 10 minutes between polls, an exit that waited for one would fail the test.
    patient = (*PROFILE, "--csd-slurm-init-seconds-before-status-checks", "600")
    with study.started(submit=patient, succeeds=False) as snakemake:
        study.wait_for(lambda: calls.read_text() == "\n\n", "the second sbatch")
        os.killpg(snakemake.pid, signal.SIGINT)

    assert cluster.queue() == [blocker]
    assert study.states() == ["CANCELLED"] * 2
    assert list(study.path.rglob("*.slurm")) == []


def test_snakemake_runs_as_a_job_on_a_node_without_a_writable_home(cluster, study):
    # Not even root can make a folder in a file.
    environment = study.study.environment | {"HOME": os.devnull}
    environment.pop("XDG_CACHE_HOME", None)
    snakemake = [sys.executable, "-m", "snakemake", "results", "--configfile", "small.yaml"]
    wrapped = shlex.quote(shlex.join([*snakemake, *SUBMIT]))
    with study.watched():
        command = (
            f"sbatch --cpus-per-task=2 --mem=4G --time=60 --output=output.txt --wrap {wrapped}"
        )
        cluster.call(command, cwd=study.path, env=environment)
        wait_for(lambda: not cluster.queue(), "the study")

    assert study.states() == ["COMPLETED"] * 4, (study.path / "output.txt").read_text()
    assert [job.cpus for job in study.jobs()] == [2, 1, 1, 1]
    study.assert_undisturbed()


def test_status_gives_the_real_cause_with_the_job_and_its_state(study, monkeypatch):
    (study.path / "fault-k1").write_text("exit")
    (study.path / "fault-k2").write_text("abort")
    study.run("--retries", "0", succeeds=False)

    study.assert_queue_is_empty()
    assert len(study.results()) == 4
    status = study.status(monkeypatch)
    for name, cause in {"k1": r"sys.exit\(3\)", "k2": "SIGABRT"}.items():
        [(job_id, node)] = study.starts(name)
        assert re.search(rf"{cause}.* \(SLURM job {job_id} on {node}: FAILED\)", status), status


@full
def test_a_job_out_of_time_gets_more(cluster, study):
    study.close_gates("k1")
    with study.started():
        late, _ = study.wait_for_start("k1")
        cluster.call(f"scontrol update JobId={late} EndTime=now+1")
        study.wait_for_start("k1", 2)
        study.open_gates()

    study.assert_undisturbed()
    assert study.states() == ["COMPLETED"] * 3 + ["TIMEOUT"]
    assert re.search(rf"ran out of time \(SLURM job {late} on node.: TIMEOUT", study.study.output)


@full
def test_a_job_out_of_memory_gets_more(study):
    (study.path / "fault-k1").write_text("memory")
    study.run()

    study.assert_undisturbed()
    first, second = (job_id for job_id, _ in study.starts("k1"))
    megabytes = {job.id: job.memory_mb for job in study.jobs()}
    assert megabytes[second] == 2 * megabytes[first]
    assert f"ran out of memory (SLURM job {first} on" in study.study.output


@full
@pytest.mark.parametrize("is_requeued", [True, False])
def test_a_job_survives_the_loss_of_its_node(cluster, study, is_requeued):
    if not has_namespaces():
        pytest.skip("a node can be switched off only in namespaces")
    study.close_gates("k1")
    with study.started(*([] if is_requeued else ["--csd-slurm-no-requeue"])):
        lost, node = study.wait_for_start("k1")
        study.wait_for(lambda: study.states() == ["COMPLETED"] * 2, "the other jobs")
        cluster.hosts[node].switch_off()
        try:
            # SLURM would notice by itself after SlurmdTimeout, five minutes.
            cluster.call(f"scontrol update NodeName={node} State=DOWN Reason=test")
            study.wait_for(lambda: hurry_requeued_jobs(cluster) or study.starts("k1")[1:], "k1")
            study.open_gates()
            wait_for(lambda: not cluster.queue(), "the job")
        finally:
            cluster.start_node(node)

    study.assert_undisturbed()
    [_, (second, other_node)] = study.starts("k1")
    assert {node, other_node} == set(NODES)
    assert (second == lost) == is_requeued
    assert "NODE_FAIL" in study.states()


@full
def test_a_restart_of_the_controller_spends_no_attempt(cluster, study):
    study.close_gates("k1", "k2")
    cluster.stop_controller()
    with study.started("--retries", "0"):
        try:
            study.wait_for_message("sbatch takes no job now")
        finally:
            cluster.start_controller()
        study.wait_for_start("k1")
        study.wait_for_start("k2")
        cluster.stop_controller()
        try:
            study.open_gates()
            study.wait_for_message("SLURM does not answer")
        finally:
            cluster.start_controller()

    study.assert_undisturbed()
    assert study.states() == ["COMPLETED"] * 3


@full
def test_an_sbatch_that_timed_out_but_queued_its_job_is_not_repeated(cluster, study):
    head = cluster.hosts["head"]
    head.signal("slurmctld", signal.SIGSTOP)
    with study.started("--retries", "0"):
        try:
            study.wait_for_message("Socket timed out")
        finally:
            head.signal("slurmctld", signal.SIGCONT)

    study.assert_undisturbed()
    assert study.states() == ["COMPLETED"] * 3


@full
def test_jobs_that_squeue_has_forgotten_are_settled(cluster, study):
    study.close_gates("k1", "k2")
    with cluster.setting("MinJobAge", 2), study.started() as snakemake:
        cancelled, _ = study.wait_for_start("k1")
        study.wait_for_start("k2")
        study.wait_for_batch()
        snakemake.send_signal(signal.SIGSTOP)
        cluster.call(f"scancel {cancelled}")
        wait_for(lambda: "CANCELLED" in study.states(), "the scancel")
        study.open_gates()
        wait_for(lambda: not cluster.queue("--states=all") or time.sleep(1), "MinJobAge")
        snakemake.send_signal(signal.SIGCONT)

    study.assert_undisturbed()
    assert study.states() == ["CANCELLED"] + ["COMPLETED"] * 3
    state = "CANCELLED by 0" if cluster.has_accounting else "no longer listed"
    assert re.search(rf"cancelled \(SLURM job {cancelled}\b.*: {state}\)", study.study.output)


@full
@pytest.mark.parametrize(
    ("partition", "reason"),
    [
        ("short", "more time than its partition allows (PartitionTimeLimit)"),
        ("closed", "use this partition (closed allows others"),
    ],
    ids=["short", "closed"],
)
def test_a_job_that_can_never_start_is_cancelled_with_the_reason(
    study, monkeypatch, partition, reason
):
    study.choose(partition=partition)
    study.run("--retries", "0", succeeds=False)

    study.assert_queue_is_empty()
    assert reason in study.status(monkeypatch)
    assert reason in study.study.output


@full
def test_a_partition_without_nodes_is_waited_for(cluster, study, monkeypatch):
    cluster.call("scontrol create PartitionName=elastic")
    study.choose(partition="elastic")
    with study.started("--retries", "0"):
        study.wait_for(lambda: len(cluster.queue()) == 3, "the submissions")
        study.wait_for_message("cannot run it now (PartitionConfig)")
        told = r"\(PartitionConfig\) \(SLURM job \d+: PENDING\), and 2 more"
        study.wait_for(lambda: re.search(told, study.status(monkeypatch)), "the status")
        cluster.call("scontrol update PartitionName=elastic Nodes=ALL")

    study.assert_undisturbed()


@full
def test_a_full_queue_spends_no_attempt(cluster, study):
    if cluster.has_accounting:
        pytest.skip("sbatch takes two minutes to give up, and the database has no part in it")
    blockers = [fill_both_nodes(cluster, "main", seconds=300) for _ in range(2)]
    try:
        with cluster.setting("MinJobAge", 2), cluster.setting("MaxJobCount", 2):
            cluster.restart_controller()
            with study.started("--retries", "0"):
                study.wait_for_message("sbatch takes no job now")
                cluster.call(f"scancel {' '.join(blockers)}")
    finally:
        cluster.restart_controller()  # Only this changes MaxJobCount.

    study.assert_undisturbed()
    assert study.states() == ["COMPLETED"] * 3


@pytest.fixture(scope="module")
def front(cluster):
    if not cluster.has_accounting:
        pytest.skip("clusters find each other through the database")
    return cluster.start_front()


@full
@pytest.mark.parametrize("clusters", ["local", "front,local"])
def test_jobs_go_to_another_cluster_by_sbatch_clusters(front, cluster, study, clusters):
    study.study.environment |= {"SLURM_CONF": front, "SBATCH_CLUSTERS": clusters}
    study.close_gates("k1")
    with study.started(succeeds=False) as snakemake:
        study.wait_for_start("k1")
        study.wait_for(lambda: study.states() == ["COMPLETED"] * 2, "the other jobs")
        status = cluster.call(
            f"{sys.executable} -m csd status {study.study.results}",
            env=study.study.environment | {"SBATCH_CLUSTERS": ""},
        )
        os.killpg(snakemake.pid, signal.SIGINT)
    assert "Jobs on SLURM: 1 RUNNING" in status
    study.assert_queue_is_empty()
    study.open_gates()
    study.run("--retries", "0")

    study.assert_undisturbed()
    assert study.states() == ["CANCELLED"] + ["COMPLETED"] * 3


@full
def test_node_local_scratch_serves_own_rules_and_leaves_the_study_whole(study):
    scratch = study.path / "scratch"
    settings = yaml.safe_load(study.profile.read_text()) | {
        "default-storage-provider": "fs",
        "local-storage-prefix": f"{scratch}/login",
        "remote-job-local-storage-prefix": f"{scratch}/job$SLURM_JOB_ID",
        "shared-fs-usage": ["persistence", "software-deployment", "sources"],
    }
    study.profile.write_text(yaml.safe_dump(settings))
    with (study.path / "Snakefile").open("a") as snakefile:
        snakefile.write(OWN_RULE)
    study.run("--retries", "0", "--forcerun", "mine")

    study.assert_undisturbed()
    assert study.states() == ["COMPLETED"] * 4
    written_at = f"{scratch}/job{study.jobs()[-1].id}/fs/mine.txt"
    assert (study.path / "mine.txt").read_text().split() == ["7", written_at]


@full
def test_a_wrong_partition_stops_the_run_at_once(study, monkeypatch):
    study.choose(partition="nowhere")
    study.run(succeeds=False)

    assert study.jobs() == []
    assert "Invalid partition name specified. Check" in study.study.output
    assert "sbatch refused the job: invalid partition" in study.status(monkeypatch)


@full
def test_failures_in_a_batch_cost_no_other_result(cluster, undisturbed, tmp_path):
    # Only the search refuses this width.
    config = CONFIG | {"methods": ["beam", "mors"], "options": {"beam": {"width": 10**9}}}
    study = ClusterStudy(cluster, new_study(tmp_path, config), undisturbed)
    study.run("--retries", "1", succeeds=False)

    assert [path.parent.name for path in study.results()] == ["mors"] * 2
    minutes = declared(study, "beam")[0], declared(study, "mors")[0]
    expected = [2 * sum(minutes), 2 * declared(study, "beam", attempt=2)[0]]
    assert [(job.state, job.minutes) for job in study.jobs()] == [("FAILED", m) for m in expected]


@full
def test_a_solver_runs_on_a_node_and_a_forced_run_repeats_it(cluster, undisturbed, tmp_path):
    config = CONFIG | {"methods": ["smt"], "k": [1], "scope": {"smt": {"folds": [0]}}}
    study = ClusterStudy(cluster, new_study(tmp_path, config), undisturbed)
    study.run()
    [result] = study.results()
    first = result.read_bytes()
    study.run("--forcerun", "search")

    assert study.states() == ["COMPLETED"] * 2
    assert result.read_bytes() != first
    assert [row["status"] for row in study.study.rows()] == ["optimal"]


@full
def test_a_rule_that_is_not_self_contained_gets_snakemake_on_the_node(study):
    study.study.environment |= {"HOME": os.devnull, "XDG_CACHE_HOME": ""}
    study.run("--set-resources", "search:self_contained=0", "quick_search:self_contained=0")

    study.assert_undisturbed()
    assert study.states() == ["COMPLETED"] * 3


@full
def test_the_released_profile_still_works(cluster, study):
    study.profile.write_text(RELEASED_PROFILE.read_text())
    study.choose()
    # Its executor needs job arrays, which the test cluster otherwise has off.
    with cluster.setting("MaxArraySize", 1001):
        study.run(submit=(*PROFILE, "--slurm-init-seconds-before-status-checks", "1"))

    study.assert_undisturbed()
    assert study.states() == ["COMPLETED"] * 3
