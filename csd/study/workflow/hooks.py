"""What happens before the first job and after the last. A run without hooks is still right."""

import fcntl
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from csd.study.running.status import Status
from csd.study.workflow import internals, preloader, preloading
from csd.study.workflow.notices import warn
from csd.study.workflow.run import Run

_FAILURES_SHOWN = 5


class Hooks:
    def __init__(self, run: Run, workflow: Any) -> None:
        self._run, self._workflow, self._started = run, workflow, time.time()

    def start(self) -> None:
        run = self._run
        if not run.is_main:
            return
        internals.suit_many_short_jobs(self._workflow)
        if run.needed:
            self._claim_folder()
        if "results" in run.needed and internals.runs_locally(self._workflow):
            preloader.start(preloading.loads(run.plan, run.pending, run.imports))

    def succeed(self) -> None:
        for folder in ("", "partial", "competitors") if self._run.is_main else ():
            self._show_summary(Path(self._run.folder, folder))

    def fail(self) -> None:
        folder = self._run.folder
        if not (self._run.is_main and "results" in self._run.needed):
            return
        status = Status(self._run.plan.previous() or self._run.plan)
        # After Ctrl-C, tasks are left, and nobody wants to wait for figures.
        is_written = status.is_stuck and status.finished and self._write_partial()
        print(f"\n{status.headline}", status.failure_list(_FAILURES_SHOWN), sep="\n")
        print(f"`csd status {folder}` has the details. Repeat the command to run what is missing.")
        if is_written:
            print(f"The results so far are in {folder}/partial.")
        if status.finished:
            print("`snakemake partial`, with the same options, draws what has finished.")
        sys.stdout.flush()

    def _write_partial(self) -> bool:
        folder = self._run.folder
        figures = [self._run.figures] if "figures" in self._run.needed else []
        job = [sys.executable, "-m", "csd.study", "partial", f"{folder}/logs/partial.log", folder]
        is_written = subprocess.run([*job, *figures]).returncode == 0
        self._show_summary(Path(folder, "partial"))
        return is_written

    def _show_summary(self, folder: Path) -> None:
        summary = folder / "summary.txt"
        if summary.exists() and summary.stat().st_mtime > self._started:
            print("\n" + summary.read_text("utf-8"), flush=True)

    def _claim_folder(self) -> None:
        """Keep other runs out, with a lock that ends with this process.

        Snakemake's lock is not enough: any run that ends, such as `partial`, removes all locks.
        """
        plan = self._run.plan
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
