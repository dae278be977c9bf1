"""What the Snakefile does before the first job: plan, repair, and claim the study's folder."""

import fcntl
import os
import sys
from collections.abc import Mapping
from contextlib import suppress
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import Any

from csd.study.planning.config import checked
from csd.study.planning.fingerprint import digest, file_sha256, fingerprint
from csd.study.planning.plan import Plan
from csd.study.storage.formats import is_whole

_PACKAGE = Path(__file__).parents[2]
_PARQUET_ENDING = b"PAR1"
# An installer writes a kernel and its source in any order.
_INSTALL_SECONDS = 30


def planned(config: Mapping[str, Any], schema: Path, is_main_process: bool) -> Plan:
    """The plan, or an exit with the config's fault."""
    try:
        if not is_main_process:
            # A cluster job follows the run that submitted it, whatever has been edited since.
            return Plan.load(Path("results", str(config["study"])))
        plan = Plan.make(checked(config, schema))
    except (ValueError, ImportError) as error:
        raise SystemExit(f"error: cannot plan the study: {error}") from None
    _refuse_stale_kernels()
    _remove_truncated(plan)
    return plan


def claim(plan: Plan) -> None:
    """Keep other runs out of the folder, with a lock that ends with this process."""
    try:
        plan.folder.mkdir(parents=True, exist_ok=True)
        lock = os.open(plan.folder / ".lock", os.O_CREAT | os.O_RDWR, 0o666)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise SystemExit(f"error: another run is working in {plan.folder}") from None
        except OSError:
            _warn(f"{plan.folder} cannot be locked; start only one run in it at a time")
        plan.save()
    except OSError as error:
        raise SystemExit(f"error: cannot write to {plan.folder}: {error}") from None


def tasks_to_merge(plan: Plan, dataset: str) -> list[str]:
    """A data set's task files, as far as Snakemake should know of them.

    It would repeat every task that reads a deleted file, though that comes back the same.
    """
    tasks = plan.tasks(dataset)
    if Path(plan.prepared(dataset)).exists():
        return list(tasks)
    return [path for path in tasks if not Path(path).exists()]


def evaluation_code() -> str:
    """The fingerprint of the figures, the tables and the report, with their templates."""
    files = sorted((_PACKAGE / "study" / "evaluation").rglob("*"))
    templates = [f for f in files if f.is_file() and f.suffix not in (".py", ".pyc")]
    return digest([fingerprint("csd.study.evaluation.__main__"), *map(file_sha256, templates)])


def _remove_truncated(plan: Plan) -> None:
    """Snakemake looks no further than a merged file that seems current, so that goes too."""
    for name in plan.datasets:
        merged = plan.folder / "merged" / f"{name}.json"
        is_sound = [_is_kept(path) for path in plan.tasks(name)]
        _is_kept(plan.prepared(name), _PARQUET_ENDING)
        if _is_kept(merged, b"}") and not all(is_sound):
            with suppress(OSError):
                merged.unlink()


def _is_kept(path: str | Path, *ending: bytes) -> bool:
    if not Path(path).exists():
        return False
    if is_whole(path, *ending):
        return True
    _warn(f"{path} is truncated and will be made again")
    Path(path).unlink()
    return False


def _refuse_stale_kernels() -> None:
    """Their results would be stored as those of the new source."""
    for source in _PACKAGE.rglob("*.pyx"):
        built = source.with_suffix(EXTENSION_SUFFIXES[0])
        for path in (source, *source.parent.glob("*.pxd")) if built.exists() else ():
            if path.stat().st_mtime > built.stat().st_mtime + _INSTALL_SECONDS:
                raise SystemExit(f"error: {path} is newer than its kernel; run `make setup` first")


def _warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)
