"""A folder that release 0594113 wrote with `csd init`, and the studies that it ran there."""

import inspect
import shutil
import tarfile
from pathlib import Path

from commands_0594113 import CONFIGS
from library_0594113 import OwnClass
from released_commands import output, snakemake
from released_library import RECORDED, copy_tables

ARCHIVE = RECORDED / "0594113" / "study_folder.tar.xz"
TARGETS = {"paper": ["results", "competitors"], "questions": ["results"], "gains": ["results"]}
# These hold paths or are large, and a run does not read them.
_LEFT_OUT = {".snakemake", "__pycache__", "logs", ".lock", "envs"}


def record():
    folder = Path("study")
    output(f"init {folder}")
    copy_tables(folder)
    for config in CONFIGS:
        shutil.copy(config, folder)
    (folder / "mine.py").write_text(f"from csd import Subgroup\n\n\n{inspect.getsource(OwnClass)}")
    for study, targets in TARGETS.items():
        snakemake(folder, *targets, "--cores=1", f"--configfile={study}.yaml")
    with tarfile.open(ARCHIVE, "w:xz") as archive:
        archive.add(folder, ".", filter=_without_owner)


def _without_owner(member):
    if _LEFT_OUT.isdisjoint(Path(member.name).parts):
        return member.replace(uid=0, gid=0, uname="", gname="", deep=False)
    return None
