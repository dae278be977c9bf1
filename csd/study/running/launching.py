"""What holds for every job's process."""

import ctypes
import os
import signal
import sys

from csd._utils.threads import ONE_THREAD

_PR_SET_PDEATHSIG = 1


def confine() -> None:
    """Keep to one core, and end with the parent: a killed Snakemake must leave no search behind."""
    os.environ.update(ONE_THREAD)
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
