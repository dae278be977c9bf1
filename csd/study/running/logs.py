"""A job's log. Its first line says where the job runs, and its last lines how it ended."""

import faulthandler
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

STARTED = "started as process {pid} on {host}"
IN_JOB = " in SLURM job "
FAILED = "error: "
INTERRUPTED = "interrupted"
FINISHED = "finished"


def note_failure(log: str | Path, cause: str, terminal: int = 2, details: str = "") -> None:
    """The cause also goes to the terminal, since a full disk keeps it out of the log."""
    line = FAILED + " ".join(cause.split())
    with suppress(OSError):
        os.write(terminal, f"{line} (see {log})\n".encode(errors="replace"))
    with suppress(OSError), Path(log).open("a", encoding="utf-8", errors="replace") as file:
        file.write(f"{details}{line}\n")


@contextmanager
def logged(path: Path) -> Iterator[None]:
    """Send all output to `path`, that of children too, and exit with one line on an error."""
    terminal = os.dup(2)
    try:
        _redirect(path)
        job = os.environ.get("SLURM_JOB_ID")
        started = STARTED.format(pid=os.getpid(), host=os.uname().nodename)
        print(f"{started}{IN_JOB}{job}" if job else started)
        yield
        print(FINISHED)
    except KeyboardInterrupt:
        print(INTERRUPTED)
        raise SystemExit(130) from None
    except (Exception, SystemExit) as error:
        import traceback

        note_failure(path, cause_of(error), terminal, traceback.format_exc())
        raise SystemExit(1) from None


def cause_of(error: BaseException) -> str:
    if isinstance(error, SystemExit):
        return f"the method called sys.exit({error.code!r})"
    if isinstance(error, MemoryError):
        return f"out of memory: {error}".rstrip(": ")
    is_plain = isinstance(error, ValueError | ImportError)
    return str(error) if is_plain else f"{type(error).__name__}: {error}"


def _redirect(path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    # Appending keeps this output and the notes of other processes from overwriting each other.
    with path.open("a") as log:
        log.truncate(0)
        os.dup2(log.fileno(), 1)
        os.dup2(log.fileno(), 2)
    faulthandler.enable()  # After a crash, the log shows where it happened.
    sys.stdout.reconfigure(line_buffering=True, encoding="utf-8")  # type: ignore[union-attr]
