"""One table, saved in many ways, is always the same table."""

import bz2
import codecs
import csv
import datetime
import gzip
import io
import lzma
import sys
import tarfile
import unicodedata
import zipfile
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from csd.reading import ReadOptions, limits, read_table
from csd.reading.tables import read_raw

CLEAN = """city,age,income,joined,member
Köln,54,6468.96,2022-04-18,true
"New York, NY",49,-2264.5,2022-11-05,false
Zürich,59,,2023-03-28,false
,31,12.25,2021-02-03,true
"""
EXPECTED = {
    "city": ["Köln", "New York, NY", "Zürich", None],
    "age": [54, 49, 59, 31],
    "income": [6468.96, -2264.5, None, 12.25],
    "joined": list(map(pd.Timestamp, ["2022-04-18", "2022-11-05", "2023-03-28", "2021-02-03"])),
    "member": [True, False, False, True],
}
HEADER, BODY = CLEAN.split("\n", 1)
ROWS = [list(EXPECTED), *map(list, zip(*EXPECTED.values(), strict=True))]
GERMAN = """city;age;income;joined;member
Köln;54;6.468,96;18.04.2022;WAHR
New York, NY;49;-2.264,5;05.11.2022;FALSCH
Zürich;59;#NV;28.03.2023;FALSCH
;31;12,25;03.02.2021;WAHR
"""


