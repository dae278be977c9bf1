"""ARFF as Weka, OpenML and KEEL write it."""

import gzip
from datetime import UTC, datetime, time

import pytest

HEAD = "@relation r\n@attribute size numeric\n@attribute grade {1,2,'a b'}\n@data\n"
TABLE = {"size": [1.5, 0, None], "grade": ["2", "1", "a b"]}
FORMS = {
    "dense": HEAD + "1.5,2\n0,1\n?,'a b'\n",
    "sparse": HEAD + "{0 1.5, 1 2}\n{}\n{0 ?,1 'a b'}\n",
    "both": HEAD + '1.5,2\n{1 1}\n?,"a b"',
    "spaces": HEAD + "1.5 2\n0\t1\n? 'a b'\n",
    "padded": HEAD + " 1.5 , 2\n\n0,  1,\n? ,\t'a b' \n",
    "comments": f"% It's a\n%@data\n\n{HEAD}% first\n1.5,2 % isn't\n0,1\n?,'a b'%\n%\n",
    "Windows": "\ufeff" + (HEAD + "1.5,2\n0,1\n?,'a b'\n").replace("\n", "\r\n"),
    "gzip": gzip.compress(f"{HEAD}1.5,2\n0,1\n?,'a b'\n".encode()),
    "capitals": "@RELATION 'r s'\n@ATTRIBUTE\t'size'\tREAL % cm\n"
    "@Attribute \"grade\" { 1, 2,\n 'a b' }\n@DATA\n1.5,2\n0,1\n?,'a b'\n",
    "KEEL": "@relation r\n@attribute size real[0.0, 2.0]\n@attribute grade{1, 2, a b}\n"
    "@inputs size\n@outputs grade\n@data\n1.5, 2\n0.0, 1\n<null>, a b\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_same_table(read, form):
    assert read(FORMS[form]) == (TABLE, [])


def column(read, kind, *values):
    rows = "".join(f"{value},1\n" for value in values)
    head = f"@relation r\n@attribute 'it\\'s {{x}}' {kind}\n@attribute y real\n@data\n"
    table, warnings = read(head + rows)
    assert warnings == []
    return table["it's {x}"]


def test_strings_stay_as_they_are(read):
    texts = ["'?'", "?", "007", "NA", "5%", r"'a, \'b\' % {c}'", r'"two\nlines\\"', "O'Neil"]
    expected = ["?", None, "007", "NA", "5%", "a, 'b' % {c}", "two\nlines\\", "O'Neil"]
    assert column(read, "string", *texts) == expected


@pytest.mark.parametrize(
    ("pattern", "text", "expected"),
    [
        ("", "2024-02-01T13:05:09", datetime(2024, 2, 1, 13, 5, 9)),
        ("", "2024-02-01T13:05:09+01:00", datetime(2024, 2, 1, 12, 5, 9, tzinfo=UTC)),
        ('"yyyy-MM-dd HH:mm:ss"', '"2024-02-01 13:05:09"', datetime(2024, 2, 1, 13, 5, 9)),
        (r"'yyyy-MM-dd\'T\'HH:mm'", "2024-02-01T13:05", datetime(2024, 2, 1, 13, 5)),
        ("dd/MM/yyyy", "01/02/2024", datetime(2024, 2, 1)),
        ("'MMM d, yy h:mm a'", "'Feb 1, 24 1:05 PM'", datetime(2024, 2, 1, 13, 5)),
        ("HH:mm:ss.SSS", "13:05:09.250", time(13, 5, 9, 250_000)),
    ],
)
def test_dates_follow_their_pattern(read, pattern, text, expected):
    assert column(read, f"date {pattern}", text, "?") == [expected, None]


def test_large_integers_stay_exact(read):
    assert column(read, "integer", 2**60, 2**60 + 1) == [2**60, 2**60 + 1]


def test_weights_become_a_column(read):
    table, (warning,) = read(HEAD + "1.5,2,{5}\n{}, {0.5}\n?,'a b'\n")
    assert table == TABLE | {"instance weight": [5, 0.5, 1]}
    assert 'weights="instance weight"' in warning


def test_an_undeclared_value_is_named(read):
    table, (warning,) = read(HEAD + "1,2\n1,3\n")
    assert table["grade"] == ["2", "3"]
    assert "line 6: '3' in column 'grade'" in warning


REFUSED = {
    "line 6 has 3 values, but there are 2": HEAD + "1,2\n1,2,3\n",
    "line 5 has 1 values": HEAD + "1\n",
    "line 6: 'big' in column 'size' does not fit": HEAD + "1,2\nbig,2\n",
    "line 5 is no sparse row": HEAD + "{2 1}\n",
    "line 6 is no sparse row": HEAD + "{0 1}\n{0 1, 1",
    "line 2: .*relational": "@relation r\n@attribute bag relational\n@end bag\n@data\n",
    "no line @data": HEAD.removesuffix("@data\n"),
    "no rows of data": HEAD,
    "more than one column is called 'size'": HEAD.replace("grade", "size") + "1,2\n",
}


@pytest.mark.parametrize("message", REFUSED)
def test_broken_files_are_refused(read, message):
    with pytest.raises(ValueError, match=message):
        read(REFUSED[message])
