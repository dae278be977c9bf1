"""Writing the workflow into a folder, for users who installed the package without a checkout.

setup.py runs this file before the package exists, so it imports only the standard library.
"""

import os
import shutil
from collections.abc import Iterator
from pathlib import Path

BUNDLE = "_workflow"

_PARTS = (
    "Snakefile",
    "config.yaml",
    "configs",
    "envs/peers",
    "examples",
    "profiles",
    "results/README.md",
    "rules",
)


def write_workflow(folder: str | os.PathLike[str]) -> None:
    """Write the Snakefile and all that it reads into a new or empty folder."""
    folder = Path(folder)
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file; name a new or empty folder")
    # Hidden entries such as .git or .venv cannot clash with the workflow.
    if folder.is_dir() and not all(entry.name.startswith(".") for entry in folder.iterdir()):
        raise ValueError(f"{folder} is not empty; name a new or empty folder")
    try:
        copy_workflow(_source(), folder)
    except OSError as error:
        raise ValueError(f"cannot write the workflow to {folder}: {error.strerror}") from error


def copy_workflow(source: Path, destination: Path) -> None:
    """Copy the workflow's files, or none of them if one cannot be written."""
    try:
        for file in _files(source):
            (destination / file).parent.mkdir(parents=True, exist_ok=True)
            # Not the mode: an installation may be read-only, and the copy is meant to be edited.
            shutil.copyfile(source / file, destination / file)
    except OSError:
        for name in {Path(part).parts[0] for part in _PARTS}:
            if (destination / name).is_file():
                (destination / name).unlink()
            shutil.rmtree(destination / name, ignore_errors=True)
        raise


def _source() -> Path:
    """The copy inside an installed package, or else the checkout that holds this file."""
    here = Path(__file__).resolve()
    bundle = here.with_name(BUNDLE)
    return bundle if bundle.is_dir() else here.parents[2]


def _files(source: Path) -> Iterator[Path]:
    for part in _PARTS:
        paths = sorted((source / part).rglob("*")) if (source / part).is_dir() else [source / part]
        for path in paths:
            file = path.relative_to(source)
            generated = any(name.startswith(".") or name == "__pycache__" for name in file.parts)
            # A checkout may lack a part: people delete results/ to start afresh.
            if not generated and path.is_file():
                yield file
