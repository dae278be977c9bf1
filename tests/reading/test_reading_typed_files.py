"""Arrow, Stata and folders of Parquet files, which store the types of their columns."""

import gzip
import io
import struct
from datetime import datetime, time

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyarrow import feather

import csd

TABLE = {
    "city": ["Köln", None, "007"],
    "age": [54, 49, 59],
    "rate": [1.25, 3.5, None],
    "joined": [datetime(2022, 4, 18), None, datetime(1950, 1, 2)],
}
FRAME = pd.DataFrame(TABLE)


def written(write, *before, **options):
    write(*before, file := io.BytesIO(), **options)
    return file.getvalue()


def stream(table, file):
    with pa.ipc.new_stream(file, table.schema) as writer:
        writer.write_table(table, max_chunksize=2)


def stata(frame, **options):
    return written(frame.to_stata, write_index=False, **options)


CATEGORIES = pl.DataFrame(TABLE).cast({"city": pl.Categorical})
FORMS = {
    "Feather": lambda: written(FRAME.set_axis([7, 3, 9]).to_feather),
    "Feather 1": lambda: written(feather.write_feather, FRAME.astype({"city": object}), version=1),
    "Feather, zstd": lambda: written(FRAME.to_feather, compression="zstd", chunksize=1),
    "stream": lambda: written(stream, pa.table(TABLE)),
    "polars": lambda: written(pl.DataFrame(TABLE).write_ipc),
    "polars, categories": lambda: written(CATEGORIES.write_ipc),
    "polars, stream": lambda: written(CATEGORIES.write_ipc_stream),
    "Stata 114": lambda: stata(FRAME, version=114),
    "Stata 117": lambda: stata(FRAME, version=117, byteorder=">"),
    "Stata 118": lambda: stata(FRAME, version=118, convert_dates={"joined": "td"}),
    "Stata 119, gzip": lambda: gzip.compress(stata(FRAME, version=119, convert_strl=["city"])),
    "Stata, labels": lambda: stata(FRAME.astype({"city": "category"}), version=118),
}


@pytest.mark.parametrize("form", FORMS)
def test_same_table(read, form):
    assert read(FORMS[form]()) == (TABLE, [])


@pytest.mark.parametrize("form", ["Feather", "Feather 1", "stream", "Stata 114", "Stata 118"])
def test_a_file_that_is_cut_short_is_refused(read, form):
    with pytest.raises(ValueError, match=f"the {'Stata' if 'Stata' in form else 'Arrow'} file is"):
        read(FORMS[form]()[:-110])


def test_statas_missing_codes_are_missing_even_with_a_label(read):
    content = stata(pd.DataFrame({"a": np.int32([1, 7771, 7772])}), value_labels={"a": {7772: "?"}})
    for stand_in, code in (7771, 2147483621), (7772, 2147483623):  # These are . and .b
        content = content.replace(struct.pack("<i", stand_in), struct.pack("<i", code))
    assert read(content) == ({"a": [1, None, None]}, [])


def test_statas_labels_may_repeat_or_lack(read):
    content = stata(pd.DataFrame({"a": [1, 2, 3, 4]}), value_labels={"a": {1: "x", 2: "x", 3: "z"}})
    assert read(content) == ({"a": ["x", "x", "z", "4"]}, [])
    assert read(content, types={"a": "number"}) == ({"a": [1, 2, 3, 4]}, [])


def test_a_few_labels_leave_a_measurement_numeric(read):
    content = stata(pd.DataFrame({"a": [31, 45, 99]}), value_labels={"a": {99: "refused"}})
    table, (warning,) = read(content)
    assert table == {"a": [31, 45, 99]}
    assert "99 = refused" in warning
    assert read(content, missing=["99"])[0] == {"a": [31, 45, None]}


def test_a_rule_on_codes_is_applied_to_the_codes(tmp_path):
    frame = pd.DataFrame({"a": [1, 2, 3] * 9, "y": [0, 1, 1] * 9})
    frame.to_stata(path := tmp_path / "t.dta", value_labels={"a": dict(enumerate("wxyz"))})
    with pytest.warns(UserWarning, match="gives the target away"):
        answer = csd.find(frame, target="y", hold_out=0)
    assert csd.apply(answer, path)["subgroup"].tolist() == [False, True, True] * 9


