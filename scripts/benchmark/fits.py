"""Time Exact on several cases in one process, through names that every release has.

It is run as a file, with the version to time and the workers' `protocol` on PYTHONPATH.
"""

import json
import sys
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from protocol import send, timed

import csd


def main() -> None:
    request = json.load(sys.stdin)
    if not Path(csd.__file__).resolve().is_relative_to(request["root"]):
        raise SystemExit(f"csd was imported from {csd.__file__}, not from {request['root']}")
    warnings.simplefilter("ignore")  # A timeout warns, and is reported as the status.
    time.monotonic = time.process_time  # So a busy machine costs neither side a proof.
    csd.Exact(k=1).fit(np.eye(4), [0, 1, 0, 1])  # Loads whatever is imported late.
    for path, k in request["cases"]:
        with np.load(path) as arrays:
            X, y = pd.DataFrame(arrays["X"]).add_prefix("x"), pd.Series(arrays["y"])
        fit = partial(csd.Exact(k=k, timeout=request["limit"]).fit, X, y)
        cpu, _, model = timed(fit, 0)
        if cpu < request["repeat_for"]:
            cpu, _, model = timed(fit, request["repeat_for"])
        finished = model.status_ == "optimal"
        send(
            seconds=cpu, nwracc=model.score(X, y), finished=finished, upper_bound=model.upper_bound_
        )


if __name__ == "__main__":
    main()
