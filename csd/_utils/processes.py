"""Work in a child process that streams messages back and cannot outlive its parent.

    with forked(work, "its") as child:     # The child runs work(send).
        child.stop_in(60)
        for message in child.messages():
            ...
    child.ending                           # "finished", "failed", "deadline" or "interrupted"

Leaving the block kills and reaps the child, and swallows a KeyboardInterrupt.
"""

import base64
import gc
import json
import math
import os
import pickle
import selectors
import signal
import subprocess
import sys
import tempfile
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from typing import Any, Literal

_Guard = subprocess.Popen[bytes]
Send = Callable[[Any], None]
Ending = Literal["finished", "failed", "deadline", "interrupted"]

# Held while a child starts. Another child forked meanwhile would inherit its pipe and keep it open.
_STARTING = threading.Lock()
# Wake up this often, because Ctrl-C does not end the wait if another thread receives the signal.
_LONGEST_WAIT = 1.0
_OUTPUT_TAIL = 4000


class Child:
    """A running child. `ending` stays None if the caller stops listening first."""

    def __init__(self, pipe: int, decode: Callable[[bytes], Any]) -> None:
        self.ending: Ending | None = None
        self.exit_code: int | None = None  # Negative: the signal that ended it.
        self.output = ""  # The end of what a launched program printed.
        self._pipe, self._decode, self._deadline = pipe, decode, math.inf

    def stop_in(self, seconds: float) -> None:
        """Set or move the hard deadline, in wall-clock seconds from now."""
        self._deadline = time.monotonic() + seconds

    def messages(self) -> Iterator[Any]:
        """Each message as it arrives, until the child exits or the deadline passes."""
        pending = bytearray()
        with selectors.DefaultSelector() as selector:
            selector.register(self._pipe, selectors.EVENT_READ)
            while True:
                left = self._deadline - time.monotonic()
                if selector.select(min(max(left, 0), _LONGEST_WAIT)):
                    if not (chunk := os.read(self._pipe, 1 << 20)):
                        self.ending = "finished"
                        return
                    pending += chunk
                    if b"\n" in chunk:
                        *lines, pending = pending.split(b"\n")
                        yield from (self._decode(bytes(line)) for line in lines)
                if left <= 0 and self._deadline <= time.monotonic():
                    self.ending = "deadline"
                    return

    @property
    def failure(self) -> str:
        """How a failed child ended, for a message."""
        code = self.exit_code or 0
        how = f"exit code {code}" if code >= 0 else f"signal {-code}, {signal.strsignal(-code)}"
        return f"{how}\n{self.output}".strip()


def forked(work: Callable[[Send], object], whose: str) -> AbstractContextManager[Child]:
    """Run `work(send)` in a fork. Only messages are pickled, so `work` may be any closure.

    What it raises is raised again among the messages, with a note on `whose` process that was.
    """

    def decode(line: bytes) -> Any:
        if isinstance(message := pickle.loads(base64.b64decode(line)), BaseException):
            raise message
        return message

    def start(pipe: int, guard: _Guard) -> Callable[[], int]:
        parent, code = os.getpid(), 1
        _flush()
        try:
            with warnings.catch_warnings():
                # Idle threads (BLAS, a notebook's) are harmless: the child uses none of them.
                warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)
                pid = os.fork()
            if pid == 0:
                _serve(work, whose, pipe, guard)
                code = 0
        finally:
            if os.getpid() != parent:
                os._exit(code)  # Runs none of the parent's exit handlers.
        # Parent and child both set the group, because either may run first.
        with suppress(OSError):
            os.setpgid(pid, guard.pid)
        return lambda: os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])

    return _supervised(start, decode)


@contextmanager
def launched(
    command: Sequence[str], request: Any = None, env: Mapping[str, str] | None = None
) -> Iterator[Child]:
    """Run a program, such as another interpreter, that need not import this package.

    It reads `request` as JSON from standard input, and writes one JSON message per line to the
    file descriptor in the environment variable CSD_MESSAGES. `env` adds to the environment.
    """
    with tempfile.TemporaryFile("w+") as given, tempfile.TemporaryFile() as printed:
        json.dump(request, given)
        given.seek(0)

        def start(pipe: int, guard: _Guard) -> Callable[[], int]:
            return subprocess.Popen(
                command,
                stdin=given,
                stdout=printed,
                stderr=printed,
                pass_fds=[pipe],
                env={**os.environ, **(env or {}), "CSD_MESSAGES": str(pipe)},
                process_group=guard.pid,
            ).wait

        with _supervised(start, json.loads) as child:
            yield child
        printed.seek(max(printed.seek(0, os.SEEK_END) - _OUTPUT_TAIL, 0))
        child.output = printed.read().decode(errors="replace")


@contextmanager
def _supervised(
    start: Callable[[int, _Guard], Callable[[], int]], decode: Callable[[bytes], Any]
) -> Iterator[Child]:
    with ExitStack() as cleanup:
        with _STARTING:
            # The guard is a shell that leads the child's process group, so the terminal's Ctrl-C
            # does not reach the child. It kills the group when its input closes, which happens
            # however this process dies.
            guard = subprocess.Popen(
                ["/bin/sh", "-c", "read line; kill -s KILL 0"],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                process_group=0,
            )
            cleanup.enter_context(guard)
            reading, writing = os.pipe()
            cleanup.callback(os.close, reading)
            try:
                wait = start(writing, guard)
            finally:
                os.close(writing)
        child = Child(reading, decode)
        try:
            yield child
            if child.ending == "finished":
                _let_exit(child, wait, guard)
        except KeyboardInterrupt:
            child.ending = "interrupted"
        finally:
            _kill_group(guard)
            if child.exit_code is None:
                with suppress(ChildProcessError):
                    child.exit_code = wait()


def _let_exit(child: Child, wait: Callable[[], int], guard: _Guard) -> None:
    """Learn the exit code of a child that has closed its pipe, without waiting for ever."""
    timer = threading.Timer(5, _kill_group, [guard])
    timer.start()
    try:
        with suppress(ChildProcessError):  # A host that ignores SIGCHLD keeps no exit codes.
            child.exit_code = wait()
    finally:
        timer.cancel()
        timer.join()
    if child.exit_code:
        child.ending = "failed"


def _kill_group(guard: _Guard) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(guard.pid, signal.SIGKILL)


def _serve(work: Callable[[Send], object], whose: str, pipe: int, guard: _Guard) -> None:
    os.setpgid(0, guard.pid)
    assert guard.stdin is not None
    guard.stdin.close()
    _STARTING.release()
    # Collecting the parent's objects would run their finalisers and copy their memory pages.
    gc.freeze()
    stream = open(pipe, "wb", closefd=False)  # noqa: SIM115

    def send(message: Any) -> None:
        _flush()  # Any message may be the one at which the parent ends this process.
        stream.write(base64.b64encode(pickle.dumps(message)) + b"\n")
        stream.flush()

    try:
        work(send)
    except (Exception, SystemExit) as error:
        copy: BaseException = RuntimeError(f"{type(error).__name__}: {error}")
        with suppress(Exception):
            copy = pickle.loads(pickle.dumps(error))
        copy.add_note(f"In {whose} process:\n{traceback.format_exc()}")
        send(copy)
    _flush()


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError, OSError, ValueError):
            stream.flush()
