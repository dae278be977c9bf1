"""A process that imports numpy, pyarrow and the heuristics once, and forks for each quick task.

Those imports take far longer than such a search. Each task is still a job and a process of its
own, and where there is no preloader, as on a cluster, it does the imports itself.
"""

import atexit
import gc
import os
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import warnings
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from csd._utils.threads import ONE_THREAD
from csd.search.registry import get_method
from csd.study import jobs
from csd.study.planning.revisions import SCENARIO_MODULES, modules_of, source
from csd.study.workflow.handover import SOCKET_VARIABLE

_MODULES = ("csd.study.running.task", "locale", "numpy.random")


def start(methods: list[str]) -> None:
    """Serve the jobs that this process starts from now on, until it ends."""
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        # Only this user can enter the folder, and so reach the socket.
        folder = tempfile.mkdtemp(prefix="csd-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        address = str(Path(folder, "socket"))
        listener.bind(address)
        listener.listen(socket.SOMAXCONN)
        process = subprocess.Popen(
            [sys.executable, "-m", __name__, str(listener.fileno()), *methods],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            pass_fds=[listener.fileno()],
            env=os.environ | ONE_THREAD,
        )
        atexit.register(process.communicate)
        os.environ[SOCKET_VARIABLE] = address


def _serve(listener: socket.socket, methods: list[str]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The only other thread is an idle one of Arrow's allocator.
    warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)
    with suppress(Exception):  # Each task meets the same error, and puts it in its log.
        for module in _MODULES:
            import_module(module)
        for method in methods:
            get_method(method).load()
            # The forks compare these with the plan: they run the code as it was loaded here.
            for scenario in ("", *SCENARIO_MODULES):
                source(*modules_of(method, scenario))
    gc.freeze()
    # Standard input ends when Snakemake does, however it dies.
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as connection:
            if os.fork() == 0:
                listener.close()
                _run_job(connection)
        _reap()
    _reap()
    shutil.rmtree(Path(listener.getsockname()).parent, ignore_errors=True)


def _run_job(connection: socket.socket) -> NoReturn:
    try:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        code = 0
        try:
            jobs.run(os.fsdecode(connection.makefile("rb").read()).split("\0"))
        except SystemExit as ending:
            code = ending.code if isinstance(ending.code, int) else 1
        connection.send(bytes([code]))
    finally:
        os._exit(0)


def _reap() -> None:
    with suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])), sys.argv[2:])
