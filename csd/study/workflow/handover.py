"""A search job's command: hand a quick task to the preloader, or else run `-m csd.study search`.

Thousands of jobs run this file, with `python -IS`. It imports only what is built in, because even
`socket` takes as long to load as a typical heuristic takes to search.
"""

import _socket
import os
import sys

SOCKET_VARIABLE = "CSD_PRELOADER"


def _run_preloaded(arguments: list[str]) -> bytes:
    """The job's exit code as one byte, or nothing if no preloader has run it to its end."""
    try:
        connection = _socket.socket(_socket.AF_UNIX)
        connection.connect(os.environ[SOCKET_VARIABLE])
        connection.sendall(os.fsencode("\0".join(arguments)))
        connection.shutdown(_socket.SHUT_WR)
        return connection.recv(1)
    except (KeyError, OSError):
        return b""
    except KeyboardInterrupt:
        return bytes([130])


def main(speed: str, *task: str) -> int:
    snakemake, arguments = os.getppid(), ["search", *task]
    if speed == "quick" and (code := _run_preloaded(arguments)):
        return code[0]
    if os.getppid() == snakemake:  # Otherwise it has been killed, and so has the preloader.
        os.execv(sys.executable, [sys.executable, "-m", "csd.study", *arguments])
    return 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
