"""The releases whose programs and files must keep working."""

import json
import pickle
import shutil
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from pathlib import Path

import released_commands
from released_library import RECORDED, copy_tables


@dataclass
class Release:
    """A later release's programs add what is new, as those of the earlier ones still run."""

    commit: str
    library_module: str
    commands_module: str

    # The programs load on first use, since an earlier release cannot import those of a later one.
    @property
    def library(self):
        return import_module(self.library_module)

    @property
    def commands(self):
        return import_module(self.commands_module)

    @property
    def folder(self):
        return RECORDED / self.commit

    @property
    def parts(self):
        return {part.__name__: part for part in [*self.library.PARTS, *self.commands.PARTS]}

    @cached_property
    def expected(self):
        return json.loads((self.folder / "expected.json").read_text())

    def pickle_file(self, name):
        return self.folder / "pickles" / f"{name}.pickle"

    def unpickled(self, name):
        return pickle.loads(self.pickle_file(name).read_bytes())

    def rules_file(self, name):
        return self.folder / "rules" / f"{name}.json"

    def search(self, name):
        return released_commands.output(f"{self.commands.SEARCHES[name]} --json")

    def copy_inputs(self, folder):
        """The tables and saved rules that its scripts expect in the working directory."""
        copy_tables(folder)
        shutil.copytree(self.folder / "rules", Path(folder, "rules"), dirs_exist_ok=True)


FIRST = Release("c165067", "released_library", "released_commands")
SECOND = Release("0594113", "library_0594113", "commands_0594113")
RELEASES = [FIRST, SECOND]
