"""The ways in which a column can be read as numbers or dates, before one of them is chosen."""

import re
from dataclasses import dataclass, field

import pyarrow as pa

from csd.reading.cells import Cells


@dataclass
class Proposal:
    cells: Cells
    kind: str
    # By decimal mark or date order, or by "" if that does not matter. Strays are null.
    readings: dict[str, pa.Array]
    warnings: list[str] = field(default_factory=list)  # Given only if a reading is taken.
    # The likelier of two readings, and the words for it. Without words it needs no warning.
    guess: tuple[str, str] | None = None


def all_match(cells: Cells, pattern: str) -> bool:
    return bool(re.match(pattern, cells.values[0].as_py())) and bool(cells.matching(pattern).all())
