"""A process that does a kind of job's imports once, and forks for each such job.

Those imports take far longer than a quick search. Each job is still a process of its own, and
where there is no preloader, as on a cluster, it does the imports itself. Each of the user's
methods has a preloader to itself, so that its imports cannot reach another method.
"""

import atexit
import gc
import json
import os
import random
import selectors
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, NoReturn

import psutil

from csd._utils.threads import ONE_THREAD
from csd.study import jobs
from csd.study.planning.fingerprint import sources
from csd.study.planning.revisions import source
from csd.study.running.process import exit_code, preload
from csd.study.workflow.handover import END, FOLDER_VARIABLE

_MODULES = ("csd.study.running.task", "locale", "numpy.random")


class Load(NamedTuple):
    imports: Sequence[str]
    code: Sequence[tuple[str, ...]] = ()  # The modules of each fingerprint that its jobs check.


def start(loads: Mapping[str, Load]) -> None:
    """Serve the jobs that this process starts from now on, until it ends."""
    with suppress(OSError):
        # Only this user can enter the folder, and so reach the sockets.
        folder = os.environ[FOLDER_VARIABLE] = tempfile.mkdtemp(prefix="csd-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        for name, load in loads.items():
            with socket.socket(socket.AF_UNIX) as listener:
                listener.bind(str(Path(folder, name)))
                listener.listen(socket.SOMAXCONN)
                process = subprocess.Popen(
                    [sys.executable, "-m", __name__, str(listener.fileno()), json.dumps(load)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    pass_fds=[listener.fileno()],
                    env=os.environ | ONE_THREAD,
                )
            atexit.register(process.communicate)
            atexit.register(process.kill)  # The last one runs first.


class _Server:
    def __init__(self, listener: socket.socket) -> None:
        self._listener, self._selector = listener, selectors.PollSelector()
        self._running: dict[int, tuple[socket.socket, Path]] = {}
        self._unloaded: dict[Path, int] = {}
        # Standard input ends when Snakemake does, however it dies. No job may wait on it.
        self._lifeline = os.dup(0)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def load(self, load: Load) -> bool:
        """Whether forks are safe: they would lack any thread that an import has started."""
        preload(_MODULES)
        # The only other thread so far is an idle one of Arrow's allocator.
        warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)
        n_threads = psutil.Process().num_threads()
        preload(load.imports)
        for modules in load.code:
            # The forks compare this with the plan: they run the code as it was loaded here.
            source(*modules)
            files = sources(modules).items()
            self._unloaded |= {f: _version(f) for f, name in files if name not in sys.modules}
        gc.freeze()
        return psutil.Process().num_threads() <= n_threads

    def serve(self) -> None:
        woken, waker = socket.socketpair()
        waker.setblocking(False)
        signal.signal(signal.SIGCHLD, lambda *_: None)
        signal.set_wakeup_fd(waker.fileno(), warn_on_full_buffer=False)
        for stream in (self._listener, self._lifeline, woken):
            self._selector.register(stream, selectors.EVENT_READ)
        while True:
            for key, _ in self._selector.select():
                if key.fileobj == self._lifeline:
                    shutil.rmtree(Path(self._listener.getsockname()).parent, ignore_errors=True)
                    for pid in self._running:
                        os.kill(pid, signal.SIGKILL)
                    return
                if key.fileobj is self._listener:
                    self._begin(self._listener.accept()[0])
                elif key.fileobj is woken:
                    woken.recv(4096)
                else:  # Snakemake has cancelled the job.
                    self._forget(key.data).close()
                    os.kill(key.data, signal.SIGKILL)
            self._reap()

    def _begin(self, connection: socket.socket) -> None:
        request = b""
        while not request.endswith(END) and (chunk := connection.recv(1 << 16)):
            request += chunk
        # A fork could import an edited file. Started afresh, the job checks its code again.
        is_edited = any(_version(file) != version for file, version in self._unloaded.items())
        if is_edited or not request.endswith(END):
            connection.close()
            return
        arguments = os.fsdecode(request.removesuffix(END)).split("\0")
        state = random.getstate()  # A fork would draw a new seed.
        if (pid := os.fork()) == 0:
            random.setstate(state)
            for other in (self._listener, connection, *(c for c, _ in self._running.values())):
                other.close()
            _run_job(arguments)
        self._running[pid] = connection, Path(arguments[1])
        self._selector.register(connection, selectors.EVENT_READ, pid)

    def _reap(self) -> None:
        with suppress(ChildProcessError):
            while (ended := os.waitpid(-1, os.WNOHANG))[0]:
                pid, status = ended
                if pid in self._running:
                    code = exit_code(self._running[pid][1], status)
                    with self._forget(pid) as connection, suppress(OSError):
                        connection.send(bytes([code]))

    def _forget(self, pid: int) -> socket.socket:
        connection, _ = self._running.pop(pid)
        self._selector.unregister(connection)
        return connection


def _run_job(arguments: list[str]) -> NoReturn:
    code = 1
    try:
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        jobs.run(arguments)
        code = 0
    except SystemExit as ending:
        code = ending.code if isinstance(ending.code, int) else 1
    finally:
        # Python's own exit is slow, but it ends a pool of workers that a method has left.
        if threading.active_count() == 1:
            os._exit(code)
    sys.exit(code)


def _version(file: Path) -> int:
    with suppress(OSError):
        return file.stat().st_mtime_ns
    return 0


def _main(descriptor: str, load: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    server, is_safe = _Server(socket.socket(fileno=int(descriptor))), False
    with suppress(Exception, SystemExit):  # Each job then meets the same error, and logs it.
        is_safe = server.load(Load(*json.loads(load)))
    if is_safe:
        server.serve()
    os._exit(0)


if __name__ == "__main__":
    _main(*sys.argv[1:])