def rewritten(**dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(csv.reader(io.StringIO(CLEAN)))
    return text.getvalue()


def workbook(*, merge=None, **sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if merge:
        sheet.merge_cells(merge)
    book.save(data := io.BytesIO())
    return data.getvalue()


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def tarred(content):
    with tarfile.open(fileobj=(data := io.BytesIO()), mode="w:gz") as archive:
        member = tarfile.TarInfo("folder/table.csv")
        member.size = len(content)
        archive.addfile(member, io.BytesIO(content))
    return data.getvalue()


def parquet(**columns):
    pq.write_table(pa.table(columns), data := io.BytesIO())
    return data.getvalue()


SILENT = {
    "clean": CLEAN,
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "UTF-16": rewritten(delimiter="\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zstd": pa.compress(CLEAN.encode(), "zstd", asbytes=True),
    "tar": tarred(CLEAN.encode()),
    "zip": zipped({"README.txt": "Hi", "data/t.csv": CLEAN, "__MACOSX/data/._t.csv": "\0"}),
    "zip, with a workbook": zipped({"table.xlsx": workbook(Data=ROWS)}),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": rewritten(delimiter="\t", lineterminator="\r"),
    "no last line end": CLEAN.rstrip(),
    "pipes": rewritten(delimiter="|"),
    "all quoted": rewritten(quoting=csv.QUOTE_ALL),
    "padded": rewritten(delimiter=";", quoting=csv.QUOTE_ALL).replace(";", "; "),
    "separator hint": "sep=;\n" + rewritten(delimiter=";"),
    "trailing separators": CLEAN.replace("\n", ",\n") + ",,,,,\n\n",
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "German": GERMAN,
    "xlsx": workbook(Data=ROWS),
    "xlsx, shifted": workbook(Data=[[], *([None, *row] for row in ROWS)]),
    "xlsx, after notes": workbook(Notes=[["Read me"]], Data=ROWS),
    "xlsx, all text": workbook(Data=list(csv.reader(io.StringIO(CLEAN)))),
    "Parquet": pd.DataFrame(EXPECTED, index=[7, 3, 9, 4]).to_parquet(),
}
WARNED = {
    "cp1252": (GERMAN.encode("cp1252"), "read as Western"),
    "mixed encodings": (CLEAN.encode().replace("ü".encode(), b"\xfc"), "has 'Zürich'"),
    "title": ("Customers, by city\n\n" + CLEAN, "line 1 ('Customers') as a title"),
    "wide comment": ("# a, b, c, d, e\n" + CLEAN, "as a title"),
    "group names": ("Person,,Account,,\n" + CLEAN, "as a title"),
    "units": (f"{HEADER}\n,years,EUR,,\n{BODY}", "line 2 ('years') as a row of units"),
    "dashes": (f"{HEADER}\n---,---,---,---,---\n{BODY}", "skipped line 2"),
    "totals": (CLEAN + "Total,193,4216.71,,\n", "line 6 ('Total') as a row of totals"),
    "footnote": (CLEAN + "\nSource: accounts\n", "as a note"),
    "joined files": (CLEAN.replace("Zürich", f"{HEADER}\nZürich"), "a repeat of the header"),
    "empty row": (CLEAN.replace("Zürich", ",,,,\nZürich"), "1 empty row(s), first on line 4"),
    "xlsx, empty row": (workbook(A=[*ROWS[:3], [], *ROWS[3:]]), "empty row(s), first on line 4"),
    "xlsx, title": (workbook(Data=[["Customers"], [], *ROWS]), "as a title"),
    "xlsx, two tables": (workbook(A=ROWS, B=ROWS[:3]), 'sheet="B"'),
}


@pytest.mark.parametrize("form", SILENT)
def test_same_table_without_a_word(read, form):
    assert read(SILENT[form]) == (EXPECTED, [])


@pytest.mark.parametrize("form", WARNED)
def test_same_table_with_a_warning(read, form):
    content, expected = WARNED[form]
    table, (warning,) = read(content)
    assert table == EXPECTED
    assert expected in warning


def test_standard_input_may_be_gzipped(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(SILENT["gzip"])))
    assert read_table("-")["age"].tolist() == EXPECTED["age"]


@pytest.mark.parametrize(("page", "word"), [("cp1251", "Москва"), ("cp932", "東京")])
def test_other_code_pages_are_asked_for(read, page, word):
    content = f"a,y\n{word},1\n".encode(page)
    with pytest.raises(ValueError, match=f"line 2 .*encoding=.{page}. gives '{word}'"):
        read(content)
    assert read(content, encoding=page) == ({"a": [word], "y": [1]}, [])


def test_file_without_a_header(read):
    content = "5.1,a\n4.9,b\n"
    assert "header_line=0" in read(content)[1][0]
    table = {"column 1": [5.1, 4.9], "column 2": ["a", "b"]}
    assert read(content, header_line=0) == (table, [])


@pytest.mark.parametrize("header", ["2019,2020,y", "0,1,y"])
def test_years_and_positions_are_names(read, header):
    table, warnings = read(f"{header}\n7,3,a\n4,9,b\n")
    assert (list(table), warnings) == (header.split(","), [])


def test_details_as_wide_as_the_table_are_a_title(read):
    assert read("From:,2024-01-01\nTo:,2024-02-01\n\na,y\n1,no\n3,yes\n")[0]["a"] == [1, 3]


def test_header_line_and_sheet_can_be_named(read):
    content = workbook(A=ROWS[:3], B=[["x", "y", "z", "v", "w"], *ROWS])
    assert read(content, sheet="B", header_line=2) == (EXPECTED, [])


def test_names_are_made_unique(read):
    table, (warning,) = read(",a,a\n1,2,3\n")
    assert table == {"column 1": [1], "a": [2], "a (2)": [3]}
    assert "'a (2)'" in warning


@pytest.mark.parametrize(
    ("content", "text"),
    [
        ('a,y\n5" pipe,1\n', '5" pipe'),
        ('a,y\n"say ""hi""",1\n', 'say "hi"'),
        ('a,y\n"say \\"hi\\"",1\n', 'say "hi"'),
        ('a,y\n"C:\\",1\n', "C:\\"),
        ('a,y\n"two\nlines",1\n', "two\nlines"),
        ('a\ty\n"open\t1\n', '"open'),
        (workbook(A=[["a", "y"], ["two_x000D_\nlines", 1]]), "two\r\nlines"),
    ],
    ids=range(7),
)
def test_quotes_and_escapes(read, content, text):
    assert read(content) == ({"a": [text], "y": [1]}, [])


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.text("xyé ,;\t\"'\n\\", max_size=6), min_size=1, max_size=5),
    st.sampled_from(",;\t"),
)
def test_cells_survive_any_well_formed_file(tmp_path_factory, texts, separator):
    path = tmp_path_factory.getbasetemp() / "cells.csv"
    with path.open("w", newline="", encoding="utf-8") as file:
        rows = [["n", "text", "m"], *([n, text, n] for n, text in enumerate(texts))]
        csv.writer(file, delimiter=separator).writerows(rows)
    assert read_raw(path, ReadOptions()).columns["text"].to_pylist() == texts


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (workbook(A=[["a", "y"], ["=1+1", 1], [3, 0]]), "formulas without a stored result"),
        (workbook(A=[["a", "y"], [5, 1], [None, 0]], merge="A2:A3"), "merged cells, such as A2:A3"),
        ("a,b,y\n1,2,3\n4,5", "fewer fields than the header, first on line 3"),
        (pd.DataFrame({"a": [[1]], "y": [1]}).to_parquet(), "left out column 'a'"),
    ],
    ids=["formula", "merged", "cut short", "list"],
)
def test_values_that_cannot_be_read_are_named(read, content, expected):
    (warning,) = read(content)[1]
    assert expected in warning


