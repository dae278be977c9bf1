import csv
import io

import pandas as pd
import pytest

from csd.study.evaluation.tabular import (
    ResultTable,
    seconds,
    to_csv,
    to_latex,
    to_markdown,
    write_table,
)


def table_of(*names, **settings):
    return ResultTable("t", "Title", pd.DataFrame({"Name": names, "Value": -0.00012}), **settings)


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.000412, "0.000412"), (0.09996, "0.100"), (1.256, "1.26"), (2048.4, "2048"), (0, "0")],
)
def test_seconds_keep_three_digits(value, text):
    assert seconds(value) == text


def test_csv_keeps_numbers_exact_and_formulas_inert():
    rows = list(csv.reader(io.StringIO(to_csv(table_of("=1+1", "@x", 'a,"b"')))))
    assert [name for name, _ in rows[1:]] == ["'=1+1", "'@x", 'a,"b"']
    assert {float(value) for _, value in rows[1:]} == {-0.00012}


def test_markdown_keeps_text_in_its_cell():
    line = to_markdown(table_of("a|b\n<i>*c*</i> _d_ e_f <= 1")).splitlines()[4]
    assert line == r"| a\|b \<i>\*c\*\</i> \_d\_ e_f <= 1 |   0.000 |"


def test_latex_escapes_every_special_character():
    assert (
        r"{[}1{]} 5\% \& \$a\_b\$ \#\textbackslash{}x\{\}\textless{}-{}- & 0.000 \\"
        in to_latex(table_of(r"[1] 5% & $a_b$ #\x{}<--")).splitlines()
    )


def test_only_a_long_latex_table_breaks_across_pages():
    assert r"\begin{longtable}" not in to_latex(table_of(*"ab"))
    assert r"\begin{longtable}{lr}" in to_latex(table_of(*"ab" * 50))


@pytest.mark.parametrize(("n_rows", "command"), [(2, "resizebox"), (50, "landscape")])
def test_only_a_wide_latex_table_shrinks(n_rows, command):
    wide = pd.DataFrame("twenty_letter_column", range(n_rows), list("abcd"))
    assert command in to_latex(ResultTable("t", "Title", wide))
    assert command not in to_latex(ResultTable("t", "Title", wide[["a"]]))


@pytest.mark.parametrize("partial", [False, True])
@pytest.mark.parametrize("frame", [pd.DataFrame({"Value": [1.0]}), pd.DataFrame()])
def test_every_format_says_whether_it_is_partial(tmp_path, frame, partial):
    write_table(ResultTable("t", "Title", frame, "A note.", partial=partial), tmp_path)
    labelled = {path.name: "Partial results" in path.read_text() for path in tmp_path.iterdir()}
    assert labelled == dict.fromkeys(["t.csv", "t.md", "t.tex"], partial)
