"""What it means that a result is the one that a release gave."""

import re

import numpy as np
import pytest

# A float, a date, or a test for a missing value, which among floats is also NaN.
_SQL_THAT_MAY_CHANGE = re.compile(r"\d\.\d|\d-\d\d-\d|IS (NOT )?NULL")
_TEST_FOR_NAN = re.compile(r""" AND CAST\("[^"]+" AS CHAR\(32\)\) NOT IN \('NaN', [^)]+\)""")


def plain(value):
    """As JSON holds it, with NaN as text so that it equals itself."""
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, frozenset):
        return sorted(value)
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return "NaN" if value != value else value


def assert_kept(found, expected, place="result"):
    """Equal but for the last digits of floats, fields that were added, and the text of some SQL."""
    if isinstance(expected, dict):
        assert expected.keys() <= found.keys(), f"{place} lacks {expected.keys() - found.keys()}"
        for key, value in expected.items():
            if key != "sql" or not isinstance(value, str):
                assert_kept(found[key], value, f"{place}[{key!r}]")
            elif not _SQL_THAT_MAY_CHANGE.search(value):
                assert _TEST_FOR_NAN.sub("", found[key]) == value, place
    elif isinstance(expected, list):
        assert len(found) == len(expected), f"{place}: {found} != {expected}"
        for index, value in enumerate(expected):
            assert_kept(found[index], value, f"{place}[{index}]")
    else:
        difference = f"{place}: {found!r} != {expected!r}"
        if isinstance(expected, float):
            assert found == pytest.approx(expected, rel=1e-12, abs=1e-14), difference
        else:
            assert (type(found), found) == (type(expected), expected), difference
