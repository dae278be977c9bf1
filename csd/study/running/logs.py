"""A job's log. Its first line says where the job runs, and its last how it ended."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

STARTED = "started as process {pid} on {host}"
FAILED = "error: "
INTERRUPTED = "interrupted"
FINISHED = "finished"


@contextmanager
def logged(path: Path) -> Iterator[None]:
    """Send all output to `path`, that of children too, and exit with one line on an error.

    That line also goes to the terminal, since a full disk keeps it out of the log.
    """
    terminal = os.dup(2)
    try:
        _redirect(path)
        print(STARTED.format(pid=os.getpid(), host=os.uname().nodename))
        yield
        print(FINISHED)
    except KeyboardInterrupt:
        print(INTERRUPTED)
        raise SystemExit(130) from None
    except Exception as error:
        import traceback

        is_plain = isinstance(error, ValueError | ImportError)
        cause = str(error) if is_plain else f"{type(error).__name__}: {error}"
        line = FAILED + " ".join(cause.split())
        with suppress(OSError):
            os.write(terminal, f"{line} (see {path})\n".encode(errors="replace"))
        with suppress(OSError):
            if os.fstat(1).st_ino == path.stat().st_ino:
                print(traceback.format_exc() + line)
        raise SystemExit(1) from None


def _redirect(path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w") as log:
        os.dup2(log.fileno(), 1)
        os.dup2(log.fileno(), 2)
    sys.stdout.reconfigure(line_buffering=True, encoding="utf-8")  # type: ignore[union-attr]
