"""The quick ways to split a text and to read numbers give what the plain ones give."""

import random
from collections import Counter

import pandas as pd
import pytest

from csd.reading import delimited, read_table, typed

SPELLINGS = [
    lambda r: str(r.randrange(-999, 5000)),
    lambda r: str(r.randrange(2)),
    lambda r: str(r.randrange(10 ** r.randrange(13, 20))),
    lambda r: f"{r.randrange(30):02}",
    lambda r: f"{r.uniform(1, 999):.3f}",
    lambda r: f"{r.gauss(0, 100):.{r.randrange(14)}f}",
    lambda r: repr(r.gauss(0, 1)),
    lambda r: f"{r.gauss(0, 1):.4e}",
    lambda r: f"0.1{'0' * 18}{r.randrange(3)}",
    lambda r: r.choice(["north", "south", '"far, far"', '"say ""hi"""']),
    lambda r: f'"{r.randrange(99)}"',
]
ODD_CELLS = [
    *("", "NA", "NaN", "NAN", "?", "-", "null", "inf", "-999", " 7", "+7", "7.", ".5", "-0", "007"),
    *("0x1F", "1e3", "1e", "1e999", "1_0", "1.2.3", "1,5", "é", "５", '""', '"a"b', 'a"', '"\n"'),
]
OPTIONS = [{}, {}, {"missing": ["-999", "1"]}, {"decimal": ","}, {"types": {"a": "number"}}]


def random_file(r):
    separator, line_end = r.choice(",,;\t"), r.choice(["\n", "\n", "\r\n", "\r"])
    spellings = r.choices(SPELLINGS, k=r.randrange(2, 5))
    rows = [[spell(r) for spell in spellings] for _ in range(r.choice([3, 12, 130]))]
    for _ in range(r.randrange(3)):
        r.choice(rows)[r.randrange(len(spellings))] = r.choice(ODD_CELLS)
    header = [r.choice(["{}", '"{}"']).format(name) for name in "abcd"[: len(spellings)]]
    rows.insert(0, header)
    if r.random() < 0.3:
        odd_rows = [[], [""] * len(header), header, ["Total", *["9"] * (len(header) - 1)], ["Note"]]
        rows.insert(r.choice([0, 2, len(rows)]), r.choice(odd_rows))
    return line_end.join(map(separator.join, rows)) + r.choice(["", line_end])


def outcome(path, options):
    warnings = []
    try:
        return read_table(path, warn=warnings.append, **options), warnings
    except ValueError as error:
        return pd.DataFrame(), [*warnings, str(error)]


@pytest.mark.parametrize("seed", range(3))
def test_quick_and_plain_agree(tmp_path, monkeypatch, seed):
    r, path, taken = random.Random(seed), tmp_path / "table.csv", Counter()
    ways = [(delimited, "_split_even"), (typed, "read_plain_numbers")]

    def counted(way):
        def call(*arguments):
            taken[way, (result := way(*arguments)) is None] += 1
            return result

        return call

    for module, name in ways:
        monkeypatch.setattr(module, name, counted(getattr(module, name)))
    for _ in range(80):
        path.write_bytes((text := random_file(r)).encode())
        frame, messages = outcome(path, options := r.choice(OPTIONS))
        with monkeypatch.context() as patch:
            for module, name in ways:
                patch.setattr(module, name, lambda *_: None)
            plain_frame, plain_messages = outcome(path, options)
        assert messages == plain_messages, text
        pd.testing.assert_frame_equal(frame, plain_frame, check_exact=True)
    assert len(taken) == 4 and min(taken.values()) > 5
