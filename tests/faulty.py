"""A user's method that is Beam, unless a file `fault-kK` names a fault for its value of k."""

import errno
import itertools
import os
import resource
import signal
from pathlib import Path

from csd.search.heuristics import beam

_SEARCHES = itertools.count()


def search(problem):
    if problem.table.names[0] == "trial_0":  # The trial before a run meets no fault.
        return beam.search(problem)
    name = f"k{problem.constraints.k}"
    fault = Path(f"fault-{name}")
    if fault.exists():
        function, _, after = fault.read_text().partition(" after ")
        if next(_SEARCHES) == int(after or 0):
            fault.unlink()  # A fault strikes once.
            globals()[function](name)
    with Path(f"searches-{name}").open("a") as tally:
        tally.write("|")
    return beam.search(problem, width=3)


def exception(_):
    raise RuntimeError("the method broke")


def hang(name):
    Path(f"stuck-{name}").touch()
    signal.pause()


def death_while_writing(_):
    """The kernel kills a process that writes past its file size limit. A log stays below it."""
    signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_FSIZE, (400, 400))


def no_space_for_the_result(_):
    def refuse(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    os.fsync = refuse


def no_space_for_the_log(_):
    full = os.open("/dev/full", os.O_WRONLY)
    os.dup2(full, 1)
    os.dup2(full, 2)