def test_short_floats_are_written_as_they_were_typed(tmp_path):
    pd.DataFrame({"a": np.float32([8.3])}).to_stata(path := tmp_path / "t.dta", write_index=False)
    csd.apply(csd.Subgroup.from_bounds(["a"], [8], [9]), path, output=str(tmp_path / "t.csv"))
    assert (tmp_path / "t.csv").read_text() == "a,subgroup\n8.3,1\n"


def test_stata_holds_times_of_day_on_its_first_day(read):
    content = stata(pd.DataFrame({"a": [datetime(1960, 1, 1, 6, 30), None]}))
    assert read(content) == ({"a": [time(6, 30), None]}, [])


@pytest.fixture
def folder(tmp_path):
    def folder(parts, **options):
        for name, content in parts.items():
            (path := tmp_path / "parts" / name).parent.mkdir(parents=True, exist_ok=True)
            if isinstance(content, str):
                path.write_text(content)
            else:
                pq.write_table(pa.table(content), path, **options)
        return tmp_path / "parts"

    return folder


def test_a_folder_as_spark_leaves_it(read, folder):
    parts = {
        "_SUCCESS": "",
        "_temporary/0/part-0.parquet": {"a": [0]},
        "year=9/shop=007/.part-0.parquet.crc": "crc",
        "year=9/shop=007/part-2.snappy.parquet": {"a": [1]},
        "year=9/shop=007/part-10.snappy.parquet": {"a": [2]},
        "year=10/shop=a%2Fb%3Dc/000000_0": {"a": [3]},
        "year=10/shop=a%2Fb%3Dc/000001_0": "",
        "year=__HIVE_DEFAULT_PARTITION__/shop=x y/part-0.parquet": {"a": [4]},
    }
    table = {"a": [1, 2, 3, 4], "year": [9, 9, 10, None], "shop": ["007", "007", "a/b=c", "x y"]}
    assert read(folder(parts)) == (table, [])


@pytest.mark.parametrize("key", ["city", "age", "joined"])
@pytest.mark.parametrize("writer", ["pandas", "polars", "duckdb"])
def test_any_column_may_be_the_partition(read, tmp_path, writer, key):
    path, source = tmp_path / "parts", pa.table(TABLE)
    if writer == "pandas":
        FRAME.to_parquet(path, partition_cols=[key])
    elif writer == "polars":
        pl.DataFrame(source).write_parquet(path, partition_by=key)
    else:
        duckdb.sql(f"copy source to '{path}' (format parquet, partition_by ({key}))")
    table, warnings = read(path)
    rows = [set(zip(*(columns[name] for name in TABLE), strict=True)) for columns in (table, TABLE)]
    assert (rows[0], set(table), warnings) == (rows[1], set(TABLE), [])


def test_the_parts_may_differ_in_columns_and_types(read, folder):
    parts = {
        "1": {
            "a": pa.array([1], pa.int32()),
            "b": [None],
            "c": pa.array(["x"]).dictionary_encode(),
        },
        "2": {"b": ["y"], "a": [2.5], "c": pa.array(["z"], pa.large_string()), "d": [True]},
    }
    table, (warning,) = read(folder(parts))
    assert table == {"a": [1, 2.5], "b": [None, "y"], "c": ["x", "z"], "d": [None, True]}
    assert "only some of the folder's files have 'd'" in warning


def test_a_distant_date_in_one_part_only(read, folder):
    dates = [datetime(2024, 1, 1), datetime(9999, 12, 31)]
    parts = {str(n): {"a": [date]} for n, date in enumerate(dates)}
    assert read(folder(parts, flavor="spark")) == ({"a": dates}, [])


REFUSED = {
    "holds no Parquet files": {"_SUCCESS": ""},
    "notes.txt' is none": {"1": {"a": [1]}, "notes.txt": "Hello"},
    "2' is damaged": {"1": {"a": [1]}, "2": "PAR1 and no more"},
    "do not make one table .* a ": {"1": {"a": [1]}, "2": {"a": ["x"]}},
    "a Delta table": {"1": {"a": [1]}, "_delta_log/0.json": "{}"},
}


@pytest.mark.parametrize("message", REFUSED)
def test_other_folders_are_refused(read, folder, message):
    with pytest.raises(ValueError, match=message):
        read(folder(REFUSED[message]))
