"""Which rows are notes, which are names and which are data."""

import pytest

from csd.reading import read_table

BODY = "".join(f"{'abc'[n % 3]},{20 + n * 7 % 40},{n % 9}.5,{'ny'[n % 2]}\n" for n in range(30))
WORDS = "".join(f"{'abc'[n % 3]},{'pq'[n % 2]},{'uvw'[n % 5 % 3]}\n" for n in range(30))
NAMES = ["job", "age", "pay", "left"]
HEADER = "job,age,pay,left\n"
UNNAMED = [f"column {n}" for n in (1, 2, 3, 4)]

# The text, its columns' names, and what a warning says. Each has 30 rows of data.
TABLES = {
    "no header": (BODY, UNNAMED, "no header"),
    "no header, a missing value": (BODY.replace("20", "?", 1), UNNAMED, "no header"),
    "no header, an outlier": (BODY.replace("20", "9000", 1), UNNAMED, "no header"),
    "no header, a word": (BODY.replace("20", "tbd", 1), UNNAMED, "no header"),
    "no header, a title": ("Staff\n\n" + BODY, UNNAMED, "no header"),
    "no header, only words": (WORDS, UNNAMED[:3], "no header"),
    "no header, one class first": (
        "".join(f"5.{n % 9},3.{n % 5},setosa\n" for n in range(30)),
        UNNAMED[:3],
        "no header",
    ),
    "no header, dates": (
        "".join(f"2024-01-{n + 1:02},{n % 7}.5\n" for n in range(30)),
        UNNAMED[:2],
        "no header",
    ),
    "years": ("job,2019,2020,left\n" + BODY, ["job", "2019", "2020", "left"], None),
    "numbers like the data": ("job,30,2,left\n" + BODY, ["job", "30", "2", "left"], "like data"),
    "age groups": (
        "region,0,5,10\n" + "".join(f"r{n},{n},{n % 7},{n % 9}\n" for n in range(30)),
        ["region", "0", "5", "10"],
        "like data",
    ),
    "days": (
        "region,1/22/20,1/23/20\n" + "".join(f"r{n},{n},{n % 7}\n" for n in range(30)),
        ["region", "1/22/20", "1/23/20"],
        None,
    ),
    "one word twice in the first row": (
        HEADER + BODY.replace("a,20,0.5,n", "d,n.d.,n.d.,", 1),
        NAMES,
        "counts as missing",
    ),
    "only words": ("x,y,z\n" + WORDS, ["x", "y", "z"], None),
    "a word in the first row": (HEADER + BODY.replace("20", "tbd", 1), NAMES, "'tbd'"),
    "a rare first row": ("x,y,z\n" + WORDS.replace("a,p", "d,r", 1), ["x", "y", "z"], None),
    "wide notes": ("Period,1 to 12,Version,2\n" + HEADER + BODY, NAMES, "as a title"),
    "wide notes, set off": ("By,HR,Status,draft\n\n" + HEADER + BODY, NAMES, "as a title"),
    "several wide notes": (
        "By,HR,Status,draft\nOn,2024-01-31,Page,1\n" + HEADER + BODY,
        NAMES,
        "as a title",
    ),
    "survey": (HEADER + ",Response,Response,Response\n" + BODY, NAMES, "lines 1 to 2"),
    "labels and keys": (
        HEADER + "Your job?,Your age?,Your pay?,Gone?\nQID1,QID2,QID3,QID4\n" + BODY,
        NAMES,
        "lines 1 to 3",
    ),
    "groups": (
        "job,Before,,left\n,age,pay,\n" + BODY,
        ["job", "Before - age", "Before - pay", "left"],
        "lines 1 to 2",
    ),
    "years above groups": (
        "2019,,2020,\nkind,value,value,kind\n" + BODY,
        ["2019 - kind", "2019 - value", "2020 - value", "2020 - kind"],
        "lines 1 to 2",
    ),
    "repeated groups": (
        "old,old,new,new\nkind,value,value,kind\n" + BODY,
        ["old - kind", "old - value", "new - value", "new - kind"],
        "lines 1 to 2",
    ),
    "groups above whole names": ("Person,,Account,\n" + HEADER + BODY, NAMES, "as a title"),
    "units": (HEADER + ",years,EUR,\n" + BODY, NAMES, "a row of units"),
}


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        path, warnings = tmp_path / "table.csv", []
        path.write_text(text)
        return read_table(path, warn=warnings.append, **options), "\n".join(warnings)

    return read


@pytest.mark.parametrize("form", TABLES)
def test_names_and_rows(read, form):
    text, names, warning = TABLES[form]
    frame, warnings = read(text)
    assert (list(frame), len(frame)) == (names, 30)
    assert warning in warnings if warning else not warnings


def test_the_user_overrules_what_was_found(read):
    assert len(read(BODY, header_line=1)[0]) == 29
    assert len(read(TABLES["survey"][0], header_rows=1)[0]) == 31
    assert len(read(HEADER + BODY, header_rows=3)[0]) == 28


def test_a_survey_with_a_single_answer(read):
    frame, _ = read("id,Cycle?,Own?,\n,Response,Bike,Car\n7,yes,,Car\n")
    assert (list(frame), len(frame)) == (["id", "Cycle?", "Own? - Bike", "Own? - Car"], 1)


def numbered(header, numbers):
    lines = zip(numbers, BODY.splitlines(keepends=True), strict=True)
    return header + HEADER + "".join(f"{number},{line}" for number, line in lines)


@pytest.mark.parametrize(
    ("header", "numbers"),
    [
        (",", range(30)),
        ('"",', range(1, 90, 3)),
        ("", range(1, 90, 3)),
        ("Unnamed: 0,", [n * 7 % 31 for n in range(30)]),
        ("...1,", [*range(10)] * 3),
        (",", [*range(1, 28), 7.1, 7.2, 9.1]),
        (",Unnamed: 0.1,X,", [f"{n},{2 * n},{3 * n}" for n in range(30)]),
    ],
    ids=["pandas", "filtered", "one name short", "shuffled", "joined", "copies", "saved thrice"],
)
def test_row_numbers_are_left_out(read, header, numbers):
    frame, warnings = read(numbered(header, numbers))
    assert (list(frame), len(frame)) == (NAMES, 30)
    assert "which numbers the rows" in warnings


@pytest.mark.parametrize(
    ("header", "numbers", "options"),
    [
        (",", range(30), {"types": {"column 1": "number"}}),
        (",", [n % 2 for n in range(30)], {}),
        (",", [n + 0.5 for n in range(30)], {}),
        ("X,", range(30), {}),
    ],
    ids=["declared", "flags", "measurements", "named"],
)
def test_other_first_columns_stay(read, header, numbers, options):
    frame, warnings = read(numbered(header, numbers), **options)
    assert (frame.iloc[:, 0].tolist(), warnings) == (list(numbers), "")


def test_a_later_column_without_a_name_numbers_the_rows_only_if_it_rises(read):
    frame, _ = read("a,b,,y,\n5,0,1,no,30\n3,1,2,yes,20\n4,0,7,no,45\n")
    assert list(frame) == ["a", "b", "y", "column 5"]
