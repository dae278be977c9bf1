"""Single tasks, their files, and what merging and the status report make of them."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from studies import all_tasks, planned

from csd.discovery.search import Search
from csd.model.box import Box
from csd.search.solvers.anytime import supervise
from csd.study.planning.prepare import prepare
from csd.study.running.collect import collect_finished
from csd.study.running.merge import rows_at
from csd.study.running.status import report
from csd.study.running.task import run_task, scores
from csd.study.storage.prepared import load
from csd.study.storage.tasks import is_whole, progress_file, read_task, write_task
from csd.study.workflow import handover
from csd.study.workflow.run import job_settings


@pytest.fixture
def plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plan = planned(
        datasets=["sklearn:wine"],
        methods=["exact", "beam"],
        folds=2,
        k=[2],
        options={"exact": {"timeout": 1800}},
        alternatives={"methods": ["exact"], "k": 2, "n": 3, "tau": [1]},
    )
    plan.save()
    prepare(plan.datasets["wine"], Path(plan.prepared("wine")))
    return plan


def file_of(plan, method, setting):
    return next(path for path in all_tasks(plan) if f"/{method}/{setting}." in path)


def run(plan, method, setting):
    path = file_of(plan, method, setting)
    settings = json.loads(job_settings(plan, all_tasks(plan)[path]))
    run_task(Path(plan.prepared("wine")), Path(path), settings)
    return read_task(path)


def count_searches(monkeypatch, most=None):
    solve, calls = Search.solve, []

    def counted(*arguments):
        if len(calls) == most:
            raise KeyboardInterrupt
        calls.append(None)
        return solve(*arguments)

    monkeypatch.setattr(Search, "solve", counted)
    return calls


def test_alternatives_continue_from_the_subgroups_found(plan, monkeypatch):
    task = ("exact", "fold0_k2_tau1")
    path = file_of(plan, *task)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        count_searches(patch, most=3)
        run(plan, *task)
    assert not Path(path).exists()
    # Two plain tasks, four subgroups of the other fold and one of this, at half an hour each.
    assert "At most 3.5" in report(plan.folder)

    searches = count_searches(monkeypatch)
    resumed = run(plan, *task)
    assert len(searches) == 1 and not progress_file(path).exists()
    for ours, undisturbed in zip(resumed, run(plan, *task), strict=True):
        for column in ("alternative", "subgroup", "hamming", "test_nwracc", "status"):
            assert ours[column] == undisturbed[column]


@pytest.mark.parametrize(
    "solve",
    [
        lambda _: os.kill(os.getpid(), signal.SIGKILL),
        lambda _: os._exit(3),
        lambda _: bytes(2**62),
    ],
    ids=["killed", "crashed", "without memory"],
)
def test_a_dead_solver_is_a_failure_and_no_timeout(plan, monkeypatch, solve):
    def search(problem, **_):
        return supervise(problem, solve, 60, None, [Box()])

    monkeypatch.setattr("csd.search.exact.search", search)
    with pytest.raises((RuntimeError, MemoryError), match="the solver"):
        run(plan, "exact", "fold0_k2")
    assert not Path(file_of(plan, "exact", "fold0_k2")).exists()


def test_z3_without_memory_is_a_failure(plan, monkeypatch):
    import z3

    check = z3.Optimize.check

    def starved(optimizer):
        z3.set_param("memory_max_size", 1)  # In megabytes, and only in the solver's process.
        return check(optimizer)

    monkeypatch.setattr(z3.Optimize, "check", starved)
    task = all_tasks(plan)[file_of(plan, "exact", "fold0_k2")]
    task = task._replace(method="smt", options={"timeout": 20})
    with pytest.raises(MemoryError, match="Z3"):
        run_task(Path(plan.prepared("wine")), Path("smt.csv"), task._asdict())
    assert not Path("smt.csv").exists()


def run_own_method(planned_body, body=None):
    """Plan with one body of a user's search, and run its job with another."""
    Path("mine.py").write_text(f"import os, sys, csd\ndef search(problem):\n    {planned_body}\n")
    plan = planned(datasets=["sklearn:wine"], methods=["mine:search"], folds=2, k=[1])
    plan.save()
    Path("mine.py").write_text(
        Path("mine.py").read_text().replace(planned_body, body or planned_body)
    )
    path, task = next(iter(all_tasks(plan).items()))
    arguments = [plan.log(path), plan.prepared("wine"), path, job_settings(plan, task)]
    job = subprocess.run([sys.executable, "-m", "csd.study", "search", *arguments])
    assert (job.returncode == 0) == Path(path).exists()
    return report(".")


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("sys.exit(3)", "the method called sys.exit(3)"),
        ("os._exit(0)", "the process exited with code 0 before it had finished"),
        ("os.abort()", "killed by SIGABRT"),
        ("bytes(2**62)", "out of memory"),
    ],
)
def test_the_status_report_gives_the_real_cause(plan, body, cause):
    assert f"wine mine:search fold0_k1: {cause}" in run_own_method(body)


