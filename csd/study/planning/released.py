"""The names that release 0.1 gave to task files, so that its costly results are reused.

It named a file after the source of the whole package. Those results are revision 1.
"""

from collections.abc import Mapping

from csd.study.planning.fingerprint import digest
from csd.study.storage.tasks import read_task

# Its fingerprints, which are the same under Python 3.11 to 3.14.
_STEPS = {"prepare": "a624aaabd8", "reading": "5b374154a8", "alternatives": "0e31755427"}
_METHODS = {
    "smt": "9769037e34",
    "bsd": "205ca8eb20",
    "sdmap": "b0b0b25e2b",
    "maxsat": "ac38cce585",
    "milp": "40c1411987",
}
_COMPETITORS = {
    "csd": "e66564b3b0",  # For csd.SMT.
    "pysubdisc": "28382fed12",
    "pysubgroup": "b71adfeb32",
    "sd4py": "8e89b6b866",
    "subgroups": "e7748462dd",
}
_SOLVERS = ("smt", "maxsat", "milp")


def fingerprints(revisions: Mapping[str, int]) -> dict[str, str]:
    """The release's fingerprints, for the methods whose results still hold."""
    return _STEPS | {name: code for name, code in _METHODS.items() if revisions[name] == 1}


def task_code(known: Mapping[str, str], method: str, origin: str, tau: int | None) -> str:
    if method not in known:
        return ""
    alternatives = [known["alternatives"]] if tau else []
    return digest([known[method], _preparing(known, origin), *alternatives])


def competitor_code(package: str, origin: str) -> str:
    return digest([_COMPETITORS[package], _preparing(_STEPS, origin)])


def holds(path: str) -> bool:
    """The release stored a solver that ran out of memory as a timeout, which came too early."""
    if path.split("/")[-2] not in _SOLVERS:
        return True
    return not any(
        row["status"] == "timeout" and float(row["search_time"]) < 0.99 * float(row["timeout"])
        for row in read_task(path)
    )


def _preparing(known: Mapping[str, str], origin: str) -> str:
    return known["prepare"] + (known["reading"] if origin == "file" else "")
