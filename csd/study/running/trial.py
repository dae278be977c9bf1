"""The process in which a user's method is tried before a run. `workflow/trials.py` starts it.

Its messages hold the case that it has `reached`, the method's `imports`, and any `failure`.
"""

import json
import os
import signal
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from csd.data.table import as_table
from csd.discovery.own.forms import WrongForm
from csd.search.registry import get_method
from csd.study.running.logs import cause_of
from csd.study.running.task import posed, raise_failure
from csd.study.storage.prepared import Prepared, load
from csd.targets import Label, Mean, Target

_SECONDS = 3  # A method that is still at work by then has passed.
_TIMEOUT = 0.5  # For one that takes a timeout.


class _StillWorking(BaseException):
    pass


class _Imports:
    """A finder that finds nothing. It notes what is imported, except by other imports."""

    def __init__(self, on_import: Callable[[], None]) -> None:
        self.names: list[str] = []
        self._on_import = on_import

    def find_spec(self, name: str, *_: Any) -> None:
        self._on_import()
        modules = (f for f, _ in traceback.walk_stack(None) if f.f_code.co_name == "<module>")
        if all(frame.f_globals.get("__name__") == "__main__" for frame in modules):
            self.names.append(name)


def made_up_rows(n_rows: int, n_features: int, needs: list[str]) -> Prepared:
    """Numbers, of which three decide the target."""
    random = np.random.default_rng(0)
    values = random.random((n_rows, n_features)).round(2)
    inside = (values[:, :3] < 0.7).all(axis=1) ^ (random.random(n_rows) < 0.05)
    weights = random.integers(1, 4, n_rows).astype(float) if "sample_weight" in needs else None
    target: Target = Label(inside, weights)
    if "numeric" in needs:
        target = Mean(inside + random.random(n_rows) - 0.5, weights)
    table = as_table(values, [f"trial_{n}" for n in range(n_features)])
    return Prepared(table, target, np.zeros(n_rows))


def _rows(case: dict[str, Any]) -> Prepared:
    if "shape" in case:
        return made_up_rows(case["shape"][0], case["shape"][1], case["needs"])
    if Path(case["prepared"]).exists():
        return load(case["prepared"]).split(case["fold"])[0]
    from csd.study.planning.datasets import Dataset
    from csd.study.planning.prepare import read_prepared

    return read_prepared(Dataset(**case["source"]), print).split(case["fold"])[0]


def _search(case: dict[str, Any], rows: Prepared) -> None:
    question, search = posed(case)
    options = dict(search.options)
    if "timeout" in options:
        options["timeout"] = min(options["timeout"], _TIMEOUT)
    search = replace(search, options=options, enforces_timeout=False)
    for finding in question.ask(search, rows.table, rows.target).findings:
        raise_failure(finding)


def _failure(error: BaseException) -> dict[str, Any]:
    """Its cause, with the last line of the user's folder that it passed."""
    errors = filter(None, [error, error.__cause__])
    frames = [place for each in errors for place in traceback.walk_tb(each.__traceback__)]
    places = [
        f" ({path.relative_to(Path.cwd())}, line {line})"
        for frame, line in frames
        if (path := Path(frame.f_code.co_filename)).is_relative_to(Path.cwd())
        and "site-packages" not in path.parts
        and not str(frame.f_globals.get("__package__")).startswith("csd.")
    ]
    cause = " ".join(cause_of(error).split()) or type(error).__name__
    kind = f"{type(error).__name__} {frames[-1][0].f_code.co_filename} {frames[-1][1]}"
    return {"failure": cause + "".join(places[-1:]), "kind": kind}


def _try(cases: list[dict[str, Any]], send: Callable[[dict[str, Any]], None]) -> dict[str, Any]:
    """Only modules that start no thread can be imported ahead of a fork."""
    method, tables = get_method(cases[0]["method"]), list(map(_rows, cases))
    module, process = method.search.partition(":")[0], psutil.Process()
    n_threads = process.num_threads()
    send({"reached": None, "imports": []})
    try:
        method.load()
    except (Exception, SystemExit) as error:
        return _failure(error) | {"is_certain": True}
    loaded = [module] if process.num_threads() == n_threads else []

    def stop(*_: Any) -> None:
        raise _StillWorking

    def go_on() -> None:
        signal.alarm(_SECONDS)
        send({"reached": index, "imports": loaded})

    signal.signal(signal.SIGALRM, stop)
    sys.meta_path.insert(0, imports := _Imports(go_on))
    ending: dict[str, Any] = {}
    with suppress(_StillWorking):
        try:
            for index in range(len(cases)):
                go_on()
                _search(cases[index], tables[index])
        except (Exception, SystemExit) as error:
            ending = _failure(error) | {"is_certain": isinstance(error, WrongForm)}
        finally:
            signal.alarm(0)
    later = [name for name in imports.names if name in sys.modules]
    return ending | {"imports": loaded + later if process.num_threads() == n_threads else loaded}


if __name__ == "__main__":
    with os.fdopen(int(os.environ["CSD_MESSAGES"]), "w", buffering=1) as messages:
        ending = _try(json.load(sys.stdin), lambda sent: print(json.dumps(sent), file=messages))
        print(json.dumps(ending | {"is_last": True}), file=messages)
    os._exit(0)  # The method's threads may never end.