def test_a_job_refuses_code_that_was_edited_after_planning(plan):
    text = run_own_method("return csd.Box()", "return csd.Box({0: csd.Span(0, 1)})")
    assert "the code of mine:search has changed since the run was planned" in text
    assert "1 of 2 tasks" in run_own_method("return csd.Box()", "return csd.Box()  # A remark.")


def test_a_task_file_cut_anywhere_is_not_whole(plan):
    run(plan, "exact", "fold0_k2_tau1")
    content = Path(file_of(plan, "exact", "fold0_k2_tau1")).read_bytes()
    cut = Path("cut.csv")
    for length in range(len(content)):
        cut.write_bytes(content[:length])
        assert not is_whole(cut), content[:length]


def test_a_later_format_is_refused(plan):
    rows = run(plan, "beam", "fold0_k2")
    write_task(Path("later.csv"), [rows[0] | {"format_version": 2}])
    with pytest.raises(ValueError, match="format version 2"):
        read_task("later.csv")


def test_shorter_timeouts_are_read_off_the_incumbents(plan):
    train, test = load(plan.prepared("wine")).split(0)
    first, best = (Search("beam", k).find(train.table, train.target).subgroup for k in (1, 2))
    row = scores(best, train, test) | {
        "status": "optimal",
        "incumbents": json.dumps([(1.5, first.to_dict()), (3, best.to_dict())]),
        "search_time": 6,
        "wall_time": 7,
        "runtime": 7,
    }
    rows = list(rows_at([1, 2, 4, 8], row, train, test))
    qualities = [scores(subgroup, train, test)["train_nwracc"] for subgroup in (first, best, best)]
    assert [row["train_nwracc"] for row in rows] == [0, *qualities] and qualities[0] < qualities[1]
    assert [row["status"] for row in rows] == ["timeout"] * 3 + ["optimal"]
    assert [row["runtime"] for row in rows] == [2, 3, 5, 7]


def test_a_rule_is_no_formula_in_the_csv(plan):
    row = run(plan, "beam", "fold0_k2")[0] | {"rule": "=cmd() >= 1"}
    write_task(Path(file_of(plan, "beam", "fold0_k2")), [row])
    collect_finished(plan, Path("partial"))
    assert list(pd.read_csv("partial/results.csv")["rule"]) == ["'=cmd() >= 1"]
    assert list(pd.read_parquet("partial/results.parquet")["rule"]) == ["=cmd() >= 1"]


def test_partial_results_need_a_finished_task(plan):
    with pytest.raises(ValueError, match="no task of results/paper has finished"):
        collect_finished(plan, Path("partial"))


def test_the_status_report_tells_every_state(plan):
    run(plan, "beam", "fold0_k2")
    row = run(plan, "exact", "fold0_k2")[0] | {"status": "timeout"}
    write_task(Path(file_of(plan, "exact", "fold0_k2")), [row])
    here = f"on {os.uname().nodename}\n"
    logs = {
        ("beam", "fold1_k2"): f"started as process 1 {here}Traceback\nerror: it broke\n",
        ("exact", "fold1_k2"): f"started as process {os.getpid()} {here}",
        ("exact", "fold1_k2_tau1"): f"started as process {2**22 + 1} {here[:-1]} in SLURM job 7",
    }
    for task, text in logs.items():
        plan.log(file_of(plan, *task)).parent.mkdir(parents=True, exist_ok=True)
        plan.log(file_of(plan, *task)).write_text(text)
    text = report(".")
    lines = [" ".join(line.split()) for line in text.splitlines()]
    assert lines[0] == "results/paper: 2 of 6 tasks have a result"
    assert lines[2:6] == [
        "method done timed out failed running pending",
        "exact 0 1 1 1 1",
        "beam 1 0 1 0 0",
        "all 1 1 2 1 1",
    ]
    failure = lines.index("wine beam fold1_k2: it broke")
    assert lines[failure + 1] == f"log: {plan.log(file_of(plan, 'beam', 'fold1_k2'))}"
    assert "wine exact fold1_k2_tau1: SLURM job 7 left no message" in text


