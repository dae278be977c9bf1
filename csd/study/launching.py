"""How a job's process starts. Thousands run this, so it imports next to nothing."""

import os
import socket
import sys

SOCKET_VARIABLE = "CSD_PRELOADER"
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}

_PR_SET_PDEATHSIG = 1
_SIGKILL = 9


def confine() -> None:
    """Keep to one core, and end with the parent: a killed Snakemake must leave no search behind."""
    os.environ.update(ONE_THREAD)
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, _SIGKILL)


def run_preloaded(arguments: list[str]) -> int | None:
    """Have the preloader run a job, and return its exit code. None: run it yourself."""
    if not (address := os.environ.get(SOCKET_VARIABLE)):
        return None
    try:
        with socket.socket(socket.AF_UNIX) as connection:
            connection.connect(address)
            connection.sendall(os.fsencode("\0".join(arguments)))
            connection.shutdown(socket.SHUT_WR)
            answer = connection.recv(1)
    except OSError:
        return None
    except KeyboardInterrupt:
        return 130
    return answer[0] if answer else None
