"""A job's command: hand the job to the preloader that is named, or else run `-m csd.study`.

Thousands of jobs run this file, with `python -IS`. It imports only what is built in, because even
`socket` takes as long to load as a typical heuristic takes to search.
"""

import _socket
import os
import sys

FOLDER_VARIABLE = "CSD_PRELOADERS"
END = b"\0\0"  # Of the arguments, none of which is empty.


def _run_preloaded(preloader: str, arguments: tuple[str, ...]) -> bytes:
    """The job's exit code as one byte, or nothing if no preloader has run it to its end."""
    try:
        connection = _socket.socket(_socket.AF_UNIX)
        connection.connect(f"{os.environ[FOLDER_VARIABLE]}/{preloader}")
        connection.sendall(os.fsencode("\0".join(arguments)) + END)
        return connection.recv(1)
    except (KeyError, OSError):
        return b""
    except KeyboardInterrupt:
        return bytes([130])


def main(preloader: str, *arguments: str) -> int:
    snakemake = os.getppid()
    if code := _run_preloaded(preloader, arguments):
        return code[0]
    if os.getppid() == snakemake:  # Otherwise it has been killed, and so has the preloader.
        os.execv(sys.executable, [sys.executable, "-m", "csd.study", *arguments])
    return 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
