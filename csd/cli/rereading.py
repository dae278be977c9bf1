"""Typing the columns of a new file like those of the file that was searched."""

from dataclasses import replace

import pandas as pd

from csd.cli.rulefile import SavedRules
from csd.reading import ReadOptions
from csd.reading.tables import RawTable, typed_frame


def typed_as_saved(
    raw: RawTable, options: ReadOptions, saved: SavedRules, columns: list[str]
) -> pd.DataFrame:
    """What the user had to settle for the searched file stands, if it fits this one."""
    settled = {
        name: getattr(saved, name)
        for name in ("decimal", "date_order")
        if getattr(saved, name) and not getattr(options, name) and raw.format != "parquet"
    }
    if settled:
        try:
            frame = typed_frame(raw, replace(options, **settled), columns)
        except ValueError:
            pass
        else:
            flags = (f"--{name.replace('_', '-')} {value}" for name, value in settled.items())
            options.warn(f"read with {' '.join(flags)} like the file that the rules came from")
            return frame
    return typed_frame(raw, options, columns)


def type_for(values: tuple[object, ...]) -> str:
    if any(isinstance(value, str) for value in values):
        return "text"
    return "boolean" if all(isinstance(value, bool) for value in values) else "number"