REFUSED = {
    "the file is empty": " \n",
    "no rows of data": HEADER,
    "line 3 has 3 fields": "a,y\n1,0\n2,5,1\n",
    "line 2 has a quote that is not closed": 'a,y\n"x,1\nb,0\n',
    "several tables .*sheet=.a.csv": zipped({"a.csv": CLEAN, "b.csv": CLEAN}),
    "holds no table, only 'README'": zipped({"README": "Hello"}),
    "an office document": zipped({"mimetype": "spreadsheet", "content.xml": ""}),
    "zip file is damaged": SILENT["zip"][:-30],
    "packed more than 3 times": gzip.compress(gzip.compress(gzip.compress(SILENT["gzip"]))),
    "XML or HTML": "<html><table>",
    "binary data": bytes(range(1, 200)),
    "an .xls": b"\xd0\xcf\x11\xe0\xa1\xb1",
    "gzip file is damaged": SILENT["gzip"][:-12],
    "workbook is damaged": SILENT["xlsx"][:-200],
    "Parquet file is damaged": SILENT["Parquet"][:-200],
}


@pytest.mark.parametrize("message", REFUSED)
def test_broken_files_are_refused(read, message):
    with pytest.raises(ValueError, match=message):
        read(REFUSED[message])


@pytest.mark.parametrize("form", ["csv", "quoted", "gzip", "zip", "xlsx", "parquet"])
@pytest.mark.parametrize(
    ("unit", "limit"),
    [("bytes", 1500), ("rows", 150), ("columns", 2), ("cells", 500), ("categories", 150)],
)
def test_limits(read, monkeypatch, form, unit, limit):
    frame = pd.DataFrame({"name": [f"name {n}" for n in range(200)], "x": np.arange(200), "y": 1})
    content = {
        "csv": lambda: frame.to_csv(index=False),
        "quoted": lambda: frame.to_csv(index=False, quoting=csv.QUOTE_ALL),
        "gzip": lambda: gzip.compress(frame.to_csv(index=False).encode()),
        "zip": lambda: zipped({"table.csv": frame.to_csv(index=False)}),
        "xlsx": lambda: workbook(A=[list(frame), *frame.to_numpy().tolist()]),
        "parquet": frame.to_parquet,
    }[form]()
    monkeypatch.setitem(limits.LIMITS, unit, limit)
    with pytest.raises(ValueError, match=f"more than {limit:,} {unit}, which is the limit"):
        read(content)


