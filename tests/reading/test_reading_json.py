"""The shapes in which JSON holds a table."""

import gzip
import json

import pandas as pd
import pytest

TABLE = {
    "city": ["Köln", None, "Bonn", "Ulm", "Ulm", "Bonn", "Köln"],
    "age": [54, 49, 59, 31, 40, 44, 50],
    "rate": [1.234, None, 2.5, 7.125, 3.0, 1.5, 2.25],
    "member": [True, False, True, False, True, True, False],
}
FRAME = pd.DataFrame(TABLE, index=[9, 3, 5, 1, 20, 0, 7])
RECORDS = json.loads(FRAME.to_json(orient="records"))
ROWS = [list(TABLE), *(list(record.values()) for record in RECORDS)]
LINES = FRAME.to_json(orient="records", lines=True)
FORMS = {
    **{x: FRAME.to_json(orient=x) for x in ("records", "columns", "index", "split", "table")},
    "lines": LINES,
    "lines from Windows": "\ufeff" + LINES.replace("\n", "\r\n\r\n"),
    "gzip": gzip.compress(LINES.encode()),
    "indented": json.dumps(RECORDS, indent=2),
    "without nulls": json.dumps([{k: x for k, x in r.items() if x is not None} for r in RECORDS]),
    "NaN": json.dumps(FRAME.to_dict("records")),
    "lists by column": json.dumps(TABLE),
    "lists by row": json.dumps(ROWS),
    "a list on each line": "\n".join(map(json.dumps, ROWS)),
    "beside details": json.dumps({"count": 7, "tags": ["a"], "rows": RECORDS}),
    "within details": json.dumps({"meta": {"page": 1}, "result": {"rows": RECORDS}}),
}


@pytest.mark.parametrize("form", FORMS)
def test_same_table(read, form):
    assert read(FORMS[form]) == (TABLE, [])


def test_rows_without_names_all_count(read):
    table, (warning,) = read(FRAME.to_json(orient="values"))
    assert list(table.values()) == list(TABLE.values())
    assert "no header" in warning


@pytest.mark.parametrize("orient", ["columns", "index", "split", "table"])
def test_names_of_rows_are_a_column(read, orient):
    content = pd.DataFrame({"a": [1, 2, 3], "b": [4, 5, 6]}, list("xyz")).to_json(orient=orient)
    assert read(content) == ({"index": list("xyz"), "a": [1, 2, 3], "b": [4, 5, 6]}, [])


def test_inner_objects_become_columns(read):
    content = '{"a": {"b": 1, "c": {"d": "x"}}, "e": [1, 2]}\n{"a": null}\n{"a": {"b": 3}}'
    table = {"a.b": [1, None, 3], "a.c.d": ["x", None, None], "e": ["[1, 2]", None, None]}
    assert read(content) == (table, [])


def test_texts_are_read_as_in_csv(read):
    table, _ = read('{"on": ["2024-01-31", null], "zip": ["007", "12"], "n": [1.5, "NA"]}')
    assert table == {
        "on": [pd.Timestamp("2024-01-31"), None],
        "zip": ["007", "12"],
        "n": [1.5, None],
    }


def test_large_integers_stay_exact(read):
    values = [2**60, 2**60 + 1, None]
    assert read(json.dumps({"a": values})) == ({"a": values}, [])


@pytest.mark.parametrize(
    ("name", "values", "options"),
    [
        ("joined", [1706659200000, 253402214400000], {}),
        ("sent_at", [1706659200123, 0], {}),
        ("seen", [1706659200123, 0], {"types": {"Seen": "date"}}),
    ],
)
def test_dates_as_pandas_writes_them(read, name, values, options):
    table, warnings = read(content := json.dumps({name: values}), **options)
    assert table[name] == [pd.Timestamp(value, unit="ms") for value in values]
    assert len(warnings) == (not options)
    assert read(content, types={name: "number"}) == ({name: values}, [])


def test_one_of_several_lists_is_chosen(read):
    content = json.dumps({"result": {"fields": [{"id": "a"}], "records": RECORDS}})
    with pytest.raises(ValueError, match=r'several tables .*sheet="result\.records"'):
        read(content)
    assert read(content, sheet="result.records") == (TABLE, [])


def test_names_in_brackets_are_no_json(read):
    assert read("[0-9],[10]\n1,2\n")[0] == {"[0-9]": [1], "[10]": [2]}


REFUSED = {
    "line 2 is not valid JSON": '{"a": 1}\n{"a": 2,}\n',
    "line 1 is not valid JSON": FORMS["records"][:-20],
    "is no table": "[1, 2, 3]",
    "one record for each row": '{"a": [1, 2], "b": [1]}',
    "rows differ in length": '[["a", "b"], [1]]',
    "more than one column is called 'a.b'": '[{"a.b": 1, "a": {"b": 2}}]',
    "nested too deeply": '{"a":' * 5000,
    "no rows of data": "{}\n{}",
}


@pytest.mark.parametrize("message", REFUSED)
def test_broken_files_are_refused(read, message):
    with pytest.raises(ValueError, match=message):
        read(REFUSED[message])


@pytest.mark.parametrize("text", ['{"a": 1}\n{"a": 2}', '[{"a": 1}, {"a": 2}]', '{"a": [1, 2]}'])
@pytest.mark.parametrize(
    "frame", ["// a, b\n{}", "# a\n{}\n# end", "/* a\n*/{}", "```json\n{}\n```"]
)
def test_comments_and_fences_around_it_are_skipped(read, text, frame):
    assert read(frame.format(text)) == ({"a": [1, 2]}, [])
