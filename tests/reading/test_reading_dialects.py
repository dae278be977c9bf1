"""Text with spaces between its fields, or with single quotes around them."""

from datetime import datetime

import pytest

TABLE = {"size": [1.5, None, -30], "kind": ["a b", "it's", "c"], "y": [1, 0, 1]}
FORMS = {
    "aligned": ' size  kind   y\n  1.5  "a b"  1 \n   NA  it\'s   0\n  -30  c      1\n',
    "tabs that align": 'size\tkind\ty\n1.5\t\t"a b"\t1\nNA\tit\'s\t0\n-30\tc\t1\n',
    "R": '"size" "kind" "y"\n1.5 "a b" 1\nNA "it\'s" 0\n-30 "c" 1\n',
    "R, decimal commas": '"size" "kind" "y"\r\n1,5 "a b" 1\r\nNA "it\'s" 0\r\n-30 "c" 1\r\n',
    "pandas": 'size kind y\n1.5 "a b" 1\n it\'s 0\n-30 c 1\n',
    "numpy": '# size kind y\n1.5e+00 "a b" 1\nnan it\'s 0\n-3e+01 c 1\n',
    "Weka": "size,kind,y\n1.5,'a b',1\n?,'it\\'s',0\n-30,c,1\n",
    "SQL": "'size'; 'kind'; 'y'\n1.5; 'a b'; 1\nNULL; 'it''s'; 0\n-30; 'c'; 1\n",
    "only where needed": "size,kind,y\n1.5,a b,1\n,'it''s',0\n-30,c,1\n",
    "spaces and single quotes": "size kind y\n1.5 'a b' 1\n? 'it\\'s' 0\n-30 c 1\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_same_table(read, form):
    assert read(FORMS[form]) == (TABLE, [])


@pytest.mark.parametrize("separator", [" ", "\t"])
def test_as_r_writes_by_default(read, separator):
    text = '"on"|"say"\n' + "".join(f'"{n}"|2024-01-0{n} 10:30:00|"\\"hi\\""\n' for n in (1, 2, 5))
    table, _ = read(text.replace("|", separator))
    assert table == {"on": [datetime(2024, 1, n, 10, 30) for n in (1, 2, 5)], "say": ['"hi"'] * 3}


def test_a_date_and_a_time_with_a_name_each_stay_apart(read):
    table, _ = read('"on" "at"\n' + "".join(f'"{n}" 2024-01-0{n} 10:30\n' for n in (1, 2, 5)))
    assert table["on"] == [datetime(2024, 1, n) for n in (1, 2, 5)]


def test_a_single_row_from_r(read):
    assert read('"a" "y"\n"1" 7 "no"\n')[0] == {"column 1": [1], "a": [7], "y": ["no"]}


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("a\nNew York\nSan Jose\n", ["New York", "San Jose"]),
        ("a,y\n'tis,1\ndogs',0\n", ["'tis", "dogs'"]),
        ("a,y\n'x',1\nb,0\nc,0\nd,1\n", ["'x'", "b", "c", "d"]),
    ],
)
def test_spaces_and_apostrophes_may_belong_to_the_values(read, content, values):
    assert read(content)[0]["a"] == values


def test_spaces_do_not_show_which_value_is_missing(read):
    with pytest.raises(ValueError, match="line 7 has fewer fields"):
        read("a  b  y\n" + "1  2  3\n" * 5 + "1     3\n")


def test_single_spaces_may_enclose_a_column_without_values(read):
    assert read("a b y\n1  0\n2  1\n") == ({"a": [1, 2], "b": [None, None], "y": [0, 1]}, [])