def test_workbook_keeps_times_of_day(read):
    moment = datetime.datetime(2024, 1, 31, 13, 5, 9)
    assert read(workbook(A=[["at", "y"], [moment, 1]]))[0]["at"] == [moment]


def test_a_table_in_an_archive_can_be_named(read):
    content = zipped({"a.csv": "x,y\n1,2\n", "b.xlsx": workbook(Data=ROWS)})
    assert read(content, sheet="b.xlsx") == (EXPECTED, [])


def test_a_byte_that_the_western_code_page_lacks(read):
    content = b"a,y\nMalm\xf6,1\nCaf\x8d,0\n"
    table, (warning,) = read(content)
    assert table["a"] == ["Malmö", "Caf\x8d"]
    assert "read as Western" in warning
    assert read(content, encoding="windows-1252") == (table, [])


def test_a_dos_code_page_is_not_taken_for_western(read):
    with pytest.raises(ValueError, match="""encoding="cp850" gives 'Müller'"""):
        read("a,y\nMüller,1\nKühn,0\nKöln,1\n".encode("cp850"))


@pytest.mark.parametrize(
    "stored", [pa.binary(), pa.large_binary(), pa.binary(5), pa.dictionary(pa.int32(), pa.binary())]
)
def test_parquet_text_stored_as_bytes(read, stored):
    column = pa.array(["Köln".encode(), None]).cast(stored)
    assert read(parquet(a=column)) == ({"a": ["Köln", None]}, [])


def test_parquet_bytes_that_are_no_utf8(read):
    content = parquet(a=[b"K\xf6ln"], y=[1])
    assert "left out column 'a'" in read(content)[1][0]
    assert read(content, encoding="cp1252")[0]["a"] == ["Köln"]


@pytest.mark.parametrize(
    "values",
    [
        [2**60, 2**60 + 1, None],
        [Decimal(2**60), Decimal(2**60 + 1), None],
        [pd.Timestamp(2**60 + n, tz="UTC") for n in range(2)],
    ],
    ids=["integers", "decimals", "nanoseconds"],
)
def test_parquet_values_do_not_merge(read, values):
    stamp = pa.timestamp("ns", "UTC") if isinstance(values[0], pd.Timestamp) else None
    assert read(parquet(a=pa.array(values, stamp))) == ({"a": values}, [])


def test_parquet_decimals_that_merge_are_named(read):
    (warning,) = read(parquet(a=[Decimal("0.1"), Decimal("0.10000000000000000001")]))[1]
    assert "count as one number" in warning


@pytest.mark.parametrize(
    "stamps",
    [
        pa.array([datetime.datetime(9999, 12, 31), datetime.datetime(1, 1, 1), None]),
        pa.array([2**60, 2**60 + 1], pa.timestamp("ns")),
    ],
    ids=["distant", "nanoseconds"],
)
def test_timestamps_as_spark_stores_them(read, stamps):
    pq.write_table(pa.table({"a": stamps}), data := io.BytesIO(), flavor="spark")
    assert pq.ParquetFile(data).schema[0].physical_type == "INT96"
    assert read(data.getvalue()) == ({"a": stamps.to_pylist()}, [])


def test_parquet_periods_are_dates(read):
    content = pd.DataFrame({"a": pd.PeriodIndex(["2024-02", None], freq="M")}).to_parquet()
    assert read(content) == ({"a": [pd.Timestamp("2024-02-01"), None]}, [])


def test_words_for_missing_values_that_fill_a_column_are_named(read):
    table, (warning,) = read("a,y\n1,0\n2,0\nnone,1\nunknown,1\n")
    assert table["a"] == [1, 2, None, None]
    assert "'none', 'unknown' in column 'a' all count as missing" in warning
    assert read("a,y\n1,0\n2,0\nnone,1\nNone,1\nNA,1\n")[1] == []