def test_the_status_of_a_folder_without_a_study(tmp_path):
    with pytest.raises(ValueError, match="no study has been started"):
        report(tmp_path)


def quick_job(plan, name, **changes):
    task = all_tasks(plan)[file_of(plan, "beam", "fold0_k2")]._replace(**changes)
    files = [f"{name}.log", plan.prepared("wine"), f"{name}.csv"]
    return [
        sys.executable,
        "-IS",
        handover.__file__,
        "any",
        "search",
        *files,
        job_settings(plan, task),
    ]


def preloaded(load, jobs, between=""):
    """Each job's process id and exit code, and what they print. `between` runs after each."""
    script = (
        "import subprocess; from csd.study.workflow.preloader import Load, start\n"
        f"start({{'any': Load(*{load})}})\n"
        f"for job in map(subprocess.Popen, {jobs}): print(job.pid, job.wait()); {between}"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    return [line.split() for line in done.stdout.splitlines()], done.stderr


def test_a_preloaded_task_gives_the_result_and_the_exit_code(plan):
    jobs = [quick_job(plan, "good"), quick_job(plan, "bad", options={"width": 0})]
    ((pid, code), (_, bad_code)), printed = preloaded([["csd.search.heuristics.beam"]], jobs)
    assert (code, bad_code) == ("0", "1")
    assert f"process {pid} " not in Path("good.log").read_text()
    assert read_task("good.csv")[0]["subgroup"] == run(plan, "beam", "fold0_k2")[0]["subgroup"]
    assert "error: width must be" in printed and not Path("bad.csv").exists()


def own_jobs(code, *names):
    Path("mine.py").write_text(code)
    plan = planned(datasets=["sklearn:wine"], methods=["mine:search"], folds=2, k=[1])
    settings = job_settings(plan, next(iter(all_tasks(plan).values())))
    command = [sys.executable, "-IS", handover.__file__, "any", "search"]
    jobs = [[*command, f"{n}.log", plan.prepared("wine"), f"{n}.csv", settings] for n in names]
    return [["mine"], [json.loads(settings)["modules"]]], jobs


def test_a_forked_task_that_crashes_is_not_repeated_and_an_edit_does_not_slip_in(plan):
    Path("helper.py").write_text("import os\nprint('called', file=open('calls', 'a'))\nos.abort()")
    load, jobs = own_jobs("def search(problem):\n    import helper", "crash", "edited")
    _, printed = preloaded(load, jobs, between="open('helper.py', 'w').write('x = 1')")
    assert "killed by SIGABRT" in Path("crash.log").read_text()
    assert Path("calls").read_text() == "called\n"
    assert "the code of mine:search has changed" in printed


def test_a_module_that_starts_a_thread_is_not_forked(plan):
    code = (
        "import csd, concurrent.futures as futures\n"
        "(pool := futures.ThreadPoolExecutor(1)).submit(int).result()\n"
        "def search(problem): return pool.submit(csd.Box).result(timeout=20)"
    )
    [(_, code)], printed = preloaded(*own_jobs(code, "threaded"))
    assert code == "0", printed


def test_without_a_preloader_a_task_runs_itself_and_loads_nothing_heavy(plan):
    settings = {handover.FOLDER_VARIABLE: "gone", "PYTHONPROFILEIMPORTTIME": "1"}
    subprocess.run(quick_job(plan, "alone"), env=os.environ | settings, check=True)
    assert is_whole("alone.csv")
    imported = {line.split("|")[-1].strip() for line in Path("alone.log").read_text().splitlines()}
    assert "numpy" in imported
    assert not imported & {"pandas", "sklearn", "scipy", "z3", "matplotlib", "snakemake"}
