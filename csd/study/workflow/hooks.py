"""What happens before the first job and after the last. A run without hooks is still right."""

import fcntl
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from csd.study.planning.plan import Plan
from csd.study.running.status import Status
from csd.study.workflow import internals, preloader, preloading
from csd.study.workflow.notices import warn
from csd.study.workflow.run import Run

_FAILURES_SHOWN = 5


def on_start(run: Run, workflow: Any) -> None:
    if not run.is_main:
        return
    internals.suit_many_short_jobs(workflow)
    if run.needed:
        _claim_folder(run.plan)
    if "results" in run.needed and internals.runs_locally(workflow):
        preloader.start(preloading.loads(run.plan, run.pending, run.imports))


def on_success(run: Run) -> None:
    for folder in ("", "partial", "competitors") if run.is_main else ():
        _show_summary(run, folder)


def on_error(run: Run) -> None:
    if not (run.is_main and "results" in run.needed):
        return
    folder, status, is_written = run.folder, Status(run.plan.previous() or run.plan), False
    # After Ctrl-C, tasks are left, and nobody wants to wait for figures.
    if status.is_stuck and status.finished:
        job = [sys.executable, "-m", "csd.study", "partial", f"{folder}/logs/partial.log", folder]
        is_written = subprocess.run(job + [run.figures] * ("figures" in run.needed)).returncode == 0
        _show_summary(run, "partial")
    print(f"\n{status.headline}", status.failure_list(_FAILURES_SHOWN), sep="\n")
    print(f"`csd status {folder}` has the details. Repeat the command to run what is missing.")
    if is_written:
        print(f"The results so far are in {folder}/partial.")
    if status.finished:
        print("`snakemake partial`, with the same options, draws what has finished.")
    sys.stdout.flush()


def _show_summary(run: Run, folder: str) -> None:
    summary = Path(run.folder, folder, "summary.txt")
    if summary.exists() and summary.stat().st_mtime > run.started:
        print("\n" + summary.read_text("utf-8"), flush=True)


def _claim_folder(plan: Plan) -> None:
    """Keep other runs out, with a lock that ends with this process.

    Snakemake's lock is not enough: any run that ends, such as `partial`, removes all locks.
    """
    try:
        plan.folder.mkdir(parents=True, exist_ok=True)
        lock = os.open(plan.folder / ".lock", os.O_CREAT | os.O_RDWR, 0o666)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise SystemExit(f"error: another run is working in {plan.folder}") from None
        except OSError:
            warn(f"{plan.folder} cannot be locked; start only one run in it at a time")
        plan.save()  # At once, since the job `plan` may wait behind others.
    except OSError as error:
        raise SystemExit(f"error: cannot write to {plan.folder}: {error}") from None
