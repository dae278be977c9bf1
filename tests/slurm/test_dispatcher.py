"""Every way in which a job can go through the queue, with mock commands."""

import os
import threading
from dataclasses import replace
from pathlib import Path

import pytest
from mock_slurm import MockSlurm
from study_folder import wait_for

from csd.study.cluster import dispatcher, records
from csd.study.cluster.commands import clusters_of
from csd.study.cluster.dispatcher import CannotGoOn, Dispatcher, Job
from csd.study.cluster.script import Step

FAILED_SUBMISSION = "sbatch: error: Batch job submission failed: "
POLICY = (
    f"{FAILED_SUBMISSION}Job violates accounting/QOS policy "
    "(job submit limit, user's size and/or time limits)"
)
TIMED_OUT = f"{FAILED_SUBMISSION}Socket timed out on send/recv operation"
NO_CONTROLLER = "Unable to contact slurm controller (connect failure)"


class Run:
    """A dispatcher, driven as the executor drives it."""

    def __init__(self, name="run", patience=3600, latency=0):
        self.name = name
        self.said = []
        self.dispatcher = Dispatcher(
            name, self.said.append, interval=0, patience=patience, latency=latency
        )

    def add(self, *names, is_atomic=True, **commands):
        commands = {name: f"echo >>out/{name}" for name in names} | commands
        steps = [
            Step(command, (), (f"out/{name}",), (f"logs/{name}",), is_atomic)
            for name, command in commands.items()
        ]
        job = Job(steps, lambda left: ["sbatch", self.name, f"-t{len(left)}"], "slurm/%j.log")
        self.dispatcher.add(job)
        self.rounds()
        return job

    def rounds(self, n=1):
        for _ in range(n):
            self.dispatcher.advance()
            self.dispatcher.take_finished()


