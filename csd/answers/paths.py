"""Checks of an output path, made before any work."""

import os
import re
from pathlib import Path

from csd.reading.source import is_folder
from csd.settings import named

_TABLE_NAME = re.compile(
    r"\.(csv|tsv|tab|txt|gz|parquet|xls[xm]?|ods|arff|jsonl|arrow|feather|dta)\Z"
)


def check_rules_path(path: str) -> None:
    if _TABLE_NAME.search(path.lower()):
        raise ValueError(
            f"{named('save')} writes rules as JSON, but {path!r} is a table's name; save them as "
            "rules.json, and 'csd apply' then marks the rows"
        )


def check_output(path: str, *inputs: object) -> None:
    output = Path(path)
    for source in filter(is_folder, inputs):
        if Path(str(source)).resolve() in output.resolve().parents:
            raise ValueError(f"writing {path!r} would add to the input; choose another folder")
    if output.exists():
        if not output.is_file():
            raise ValueError(f"cannot write {path!r}: it is not a regular file")
        paths = (name for name in inputs if isinstance(name, str | os.PathLike))
        if any(Path(name).exists() and output.samefile(name) for name in paths):
            raise ValueError(f"writing {path!r} would overwrite the input; choose another name")
    folder = next(parent for parent in output.resolve().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise ValueError(f"cannot write {path!r}: {str(folder)!r} is not a writable folder")
