"""What holds for every job's process."""

import ctypes
import os
import signal
import sys
from collections.abc import Iterable
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from csd._utils.threads import ONE_THREAD
from csd.study.running import logs

_PR_SET_PDEATHSIG = 1
_USUAL_CAUSES = {
    signal.SIGKILL: ", as the system does when memory runs out",
    signal.SIGTERM: ", as a cluster does at a time limit or on scancel",
}


def confine() -> None:
    """Keep to one core, and end with the parent: a killed Snakemake must leave no search behind."""
    os.environ.update(ONE_THREAD)
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def preload(modules: Iterable[str]) -> None:
    """Import what a method will import, before its clock runs. It meets any error itself."""
    for module in modules:
        with suppress(Exception):
            import_module(module)


def watch(log: Path) -> None:
    """Fork, and return in the child. The parent logs a death that the child cannot report."""
    if (child := os.fork()) == 0:
        confine()
        return
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The child gets Ctrl-C too.
    signal.signal(signal.SIGTERM, lambda number, _: os.kill(child, number))
    os._exit(exit_code(log, os.waitpid(child, 0)[1]))


def exit_code(log: Path, wait_status: int) -> int:
    """The exit code of a job whose process has ended. If its log does not say how, this adds it."""
    code = os.waitstatus_to_exitcode(wait_status)
    if code < 0:
        number = signal.Signals(-code)
        cause = f"killed by {number.name} ({signal.strsignal(number)})"
        logs.note_failure(log, cause + _USUAL_CAUSES.get(number, ""))
    elif not _has_ending(log):
        logs.note_failure(log, f"the process exited with code {code} before it had finished")
        code = code or 1
    return 128 - code if code < 0 else code


def _has_ending(log: Path) -> bool:
    with suppress(OSError):
        lines = log.read_text(encoding="utf-8", errors="replace").splitlines()
        endings = (logs.FINISHED, logs.INTERRUPTED)
        return not lines or any(line in endings or line.startswith(logs.FAILED) for line in lines)
    return True  # The child could not write it either, and has said so.
