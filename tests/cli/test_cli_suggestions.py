"""Every option that a message about a file suggests works when it is pasted into a shell."""

import csv
import io
import re
import shlex
import zipfile
from pathlib import Path

import pytest
from command_line import csd
from openpyxl import Workbook

WORD = r"""(?:'[^']*'|"[^"]*"|[^\s;'")])+"""
OPTION = rf"--(?:numeric\b|[a-z-]+[= ]{WORD})"
SUGGESTION = re.compile(rf"{OPTION}(?: {OPTION})*")
N_ROWS = 24
LABELS = ["yes", "no", "no"] * 8
# A column's name and a stray value, each awkward for a shell or for the command's parser.
AWKWARD = [("-a=b, it's $HOME", '-it\'s; `n` "/" a'), ("two\nlines", "long " * 20)]


def table(name, cells, separator=",", labels=LABELS, header=True):
    cells = (list(cells) * N_ROWS)[:N_ROWS]
    rows = [[name, "size", "y"]] * header + list(zip(cells, [1, 5, 6, 2] * 6, labels, strict=True))
    csv.writer(text := io.StringIO(), delimiter=separator).writerows(rows)
    return text.getvalue()


def archive(name, text):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as file:
        file.writestr(f"{name.split()[0]} 1.csv", text)
        file.writestr("other.csv", text)
    return data.getvalue()


def workbook(name, text):
    book = Workbook()
    for sheet in (book.active, book.create_sheet(" ".join(name.split()))):
        for row in csv.reader(io.StringIO(text)):
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


def files(name, stray):
    """Each file's content, with the flags that it starts from."""
    numbers, plain = [str(n * 3) for n in range(12)], table(name, "ab")
    days = [f"0{n}/0{n % 3 + 1}/2024" for n in range(1, 10)]
    columns = {
        "stray number": [*numbers, stray],
        "few numbers": [1, 2, 3, stray],
        "stray date": [*(f"2024-01-1{n}" for n in range(9)), stray],
        "few dates": ["2024-01-01", "2024-01-02", "2024-01-03", stray],
        "open order": days,
        "open order and a stray": [*days, stray],
        "monthly": [f"01/0{n % 4 + 1}/200{n // 4}" for n in range(8)],
        "months": ["May-23", "Jun-23", "Jul-23"],
        "quarters": ["2024-Q1", "2024-Q2", "2024-Q3"],
        "dashes": ["01-02-24", "02-03-24", "03-04-24"],
        "zones": ["2024-01-01", "2024-01-02", "2024-01-03T10:00Z"],
        "thousands": ["6,106", "987"],
        "day numbers": [45000, 45100, 45300],
        "large integers": [-(2**60), -(2**60) - 1, ""],
        "continents": ["EU", "NA", "US"],
        "spellings": ["Yes", "yes", "no"],
        "names": [f"name {n}" for n in range(N_ROWS)],
        "row numbers": range(N_ROWS),
    }
    return {form: (table(name, cells), "") for form, cells in columns.items()} | {
        "open decimal": (table(name, ["6,106", "987"], "\t"), ""),
        "strays in the target": (table(name, "ab", labels=[*numbers[1:] * 2, stray, "*"]), ""),
        "open target": (table(name, "ab", "\t", [f"{n},106" for n in range(1, 25)]), ""),
        "many labels": (table(name, "ab", labels=[stray, "b", "c"] * 8), ""),
        "few numeric labels": (table(name, "ab", labels=[1, 2, 3] * 8), ""),
        "ticks": (table(name, "ab", labels=[stray, "", ""] * 8), ""),
        "missing label": (table(name, "ab", labels=[1, 0, "NA"] * 8), "--positive NA"),
        "infinite target": (table(name, "ab", labels=[*range(23), "-inf"]), ""),
        "code page": (table(name, ["Москва", "Тверь"]).encode("cp1251"), ""),
        "late foreign byte": (table(name, ["Тверь", "b"]).encode("cp1251") + b"\x98,1,no", ""),
        "wrong code page": (table(name, ["Malmö", "b"]).encode("cp1252"), "--encoding ascii"),
        "survey": (plain.replace("y\r\n", "y\r\n,Response,Response\r\n", 1), "--positive yes"),
        "names further down": ("a,b,c\r\n" + plain, ""),
        "archive": (archive(name, plain), ""),
        "sheets": (workbook(name, plain), ""),
    }


def pasted(flags, suggestion):
    """A suggested option replaces the same one, unless that may be repeated."""
    new = shlex.split(suggestion)
    kept = shlex.split(flags)
    return [*(kept if kept[:1] and kept[0] not in new else []), *new]


def find(*flags):
    return csd("find table --target y -k 1 --hold-out 0 --method beam", *flags)


@pytest.mark.parametrize(("name", "stray"), AWKWARD, ids=["signs", "long"])
@pytest.mark.parametrize("form", files("x", "tbd"))
def test_suggestions_work_when_pasted(form, name, stray):
    content, flags = files(name, stray)[form]
    Path("table").write_bytes(content.encode() if isinstance(content, str) else content)
    first = find(*shlex.split(flags))
    messages = first.err.splitlines()[-1 if first.status else 0 :]  # An error, or all warnings.
    suggestions = [(text, message) for message in messages for text in SUGGESTION.findall(message)]
    assert suggestions, messages
    for suggestion, message in suggestions:
        run = find(*pasted(flags, suggestion))
        assert run.status == 0, (suggestion, run.err)
        assert message not in run.err, suggestion
