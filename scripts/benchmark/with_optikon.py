"""Time optikon, in its own environment. It compiles for a minute, so one process does all cases.

It has no time limit of its own, so each fit is a fork that a timer of CPU time ends.
"""

import json
import os
import signal
import sys

import numpy as np
import optikon
from protocol import limit_memory, send, timed


def fit(path: str, depth: int, limit: float, memory_mb: int) -> None:
    with np.load(path) as arrays:
        X, y = np.ascontiguousarray(arrays["X"]), arrays["y"] == 1
    weights = y - y.mean()
    limit_memory(memory_mb)
    signal.setitimer(signal.ITIMER_PROF, limit)
    # Of its two exact searches this is the faster, and it tries every cut.
    cpu, _, found = timed(lambda: optikon.max_weighted_support_fips(X, weights, depth), 0)
    signal.setitimer(signal.ITIMER_PROF, 0)
    members = np.zeros(len(y), dtype=bool)
    members[found[0].support_all(X)] = True
    send(seconds=cpu, nwracc=members[y].mean() - members[~y].mean())


def main() -> None:
    request, X = json.load(sys.stdin), np.eye(4)
    optikon.max_weighted_support_fips(X, np.array([1.0, -1, 1, -1]), 2)[0].support_all(X)
    for path, depth, limit in request["cases"]:
        if (child := os.fork()) == 0:
            try:
                fit(path, depth, limit, request["memory_mb"])
                os._exit(0)
            except MemoryError:
                signal.raise_signal(signal.SIGPROF)
        _, status, usage = os.wait4(child, 0)
        if (code := os.waitstatus_to_exitcode(status)) == -signal.SIGPROF:
            send(seconds=min(usage.ru_utime + usage.ru_stime, limit), finished=False)
        elif code:
            raise SystemExit(f"optikon ended with code {code} on {path}")


if __name__ == "__main__":
    main()