@pytest.fixture(autouse=True)
def slurm(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return MockSlurm(tmp_path / "bin", monkeypatch)


@pytest.fixture
def run():
    return Run()


def described(name):
    log = Path("logs", name)
    record = records.look_up([log]).get(log)
    return record and (record.phase, record.describe())


def has_succeeded(job):
    return job.is_over and not job.failures


def test_a_job_is_recorded_until_it_succeeds(slurm, run):
    job = run.add("a")
    assert described("a") == ("queued", "SLURM job 1: PENDING")
    slurm.list_as(1, "RUNNING")
    assert described("a") == ("running", "SLURM job 1 on node1: RUNNING")
    slurm.run(1)
    run.rounds()
    assert has_succeeded(job)
    assert list(Path("logs").iterdir()) == []


@pytest.mark.parametrize(
    ("state", "cause"),
    [
        ("BOOT_FAIL", "its node did not boot"),
        ("CANCELLED", "cancelled"),
        ("CANCELLED by 1000", "cancelled"),
        ("CANCELLED+", "cancelled"),
        ("DEADLINE", "could not end before its deadline"),
        ("FAILED", "failed"),
        ("LAUNCH_FAILED", "could not be started on its node"),
        ("NODE_FAIL", "its node failed"),
        ("OUT_OF_MEMORY", "ran out of memory"),
        ("RECONFIG_FAIL", "its node could not be configured"),
        ("TIMEOUT", "ran out of time"),
    ],
)
@pytest.mark.parametrize("source", ["squeue", "sacct"])
def test_each_bad_ending_fails_the_attempt(slurm, run, state, cause, source):
    job = run.add("a")
    slurm.list_as(1, state) if source == "squeue" else slurm.forget(in_sacct_as=state)
    run.rounds(2)
    assert job.failures
    assert described("a") == ("failed", f"{cause} (SLURM job 1 on node1: {state})")


@pytest.mark.parametrize(
    "state",
    [
        *("COMPLETING", "CONFIGURING", "PENDING", "REQUEUED", "REQUEUE_FED", "REQUEUE_HOLD"),
        *("RESIZING", "REVOKED", "RUNNING", "SIGNALING", "STAGE_OUT", "STOPPED", "SUSPENDED"),
        "A_FUTURE_STATE",
    ],
)
def test_a_job_in_any_other_state_lives_as_long_as_squeue_lists_it(slurm, run, state):
    job = run.add("a")
    slurm.list_as(1, state)
    run.rounds(3)
    assert (job.is_over, slurm.n_jobs()) == (False, 1)
    slurm.forget(in_sacct_as=state)
    run.rounds(2)
    assert job.failures


@pytest.mark.parametrize(
    ("state", "reason"),
    [
        ("SPECIAL_EXIT", "None"),
        ("RESV_DEL_HOLD", "None"),
        ("PENDING", "launch failed requeued held"),
        ("PENDING", "JobHoldMaxRequeue"),
        ("PENDING", "PartitionTimeLimit"),
        ("PENDING", "QOSMaxWallDurationPerJobLimit"),
        ("PENDING", "AssocMaxMemPerJob"),
        ("PENDING", "BadConstraints"),
        ("PENDING", "DependencyNeverSatisfied"),
        ("PENDING", "Job's QOS not permitted to use this partition (a allows long not normal)"),
        ("PENDING", "Job's account not permitted to use this partition (a denies b including b)"),
        ("PENDING", "Job's QOS not known, so it can't use this partition (a allows long)"),
        ("PENDING", "uid 7 not in group permitted to use this partition (a). groups allowed: b"),
        ("PENDING", "uid_7_not_in_group_permitted_to_use_this_partition_(a)"),
        ("PENDING", "InvalidAccount"),
        ("PENDING", "InvalidQOS"),
        ("PENDING", "QOSNotAllowed"),
        ("PENDING", "QOSMinMemory"),
        ("PENDING", "QOSMinCpuNotSatisfied"),
        ("PENDING", "QOSUsageThreshold"),
        ("PENDING", "PartitionConfig"),
        ("PENDING", "ReservationInvalid"),
        ("PENDING", "user env retrieval failed requeued held"),
        ("REQUEUE_HOLD", "launch failure limit exceeded requeued held"),
    ],
)
def test_a_job_that_slurm_will_never_start_is_cancelled(slurm, run, state, reason):
    job = run.add("a")
    slurm.list_as(1, state, reason)
    run.rounds(2)
    assert job.failures
    assert slurm.states() == ["CANCELLED"]
    words = state if reason == "None" else reason
    assert words in described("a")[1]
    assert words in run.said[0]


def test_a_choice_of_partitions_does_not_save_an_invalid_account(slurm, run):
    job = run.add("a")
    slurm.list_as(1, "PENDING", "InvalidAccount", "short,long")
    run.rounds(2)
    assert job.failures


def test_a_dead_job_that_scancel_missed_is_cancelled_at_the_end(slurm, run):
    run.add("a")
    slurm.list_as(1, "PENDING", "QOSMinMemory")
    slurm.fails("scancel", NO_CONTROLLER)
    run.rounds(2)
    slurm.mend("scancel")
    run.dispatcher.close()
    assert slurm.states() == ["CANCELLED"]


@pytest.mark.parametrize(
    ("state", "reason", "partition", "meaning"),
    [
        ("PENDING", "Priority", "main", "waits for its turn"),
        ("PENDING", "JobHeldAdmin", "main", "is held"),
        ("PENDING", "job requeued in held state", "main", "is held"),
        ("PENDING", "PartitionDown", "main", "waits for a partition"),
        ("PENDING", "ReqNodeNotAvail, UnavailableNodes:QOSMin1", "main", "waits for nodes"),
        ("PENDING", "AssocGrpCPUMinutesLimit", "main", "hours are used up"),
        ("PENDING", "AssocGrpCPURunMinutesLimit", "main", "until running jobs"),
        ("PENDING", "QOSMaxJobsPerUserLimit", "main", "waits ("),
        ("PENDING", "PartitionTimeLimit", "short,long", "waits ("),
        ("PENDING", "AReasonOfTheFuture", "main", "waits ("),
        ("PENDING", "ask us | or else\ncall 555|1", "main", "waits ("),
        ("A_FUTURE_STATE", "None", "main", "waits ("),
        ("CONFIGURING", "None", "main", "waits ("),
        ("COMPLETING", "None", "main", "waits ("),
        ("SUSPENDED", "None", "main", "is suspended"),
    ],
)
@pytest.mark.parametrize("is_inherited", [False, True])
def test_any_other_wait_is_told_in_slurms_words(
    slurm, run, state, reason, partition, meaning, is_inherited
):
    job = run.add("a")
    if is_inherited:
        run = Run("new")
        job = run.add("a")
    slurm.list_as(1, state, reason, partition)
    run.rounds(3)
    assert (job.is_over, slurm.n_jobs(), slurm.calls("scancel")) == (False, 1, [])
    words = state if reason == "None" else " ".join(reason.split())
    for message in (*run.said[is_inherited:], described("a")[1]):
        assert f"({words})" in message
        assert meaning in message
    assert len(run.said) == 1 + is_inherited


def test_a_job_that_starts_and_ends_as_usual_is_no_news(slurm, run):
    job = run.add("a")
    for state in ("CONFIGURING", "RUNNING", "RUNNING", "COMPLETING"):
        slurm.list_as(1, state, "PartitionTimeLimit")
        run.rounds()
    assert (job.is_over, run.said) == (False, [])


def test_a_reason_is_told_once_for_all_jobs_and_again_later(slurm, run, monkeypatch):
    for job_id, name in enumerate("ab", 1):
        run.add(name)
        slurm.list_as(job_id, "PENDING", "Licenses")
    run.rounds(2)
    assert run.said == ["SLURM job 1 waits (Licenses)."]
    monkeypatch.setattr(dispatcher, "_SECONDS_TO_REMINDER", 0)
    run.rounds()
    assert run.said[1] == run.said[0]


@pytest.mark.parametrize(
    ("reason", "command", "answer"),
    [
        ("InvalidAccount", "scontrol", "AccountingStorageType   = (null)"),
        ("InvalidAccount", "scontrol", "AccountingStorageType   = accounting_storage/none"),
        ("PartitionConfig", "sinfo", "main 0"),
    ],
)
def test_a_reason_that_can_clear_at_this_site_is_waited_out(slurm, run, reason, command, answer):
    slurm.does(command, f"echo '{answer}'")
    job = run.add("a")
    slurm.list_as(1, "PENDING", reason)
    run.rounds(3)
    assert not job.is_over
    assert reason in run.said[0]


@pytest.mark.parametrize("state", ["PREEMPTED", "NODE_FAIL"])
def test_a_requeued_job_is_not_submitted_twice(slurm, run, state):
    job = run.add("a")
    (slurm.folder / "history").write_text(f"1|{state}|node1|None|main|run\n")
    for listed in (state, "PENDING", "PENDING", state, "RUNNING"):
        slurm.list_as(1, listed)
        run.rounds()
    assert (job.is_over, slurm.n_jobs()) == (False, 1)


def test_preemption_spends_an_attempt_only_the_eleventh_time(slurm, run):
    job = run.add("a")
    for job_id in range(1, 12):
        assert (job.is_over, slurm.n_jobs()) == (False, job_id)
        slurm.list_as(job_id, "PREEMPTED")
        run.rounds(2)
    assert described("a") == (
        "failed",
        "preempted by another job (SLURM job 11 on node1: PREEMPTED)",
    )


def test_a_job_that_hangs_in_completing_counts_by_its_results(slurm, run):
    job = run.add("a")
    slurm.run(1)
    slurm.list_as(1, "COMPLETING")
    run.rounds(2)
    assert has_succeeded(job)


@pytest.mark.parametrize("is_atomic", [True, False])
def test_a_forgotten_job_is_judged_by_what_it_left(slurm, run, is_atomic):
    slurm.fails("sacct", "Slurm accounting storage is disabled")
    commands = {"good": "touch out/good", "bad": "exit 3", "late": "kill $$", "lost": ""}
    jobs = [run.add(is_atomic=is_atomic, **{name: command}) for name, command in commands.items()]
    slurm.run(1)
    slurm.run(2)
    slurm.run(3, "slurmstepd: error: *** JOB 3 ON node1 CANCELLED AT 12 DUE TO TIME LIMIT ***")
    slurm.forget()
    run.rounds(2)
    assert [has_succeeded(job) for job in jobs] == [True, False, False, False]
    assert [described(name)[1] for name in ("bad", "late", "lost")] == [
        "exited with status 3 (SLURM job 2: no longer listed)",
        "ran out of time (SLURM job 3: no longer listed)",
        "ended without a result, and SLURM no longer knows why (SLURM job 4: no longer listed)",
    ]


@pytest.mark.parametrize("ending", ["***", "DUE to SIGNAL Terminated ***"])
def test_a_forgotten_jobs_output_says_that_it_was_cancelled(slurm, run, ending):
    run.add(a="kill $$")
    slurm.run(1, f"error: *** JOB 1 ON node1 CANCELLED AT 2025-06-01T12:00:00 {ending}")
    slurm.forget()
    run.rounds(2)
    assert described("a")[1] == "cancelled (SLURM job 1: no longer listed)"


def test_a_forgotten_jobs_files_may_be_late(slurm):
    run = Run(latency=60)
    job = run.add("a")
    slurm.forget()
    run.rounds(3)
    assert not job.is_over
    Path("out/a").touch()
    run.rounds()
    assert has_succeeded(job)


def test_a_half_written_output_is_no_success(slurm, run):
    job = run.add(is_atomic=False, a="touch out/a; exit 1")
    slurm.run(1)
    slurm.forget()
    run.rounds(2)
    assert job.failures


def test_each_step_of_a_batch_has_its_own_fate(slurm, run):
    job = run.add(a="exit 3", b="ulimit -c 0; kill -ABRT $$", c="kill -9 $$", d="echo >>out/d")
    slurm.run(1, "slurmstepd: error: Detected 1 oom_kill event in StepId=1.batch.")
    slurm.list_as(1, "OUT_OF_MEMORY")
    run.rounds()
    causes = [record.cause for record in job.failures.values()]
    assert causes == ["exited with status 3", "killed by SIGABRT", "ran out of memory"]

    run.add("a", "b", "c", "d")
    assert "-t3" in slurm.calls("sbatch")[1]
    slurm.list_as(2, "TIMEOUT")
    run.rounds()
    assert described("a")[1] == (
        "ran out of time (SLURM job 2 on node1: TIMEOUT; "
        "before: exited with status 3 (SLURM job 1 on node1: OUT_OF_MEMORY))"
    )


def test_a_script_that_starts_again_repeats_nothing_and_keeps_text_as_text(slurm, run):
    name = "a b'$(touch c)\"%"
    run.add("a", **{name: "for f in out/a; do echo '$x' >>x; done"})
    slurm.run(1)
    slurm.run(1)
    assert Path("out/a").read_text() == "\n"
    assert Path("x").read_text() == "$x\n$x\n"
    assert not Path("c").exists()


@pytest.mark.parametrize(
    "message",
    [
        f"sbatch: error: AssocMaxSubmitJobLimit\n{POLICY}",
        f"sbatch: error: QOSMaxSubmitJobPerUserLimit\n{POLICY}",
        f"sbatch: error: AssocGrpSubmitJobsLimit\n{POLICY}",
        POLICY,
        TIMED_OUT,
        FAILED_SUBMISSION + NO_CONTROLLER,
        FAILED_SUBMISSION + "Resource temporarily unavailable",
        FAILED_SUBMISSION + "Zero Bytes were transmitted or received",
        FAILED_SUBMISSION + "Required partition not available (inactive or drain)",
        FAILED_SUBMISSION + "MaxJobCount limit reached",
        FAILED_SUBMISSION + "Unable to create job record, try again",
        f"sbatch: error: Mind the requested reservation on Monday\n{TIMED_OUT}",
        "sbatch: error: 'far' can't be reached now, or it is an invalid entry for --cluster.",
    ],
)
def test_a_passing_refusal_is_waited_out(slurm, run, message):
    slurm.fails("sbatch", message)
    jobs = [run.add(name) for name in "abc"]
    # One call in each round, however many jobs wait.
    assert len(slurm.calls("sbatch")) == 3
    run.rounds(10)
    assert len(run.said) == 1
    assert described("a")[0] == "queued"
    slurm.mend("sbatch")
    run.rounds()
    assert slurm.n_jobs() == 3
    assert not any(job.is_over for job in jobs)


@pytest.mark.parametrize(
    "message",
    [
        f"sbatch: error: QOSMaxWallDurationPerJobLimit\n{POLICY}",
        FAILED_SUBMISSION + "Requested node configuration is not available",
        "sbatch: error: our site wants a project code",
        "sbatch: error: add a project code and try again",
        f"sbatch: error: choose a socket and try again\n{FAILED_SUBMISSION}Unspecified error",
    ],
)
def test_a_lasting_refusal_fails_only_that_job(slurm, run, message):
    slurm.fails("sbatch", message)
    assert run.add("a").failures
    phase, text = described("a")
    assert phase == "failed"
    assert text.startswith(f"sbatch refused the job: {message.splitlines()[0][15:]}")


@pytest.mark.parametrize(
    "message",
    [
        f"sbatch: error: Not now, try again later\n{FAILED_SUBMISSION}Unspecified error",
        f"sbatch: error: Your project has timed out\n{FAILED_SUBMISSION}Unspecified error",
        f"sbatch: error: Your project has no hours left\n{POLICY}",
    ],
)
def test_a_sites_own_words_are_believed_while_our_jobs_drain_and_for_ten_tries(slurm, run, message):
    run.add("a")
    slurm.fails("sbatch", message)
    job = run.add("b")
    run.rounds(11)
    slurm.run(1)
    run.rounds(9)
    assert not job.is_over
    run.rounds(2)
    assert message.splitlines()[0][15:] in described("b")[1]
    assert job.failures


@pytest.mark.parametrize(
    "message",
    [
        FAILED_SUBMISSION + "User's group not permitted to use this partition",
        "sbatch: error: No cluster 'far' known by database.\n'far' can't be reached now",
        FAILED_SUBMISSION + "Invalid account or account/partition combination specified",
        "sbatch: error: invalid partition specified: backup",
        "sbatch: error: Connection timed out\nfatal: Could not establish a configuration source",
    ],
)
def test_wrong_settings_stop_the_run(slurm, run, message):
    slurm.fails("sbatch", message)
    with pytest.raises(CannotGoOn, match="profiles/slurm"):
        run.add("a")


@pytest.mark.parametrize("command", ["sbatch", "squeue"])
def test_patience_has_an_end(slurm, command):
    run = Run(patience=0)
    slurm.fails(command, NO_CONTROLLER)
    run.add("a")
    with pytest.raises(CannotGoOn, match=r"Unable to contact.*Gave up"):
        run.rounds(2)


def test_a_limit_that_our_own_jobs_fill_needs_no_patience(slurm):
    run = Run(patience=0)
    run.add("a")
    slurm.fails("sbatch", POLICY)
    job = run.add("b")
    run.rounds(3)
    assert not job.is_over


@pytest.mark.parametrize(
    "then", [f"echo '{TIMED_OUT}' >&2; exit 1", "sleep 60", "kill -9 $$", "echo Welcome"]
)
def test_a_job_is_found_although_sbatch_gave_no_id(slurm, run, then):
    run.dispatcher.slurm.time_limit = 1
    slurm.sbatch_queues_and_then(then)
    job = run.add("a")
    run.dispatcher.slurm.time_limit = 60
    run.rounds(2)
    assert slurm.n_jobs() == 1
    slurm.run(1)
    run.rounds()
    assert has_succeeded(job)


@pytest.mark.parametrize("is_last_job", [False, True])
def test_a_job_that_arrives_after_its_replacement_is_cancelled(slurm, run, is_last_job):
    slurm.fails("sbatch", TIMED_OUT)
    run.add("a")
    slurm.mend("sbatch")
    run.rounds()
    if is_last_job:
        slurm.run(1)
        run.rounds()
    [row] = slurm.queue()
    slurm.set_queue([row, ["2", "PENDING", *row[2:]]])
    run.dispatcher.close() if is_last_job else run.rounds()
    assert slurm.calls("scancel") == ["2"]


def test_a_new_run_submits_only_what_the_old_runs_jobs_leave_undone(slurm, run):
    run.add("a", b="exit 1")
    run.add("c")
    new = Run("new")
    batch, single = new.add("b", "c", "d"), new.add("a")
    slurm.run(1)
    new.rounds(2)
    assert has_succeeded(single)
    assert slurm.n_jobs() == 2
    slurm.run(2)
    new.rounds()
    slurm.run(3)
    new.rounds()
    assert has_succeeded(batch)
    assert [Path("out", name).read_text() for name in "abcd"] == ["\n"] * 4


def test_a_new_run_finds_a_job_whose_id_the_old_one_never_learnt(slurm, run):
    slurm.sbatch_queues_and_then("kill -9 $$")
    run.add("a")
    Run("new").add("a")
    assert slurm.n_jobs() == 1


def test_a_strangers_job_with_an_old_id_is_not_ours(slurm, run):
    run.add("a")
    slurm.set_queue([["1", "RUNNING", "node1", "None", "main", "stranger", ""]])
    Run("new").add("a")
    assert slurm.n_jobs() == 2


def test_cancelling_ends_all_jobs_of_the_study(slurm, run):
    run.add("a")
    run.add("b")
    new = Run("new")
    new.add("a")
    slurm.sbatch_queues_and_then("touch hanging; sleep 60")
    submitting = threading.Thread(target=new.add, args=["c"])
    submitting.start()
    wait_for((slurm.folder / "hanging").exists, "sbatch")
    new.dispatcher.slurm.interrupted.set()
    submitting.join(30)
    assert not submitting.is_alive()
    new.dispatcher.cancel(["logs/b"])
    assert slurm.states() == ["CANCELLED"] * 3
    assert list(Path("logs").iterdir()) == []


def test_jobs_that_cannot_be_cancelled_stay_recorded(slurm, run):
    run.add("a")
    slurm.fails("squeue", NO_CONTROLLER)
    run.dispatcher.cancel()
    assert run.said[-1].endswith("scancel --name=run")
    phase, text = described("a")
    assert phase == "queued"
    assert text.endswith(f"SLURM does not answer: {NO_CONTROLLER} (SLURM job 1: PENDING)")


def test_squeue_is_asked_only_for_the_jobs_of_whoever_submitted_them(slurm, run):
    run.add("a")
    run.rounds()
    records.write("logs/a", replace(records.read("logs/a"), user=os.getuid() + 1))
    described("a")
    assert [call.split()[0] for call in slurm.calls("squeue")] == [
        "--me",
        f"--user={os.getuid() + 1}",
    ]


@pytest.mark.parametrize("then", ['echo "$id;far"', f"echo '{TIMED_OUT}' >&2; exit 1"])
@pytest.mark.parametrize("clusters", ["far", "near,far", "all"])
def test_a_job_is_followed_to_the_cluster_that_took_it(slurm, run, monkeypatch, clusters, then):
    monkeypatch.setenv("SBATCH_CLUSTERS", clusters)
    slurm.sbatch_queues_and_then(then)
    listing = "echo CLUSTER: near; echo; echo CLUSTER: far; cat queue"
    slurm.does("squeue", f'case "$*" in *--clusters=*far\\ *|*--clusters=all*) {listing};; esac')
    job = run.add("a")
    run.rounds(3)
    monkeypatch.delenv("SBATCH_CLUSTERS")
    assert (job.is_over, slurm.n_jobs()) == (False, 1)
    assert described("a") == ("queued", "SLURM job 1: PENDING, cluster far")
    run.dispatcher.cancel()
    assert slurm.calls("scancel") == ["--clusters=far 1"]


@pytest.mark.parametrize("option", ["-M far", "-Mfar", "--clusters far", "--cluster=far"])
def test_an_option_chooses_the_cluster_before_a_variable(monkeypatch, option):
    monkeypatch.setenv("SBATCH_CLUSTERS", "near")
    assert clusters_of(["sbatch", *option.split(), "--cluster-constraint=x"]) == "far"


def test_a_users_defaults_reach_sbatch_unless_they_change_how_it_answers(slurm, run, monkeypatch):
    for name in ("WAIT", "WAIT_ALL_NODES", "ARRAY_INX", "ERROR"):
        monkeypatch.setenv(f"SBATCH_{name}", "1")
    slurm.sbatch_queues_and_then("env | grep ^SBATCH_ >seen")
    run.add("a")
    assert (slurm.folder / "seen").read_text() == "SBATCH_WAIT_ALL_NODES=1\n"


def test_a_users_defaults_cannot_hide_a_job(slurm, run, monkeypatch):
    monkeypatch.setenv("SQUEUE_PARTITION", "other")
    slurm.does("squeue", '[ -n "$SQUEUE_PARTITION" ] || cat queue')
    job = run.add("a")
    run.rounds(3)
    assert not job.is_over


def test_status_learns_of_an_ending_that_no_run_saw(slurm, run):
    run.add("a", b="exit 3")
    slurm.run(1)
    assert described("a") is None
    assert described("b") == ("failed", "exited with status 3 (SLURM job 1 on node1: FAILED)")


@pytest.mark.parametrize("is_forgotten", [False, True])
def test_a_later_local_run_outdates_the_record(slurm, run, is_forgotten):
    run.add(a="exit 3")
    slurm.run(1)
    slurm.forget() if is_forgotten else run.rounds()
    assert described("a")[0] == "failed"
    os.utime("slurm/1.log", (0, 0))
    os.utime("logs/a.slurm", (0, 0))
    Path("logs/a").touch()
    assert described("a") is None


@pytest.mark.parametrize("text", ["", "[]", "7", '{"version": 2, "run": "r", "token": "t"}'])
def test_an_unreadable_record_is_none(text):
    Path("a.slurm").write_text(text)
    assert records.read("a") is None
