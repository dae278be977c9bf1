"""A study's folder, for users who installed the package without a checkout.

setup.py runs this file before the package exists, so it imports only the standard library.
"""

import hashlib
import os
import shlex
import shutil
import traceback
from collections.abc import Iterator
from pathlib import Path

BUNDLE = "_workflow"

# A folder gets copies of the files that are meant to be edited. The rules stay in the package.
_EDITABLE = ("config.yaml", "configs", "envs/peers", "examples", "profiles", "results/README.md")
_SLURM_PROFILE = "profiles/slurm/config.yaml"
_SNAKEFILE = """\
# The rules come with constrained-subgroups, and are updated with it. Add your own below.

from pathlib import Path

from csd.study import RULES


configfile: Path(workflow.snakefile).with_name("config.yaml")


include: RULES


rule all:
    default_target: True
    input:
        rules.report.input,
    localrule: True
"""
_README = """\
# A subgroup-discovery study

```sh
snakemake --workflow-profile profiles/demo   # a small study, without network
snakemake --cores 32                         # the study in config.yaml
snakemake --profile profiles/slurm           # the same on a SLURM cluster
csd status results/paper                     # progress and failures
```

`config.yaml` is the paper's study, and explains each key. `examples/` shows how to add your own
data and your own method. `results/README.md` lists what a study writes.

After an interruption or a failure, repeat the command: it runs only what is missing.
The manual is in the repository of constrained-subgroups: `docs/benchmark.md` leads from your
method to its leaderboard, and `docs/study.md` has the rest.
"""
_BACKUP = "before-upgrade"
# The start of the SHA-256 of files as release 0.1 wrote them.
_RELEASED_RULES = {
    "Snakefile": "0d340295fa",
    "rules/competitors.smk": "615bf3cdae",
    "rules/config.schema.yaml": "364a0d95f5",
    "rules/data.smk": "2a6277234d",
    "rules/evaluate.smk": "1a28ab4253",
    "rules/search.smk": "71710f8224",
}
_RELEASED_SETTINGS = {
    "profiles/default/config.yaml": "325cca64e8",
    "profiles/demo/config.yaml": "cbcd030a6e",
    "profiles/laptop/config.yaml": "3798fd1e91",
    "profiles/slurm/config.yaml": "206f83238b",
    "results/README.md": "4a9bcb64c8",
}


def write_workflow(folder: str | os.PathLike[str]) -> None:
    """Write a Snakefile, a config and profiles into a new or empty folder."""
    folder = Path(folder)
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file; name a new or empty folder")
    # Hidden entries such as .git or .venv cannot clash with the workflow.
    if folder.is_dir() and not all(entry.name.startswith(".") for entry in folder.iterdir()):
        hint = ", or add --upgrade" if (folder / "Snakefile").exists() else ""
        raise ValueError(f"{folder} is not empty; name a new or empty folder{hint}")
    contents = _contents()
    try:
        for name, content in contents.items():
            _write(folder / name, content)
    except OSError as error:
        for name in {Path(name).parts[0] for name in contents}:
            if (folder / name).is_file():
                (folder / name).unlink()
            shutil.rmtree(folder / name, ignore_errors=True)
        raise ValueError(f"cannot write the workflow to {folder}: {error.strerror}") from error


def upgrade_workflow(folder: str | os.PathLike[str]) -> list[str]:
    """Bring a folder of release 0.1 up to date, and return what its user should know.

    The old Snakefile and rules move to a backup. Any other file is replaced only if it is exactly
    as the release wrote it, and an edited SLURM profile is changed in place.
    The Snakefile comes last, so an interrupted upgrade can be repeated.
    """
    from csd.study.cluster.profile import upgraded

    folder, backup = Path(folder), Path(folder, _BACKUP)
    snakefile = folder / "Snakefile"
    if not snakefile.is_file():
        raise ValueError(f"{folder} has no Snakefile; name a folder that `csd init` wrote")
    if b"import startup" not in snakefile.read_bytes():
        return ["The folder is up to date."]
    notes = [f"The folder is upgraded. Its former Snakefile and rules are in {backup}/."]
    try:
        for name, released in _RELEASED_RULES.items():
            if (old := folder / name).is_file():
                if (backup / name).exists() and _hash(backup / name) != _hash(old):
                    raise ValueError(f"{backup / name} is in the way; move it, and try again")
                _write(backup / name, old.read_bytes())
                if old != snakefile:
                    old.unlink()
            if (backup / name).is_file() and _hash(backup / name) != released:
                notes.append(f"You had edited {name}: carry that over from {backup / name}.")
        if (folder / "rules").is_dir() and not any((folder / "rules").iterdir()):
            (folder / "rules").rmdir()
        for name, content in _contents().items():
            path = folder / name
            if (
                not path.exists()
                or path == snakefile
                or _hash(path) == _RELEASED_SETTINGS.get(name)
            ):
                _write(path, content)
            elif name == _SLURM_PROFILE and (new := upgraded(path.read_bytes())):
                _write(backup / name, path.read_bytes())
                _write(path, new)
                notes.append(
                    f"Your {name} keeps its settings, and now uses the executor csd-slurm."
                )
            elif name.startswith("profiles/") and path.read_bytes() != content:
                _write(Path(f"{path}.new"), content)
                notes.append(f"Kept your {name}. Compare it with today's, {path}.new.")
    except OSError as error:
        raise ValueError(f"cannot upgrade {folder}: {error}") from error
    return notes


def upgrade_advice() -> str:
    """The line with which a Snakefile of release 0.1 stops."""
    files = [Path(frame.filename) for frame in traceback.extract_stack()]
    folder = next((file.parent for file in files if file.name == "Snakefile"), Path.cwd())
    return (
        "error: this folder's rules are from an earlier release; run "
        f"`csd init --upgrade {shlex.quote(str(folder))}`, which keeps your config, profiles, "
        "methods and results"
    )


def bundle_workflow(checkout: Path, destination: Path) -> None:
    """For setup.py: copy the rules, and all that a folder gets, into the built package."""
    for name in _files(checkout, (*_EDITABLE, "rules")):
        _write(destination / name, (checkout / name).read_bytes())


def installed_workflow() -> Path:
    """The copy inside an installed package, or else the checkout that holds this file."""
    here = Path(__file__).resolve()
    bundle = here.with_name(BUNDLE)
    return bundle if bundle.is_dir() else here.parents[2]


def _contents() -> dict[str, bytes]:
    source = installed_workflow()
    copies = {name: (source / name).read_bytes() for name in _files(source, _EDITABLE)}
    return copies | {"README.md": _README.encode(), "Snakefile": _SNAKEFILE.encode()}


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".partial-{path.name}")
    try:
        temporary.write_bytes(content)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def _hash(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()[:10]


def _files(source: Path, parts: tuple[str, ...]) -> Iterator[str]:
    for part in parts:
        paths = sorted((source / part).rglob("*")) if (source / part).is_dir() else [source / part]
        for path in paths:
            file = path.relative_to(source)
            generated = any(name.startswith(".") or name == "__pycache__" for name in file.parts)
            # A checkout may lack a part: people delete results/ to start afresh.
            if not generated and path.is_file():
                yield file.as_posix()
