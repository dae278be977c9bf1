"""Made-up tables, each with one trait of public files, from `find` to `apply`."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from command_line import csd

from csd import apply
from csd.reading import read_table

FILES = Path(__file__).parent / "files"
# The target, the file's rows, the start of the best rule, its size and nWRAcc, and a warning.
EXPECTED = {
    "word-in-numbers.csv": ("won", 36, "funds", 14, 1, "'At-Large' in column 'district' (2 rows)"),
    "word-in-dates.csv": ("left", 36, "started >= 2015", 14, 1, "'Aug. 2011'"),
    "long-value-hint.csv": ("flagged", 36, "visits", 14, 1, "counts as missing"),
    "mixed-dates.csv": ("felt", 36, "date >= 1998", 14, 1, "time zone"),
    "monthly-dates.csv": ("recession", 36, "month >= 2002-11-01", 14, 1, "--date-order mdy"),
    "dates-as-text.csv": ("churned", 36, "joined >= 2024-03-01", 15, 1, "as months"),
    "short-years.csv": ("enlarged", 36, "opened <= 197", 14, 1, "as 1960 to 1995"),
    "thousands.csv": ("audited", 36, "claims >= 7", 14, 1, "--decimal ,"),
    "encoding-dead-end.csv": ("returned", 36, "visits", 14, 1, "'Malmö'"),
    "no-header.csv": ("column 4", 36, "column 2", 14, 1, "no header"),
    "two-row-header.csv": ("Would you move?", 36, '"Do you cycle?"', 16, 0.909, "lines 1 to 2"),
    "notes-above-header.xlsx": ("left", 34, "age", 13, 1, "as a title"),
    "parquet-binary-text.parquet": ("churned", 36, 'plan = "trial"', 14, 0.933, ""),
    "zip.zip": ("left", 36, "age", 14, 1, ""),
    "row-names.csv": ("cracked", 36, "heat >= 74", 12, 0.623, "which numbers the rows"),
    "mostly-words.csv": ("reacted", 36, 'assay = "POSITIVE"', 10, 1, "is read as text"),
    "thousands.tsv": ("flagged", 36, "patients", 14, 1, "'1,338' is 1338"),
    "strict.xlsx": ("y", 40, "a <= 1", 1, 0.05, "30 row(s) are hidden"),
    "hidden-rows.xlsx": ("y", 40, "a <= 1", 1, 0.05, "30 row(s) are hidden"),
    "formulas-never-computed.xlsx": ("y", 40, "a <= 1", 1, 0.05, "missing, in 'double'"),
    "shared-formulas.xlsx": ("y", 40, "a <= 1", 1, 0.05, "missing, in 'double'"),
}
LIKE_PLAIN = [
    *("plain.csv", "single-quotes.csv", "spaces.txt", "r-table.txt", "weka.arff", "lines.jsonl"),
    *("arrow.feather", "stata.dta", "folder.parquet", "other-workbook-part.xlsx"),
]
EXPECTED |= dict.fromkeys(LIKE_PLAIN, ("cracked", 36, "heat >= 74", 12, 1, ""))


def search(path, target, flags=""):
    return csd(
        f"find -k 1 --hold-out 0 --json --save rules.json {flags} --target", target, str(path)
    )


def marks(text, flags="", encoding="utf-8"):
    Path("new.csv").write_text(text, encoding)
    run = csd(f"apply rules.json new.csv {flags}")
    assert run.status == 0, run.err
    return "".join(line[-1] for line in run.out.splitlines()[1:])


@pytest.mark.parametrize("name", EXPECTED)
def test_rule_is_found_and_applied(name):
    target, n_rows, rule, size, quality, warning = EXPECTED[name]
    run = search(FILES / name, target)
    assert run.first["rule"].startswith(rule)
    assert (run.json["rows"], run.first["size"]) == (n_rows, size)
    assert run.first["nwracc"] == pytest.approx(quality, abs=0.001)
    assert warning in run.err
    applied = csd("apply rules.json", str(FILES / name)).err
    assert f"selects {size} of {n_rows} rows" in applied
    assert f"nWRAcc {quality:.3f}" in applied


def rows_of(frame):
    return sorted(frame[["heat", "line", "damp", "cracked"]].astype(object).to_numpy().tolist())


@pytest.mark.parametrize("name", LIKE_PLAIN)
@pytest.mark.parametrize("output", ["marked.csv", "marked.parquet", "marked.xlsx"])
def test_every_format_holds_and_hands_on_the_same_values(name, output):
    expected = rows_of(pd.read_csv(FILES / "plain.csv"))
    frame = read_table(FILES / name, warn=lambda _: None)
    assert (frame.shape[1], rows_of(frame)) == (4, expected)
    search(FILES / "plain.csv", "cracked")
    assert csd(f"apply rules.json -o {output}", str(FILES / name)).status == 0
    marked = read_table(output, warn=lambda _: None)
    assert rows_of(marked) == expected
    assert marked["subgroup"].tolist() == (marked["heat"] >= 74).tolist()


@pytest.mark.parametrize("name", ["formulas-never-computed.xlsx", "shared-formulas.xlsx"])
def test_formulas_that_were_never_computed_are_missing(name):
    with pytest.warns(UserWarning, match="'double'"):
        assert read_table(FILES / name)["double"].isna().tolist() == [True] * 40


@pytest.mark.parametrize(("no", "yes"), [("0", "1"), ("-1", "1"), ("FALSE", "TRUE"), ("b", "a")])
def test_the_positive_class_of_an_arff_file_is_that_of_the_same_csv(no, yes):
    rows = "".join(f"{n},{n % 3},{yes if n > 9 else no}\n" for n in range(40))
    head = f"@attribute x real\n@attribute g {{0,1,2}}\n@attribute y {{{no},{yes}}}\n@data\n"
    Path("t.arff").write_text(head + rows)
    Path("t.csv").write_text("x,g,y\n" + rows)
    assert search("t.csv", "y").json["target"] == (run := search("t.arff", "y")).json["target"]
    assert run.first["rule"] == ("x <= 9" if yes == "a" else "x >= 10")
    assert run.json["reading"]["types"].get("g", "text") == "text"
    assert "nWRAcc 1.000" in csd("apply rules.json t.arff").err


def test_sparks_last_date():
    assert read_table(FILES / "int96.parquet")["valid_to"].max() == pd.Timestamp("9999-12-31")
    run = search(FILES / "int96.parquet", "y")
    assert "9999-12-31" in csd("apply rules.json", str(FILES / "int96.parquet")).out
    assert run.first["nwracc"] == 1


def test_row_numbers_stay_in_the_marked_table():
    search(path := FILES / "row-names.csv", "cracked")
    assert apply("rules.json", path).iloc[:, 0].tolist() == pd.read_csv(path).iloc[:, 0].tolist()


def test_nothing_is_written_into_a_folder_that_is_read():
    shutil.copytree(FILES / "folder.parquet", "parts")
    search("parts", "cracked")
    for command in (
        "apply rules.json parts -o parts/x.parquet",
        "find parts --target cracked --save parts/r.json",
    ):
        assert "would add to the input" in csd(command).err
    assert len(list(Path("parts").iterdir())) == 3


def test_a_value_is_no_name_in_a_file_without_a_header():
    run = search(FILES / "no-header.csv", "no")
    assert run.status == 1
    assert "may have no header" in run.err
    Path("short.csv").write_text("a,1\nb,0\n")
    assert "use --header-line 0" in search("short.csv", "column 2").err


@pytest.mark.parametrize(
    ("name", "flags", "new", "expected"),
    [
        ("short-years.csv", "", "opened\n7/16/05\n7/16/39\n7/16/63\n", "001"),
        ("short-years.csv", "--century 1900", "opened\n7/16/05\n7/16/80\n", "10"),
        ("monthly-dates.csv", "", "month\n01/12/2002\n", "1"),
        ("mixed-dates.csv", "", "date\n01/02/1997\n03/04/1999\n", "01"),
        ("thousands.csv", "", 'claims,x\n"9,000",a\n"1,000",b\n', "10"),
        ("no-header.csv", "", "3,999,gas\n3,-9,gas\n", "10"),
        ("no-header.csv", "", "column 2,x\n999,a\n", "1"),
        ("long-value-hint.csv", "", "visits\n99\n99\n1\nrefused\n", "1100"),
    ],
)
def test_a_small_new_file_is_read_like_the_searched_one(name, flags, new, expected):
    search(FILES / name, EXPECTED[name][0], flags)
    assert marks(new) == expected


def test_strays_and_infinities_stay_missing():
    rows = [*(f"{n},{int(n > 5)}" for n in range(12)), "inf,0", "At-Large,0"]
    Path("old.csv").write_text("\n".join(["x,y", *rows]))
    assert search("old.csv", "y").first["rule"] == "x >= 6"
    assert marks("x,z\nInf,a\nAt-Large,b\nAt-Large,c\n7,d\n") == "0001"


def test_a_semicolon_file_does_not_inherit_the_thousands_of_a_comma_file():
    search(FILES / "thousands.csv", "audited")
    Path("new.csv").write_text("claims;x\n9,000;a\n")
    assert "--decimal" in csd("apply rules.json new.csv").err
    assert marks("claims;x\n9,000;a\n", "--decimal ,") == "0"


def test_the_options_of_the_search_hold_where_they_fit():
    table = "city:y\n" + "Łódź:1\nBrno:0\n" * 6
    Path("old.csv").write_text("a:b\n" + table, "cp1250")
    assert search("old.csv", "y", "--encoding cp1250 --separator : --header-line 2").status == 0
    assert marks("a:b\ncity:z\nBrno:a\nŁódź:b\n", encoding="cp1250") == "01"
    assert marks("city,z\nBrno,a\nŁódź,b\n") == "01"


def test_rules_of_the_first_release_keep_their_century():
    saved = search(FILES / "short-years.csv", "enlarged").json
    del saved["reading"]["columns"]
    Path("rules.json").write_text(json.dumps(saved))
    assert marks("opened\n7/16/63\n7/16/70\n") == "01"
