"""The study's files: one for each task, and one that says how a peer's installation went."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from csd._utils.files import write_text
from csd.search.peers.environments import InstallError, ensure_environment
from csd.search.peers.running import PeerError, run_peer, worker_command
from csd.study.competitors.methods import worker_of
from csd.study.storage.formats import FORMAT_VERSION, check_version
from csd.study.storage.tasks import is_whole, read_task

UNAVAILABLE = "unavailable"
COLUMNS = (
    "dataset",
    "fold",
    "method",
    "k",
    "status",
    "train_nwracc",
    "test_nwracc",
    "runtime",
    "wall_time",
    "rule",
    "subgroup",
    "message",
    "format_version",
)


def is_result(path: str | Path) -> bool:
    """Whether a task's file is whole, and holds more than the news that a peer was missing."""
    return is_whole(path) and read_task(path, COLUMNS)[0]["status"] != UNAVAILABLE


def install(requirements: Path, record: Path) -> None:
    """Build a peer's environment. A failure is recorded, not raised, so the others still run."""
    outcome: dict[str, Any] = {"format_version": FORMAT_VERSION}
    try:
        python = ensure_environment(requirements)
        # Wheels can install on a machine where they, or their Java, do not run.
        command = worker_command(worker_of(requirements.stem), python)
        run = run_peer(command, np.eye(2), np.arange(2), "ab", [], timeout=60, memory_mb=1000)
        if run.ending == "interrupted":
            raise KeyboardInterrupt
        outcome["python"] = str(python)
    except InstallError as error:
        outcome["error"] = str(error)
    except PeerError as error:
        outcome["error"] = f"it does not start: {str(error).splitlines()[-1]}"
    print(outcome)
    write_text(record, json.dumps(outcome))


def installed_python(record: str | Path) -> Path:
    """The interpreter that `install` recorded, or an InstallError with its reason."""
    try:
        outcome = json.loads(Path(record).read_bytes())
    except (FileNotFoundError, json.JSONDecodeError):
        raise InstallError(f"{record} is missing or damaged") from None
    check_version(outcome["format_version"], record)
    if "error" in outcome:
        raise InstallError(outcome["error"])
    if not (python := Path(outcome["python"])).exists():
        raise InstallError(f"there is no {python}")
    return python
