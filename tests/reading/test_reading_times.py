"""Times of day are ordered, whichever file they come from."""

from datetime import time

import pandas as pd
import polars as pl
import pytest

import csd

FRAME = pd.DataFrame({"at": [time(hour, 30) for hour in range(24)], "y": [1] * 10 + [0] * 14})
WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "txt": lambda frame, path: frame.to_csv(path, sep=" ", index=False),
    "polars.csv": lambda frame, path: pl.DataFrame(frame.to_dict("list")).write_csv(path),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "json": lambda frame, path: frame.to_json(path),
    "parquet": lambda frame, path: frame.to_parquet(path),
    "folder": lambda frame, path: frame.to_parquet(path, partition_cols=["at"]),
    "feather": lambda frame, path: frame.to_feather(path),
    "dta": lambda frame, path: frame.assign(
        at=pd.to_datetime("1960-01-01 " + frame["at"].astype(str))
    ).to_stata(path, write_index=False),
    "arff": lambda frame, path: path.write_text(
        "@relation r\n@attribute at date HH:mm:ss\n@attribute y numeric\n@data\n"
        + frame.to_csv(header=False, index=False)
    ),
}


@pytest.mark.filterwarnings("ignore:.*gives the target away")
@pytest.mark.parametrize("form", WRITERS)
def test_a_rule_on_times_is_found_and_applied(tmp_path, form):
    old, new = tmp_path / f"old.{form}", tmp_path / f"new.{form}"
    WRITERS[form](FRAME, old)
    WRITERS[form](pd.DataFrame({"at": [time(2), time(10, 45)], "y": [1, 0]}), new)
    answer = csd.find(old, target="y", hold_out=0)
    assert str(answer.subgroup) == "at <= 10:00"
    assert csd.apply(answer, new)["subgroup"].tolist() == [True, False]


def column(read, texts, **options):
    table, warnings = read("at;y\n" + "".join(f"{text};1\n" for text in texts), **options)
    return table["at"], " ".join(warnings)


def test_spellings(read):
    texts = ["6:30", "12:05 AM", "12:05 pm", "1:05:09 p.m.", "23:59:59,25", "-"]
    times = [time(6, 30), time(0, 5), time(12, 5), time(13, 5, 9), time(23, 59, 59, 250_000), None]
    assert column(read, texts) == (times, "")


def test_a_stray_word_counts_as_missing(read):
    values, warning = column(read, [*FRAME["at"], "closed"])
    assert values == [*FRAME["at"], None]
    assert "'closed' in column 'at' (1 row) is not a time" in warning


def test_durations_and_ratios_stay_text(read):
    values, warning = column(read, texts := ["22:10", "23:50", "25:05"])
    assert values == texts
    assert "'25:05' in column 'at' (1 row) is no time of day" in warning
    assert column(read, texts, types={"at": "time"})[0] == [time(22, 10), time(23, 50), None]
    assert column(read, texts := ["2:1", "0:0", "1:10"]) == (texts, "")


def test_times_that_a_file_stores_as_text_are_named(read):
    content = pd.DataFrame({"at": ["06:30", "18:00"]}).to_parquet()
    table, (warning,) = read(content)
    assert table == {"at": ["06:30", "18:00"]}
    assert 'types={"at": "time"}' in warning
    assert read(content, types={"at": "time"}) == ({"at": [time(6, 30), time(18)]}, [])
