import pandas as pd
import pytest

from csd import Subgroup
from csd.data.table import as_table
from csd.description.conditions import Categories
from csd.description.wording import brief, is_abbreviated


@pytest.mark.parametrize(
    ("values", "listed", "options", "text"),
    [
        ("abc", "ab", {}, 'x in all but {"c"}'),
        ("abcde", "abc", {}, 'x in {"a", "b", "c"}'),
        ("ab", "ab", {}, 'x in {"a", "b"}'),
        ("ab", "a", {}, 'x = "a"'),
        ("abc-", "ab", {}, 'x in all but {"c", missing}'),
        ("abc-", "ab", {"missing": True}, '(x in all but {"c"} or missing)'),
        ("abc", "ab", {"negated": True}, 'x not in {"a", "b"}'),
        ("abc", "ab", {"bounded": (False, True)}, 'x <= "b"'),
        ("abcdefghijk", "abcdef", {}, 'x in all but {"g", "h", "i", "j", "k"}'),
        ("abcdefghijklfffee", "abcdef", {}, 'x in {"f", "e", "a", ... 3 more}'),
        ("abcdefghijklmnopqr", "abcdefghijkl", {}, 'x in all but {"m", "n", "o", ... 3 more}'),
    ],
)
def test_the_clearer_form_is_chosen(values, listed, options, text):
    table = as_table(pd.DataFrame({"x": [None if value == "-" else value for value in values]}))
    rule = Subgroup((Categories("x", 0, tuple(listed), **options),))
    assert brief(rule, table) == text
    assert is_abbreviated(rule, table) == ("more" in text)


def test_all_but_ignores_categories_without_rows():
    frame = pd.DataFrame({"x": pd.Categorical(list("abc"), categories=list("abcde"))})
    rule = Subgroup((Categories("x", 0, ("a", "b")),))
    assert (brief(rule, as_table(frame)), brief(rule)) == ('x in all but {"c"}', str(rule))


def test_a_long_category_keeps_both_ends_and_stays_harmless():
    text = brief(Subgroup((Categories("x", 0, ("\x1b" + "a" * 500 + "z",)),)))
    assert text.startswith(r'x = "\u001baaa')
    assert text.endswith('aaz"')
    assert len(text) < 80
