"""Reading a clean CSV file with all of our checks, against pandas without any."""

import csv
import json
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

from csd.reading import read_table
from csd.search.peers.workers.protocol import send, timed
from scripts.benchmark.growth import Shape, scaled, shape_text
from scripts.benchmark.measuring import REPEAT_SECONDS, ROOT, Bench, Measurement, messages_of
from scripts.benchmark.rows import Cases, Row, slowdown

_NUMBERS = {
    "whole numbers": lambda values: (100 * values).astype(int),
    "four decimals": lambda values: values.round(4),
    "all digits": lambda values: values,
}
_HEADERS = {"plain header": csv.QUOTE_MINIMAL, "quoted header": csv.QUOTE_NONNUMERIC}
_TURNS = 5


def reading(bench: Bench) -> Cases:
    return {
        f"{numbers}, {header}": partial(_reading, bench, numbers, header)
        for header in _HEADERS
        for numbers in _NUMBERS
    }


def _reading(bench: Bench, numbers: str, header: str) -> list[Row]:
    shape = scaled(bench, (200_000, 20))
    with tempfile.TemporaryDirectory() as folder:
        _table(shape, numbers).to_csv(
            path := Path(folder, "table.csv"), index=False, quoting=_HEADERS[header]
        )
        request = {"path": str(path), "repeat_for": bench.scale * REPEAT_SECONDS / _TURNS}
        answers = messages_of([sys.executable, "-m", __name__], request, PYTHONPATH=str(ROOT))
    ours, theirs = (Measurement(**answer) for answer in answers)
    data = f"{shape_text(shape)}, {numbers}"
    return [slowdown(f"Reading a CSV file, {header}", data, "pandas.read_csv", ours, theirs, 2)]


def _table(shape: Shape, numbers: str) -> pd.DataFrame:
    values = _NUMBERS[numbers](np.random.default_rng(0).standard_normal(shape))
    return pd.DataFrame(values).add_prefix("x")


def main() -> None:
    """The two sides take turns, so that a drift in the machine's speed meets both."""
    request = json.load(sys.stdin)
    readers = [partial(read, request["path"]) for read in (read_table, pd.read_csv)]
    exact = pd.read_csv(request["path"], float_precision="round_trip")
    pd.testing.assert_frame_equal(readers[0](), exact, check_exact=True)
    turns = [[timed(read, request["repeat_for"])[0] for read in readers] for _ in range(_TURNS)]
    for seconds in zip(*turns, strict=True):
        send(seconds=median(seconds))


if __name__ == "__main__":
    main()
