import pytest

from csd._utils.number_text import number_text


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (32047.3, "32,047"),
        (-1.5e9, "-1,500,000,000"),
        (999.96, "1,000"),
        (12.3456, "12.35"),
        (100.0, "100"),
        (0.00004, "0.00004"),
        (-0.0, "0"),
        (3.2051e-9, "3.205e-09"),
        (3.2051e20, "3.205e+20"),
        (float("nan"), "nan"),
    ],
)
def test_only_extreme_numbers_get_an_exponent(value, text):
    assert number_text(value) == text


def test_numbers_that_are_compared_read_differently():
    assert (number_text(2008.31, 2008.12), number_text(2008.12, 2008.31)) == ("2,008.3", "2,008.1")
    assert number_text(0.1 + 0.2, 0.3, float("nan")) == "0.3"
