"""Hypothesis strategies for awkward tables, and for any rule that a search could return."""

import datetime

import numpy as np
import pandas as pd
import pyarrow as pa
from hypothesis import strategies as st

from csd.data.table import as_table
from csd.description.rounding import with_short_bounds
from csd.model.box import Box, Span, Subset
from csd.model.decoding import decode
from csd.model.encoded_constraints import EncodedConstraints
from csd.model.encoding import encode

AWKWARD = [
    "", " ", "a b", "it's", 'say "x"', "`", "a`b", "$x$", "@a", "a\\", "a\\'`", "#", "a & b", "%s",
    "--", ";", "?", ":a", "{}", "µg", "m²", "größe", "名前", "a\nb", "\t", "\u2028", "1", "1.5",
    "index", "inf", "nan", "None", "True", "list", "class", "and", "missing", "all rows", "select",
    "x <= 1", "(0, 5]", "2020-01-01", "वेतन", "col·lecció",
    "fee (USD), 5.5% $/€ - °C?:",
]  # fmt: skip
texts = st.sampled_from(AWKWARD) | st.text(st.characters(codec="utf-8"), max_size=4)
names = texts.filter(lambda name: "\0" not in name)
# Older SQLite cannot read the floats nearest to zero exactly, however they are written.
floats = st.floats(-1e300, 1e300).filter(lambda x: x == 0 or abs(x) > 1e-280)
decimals = st.builds(lambda n, places: n / 10**places, st.integers(-9999, 9999), st.integers(0, 5))
neighbours = st.sampled_from([0.1 + 0.2, 0.3, np.nextafter(0.3, 0), 1 / 3, 1e16, 1e16 + 2])
days = st.dates(datetime.date(1900, 1, 1), datetime.date(2200, 1, 1))
moments = st.datetimes(datetime.datetime(1969, 12, 30), datetime.datetime(1970, 1, 3))
moments |= days.map(lambda day: datetime.datetime(day.year, day.month, day.day))
times = st.times() | st.builds(datetime.time, st.integers(0, 23), st.sampled_from([0, 10, 59]))


def _as(dtype):
    return lambda values: pd.Series(values, dtype=dtype)


def _ordered(values):
    categories = list(dict.fromkeys(v for v in values if v is not None))
    return pd.Series(pd.Categorical(values, categories, ordered=True))


def _zoned(values):
    return (
        pd.Series(values, dtype="datetime64[us]").dt.tz_localize("UTC").dt.tz_convert("Etc/GMT-2")
    )


# Kind: (values, conversion to a Series, whether values can be missing).
NUMBERS = {
    "float": (floats | decimals | neighbours, _as("float64"), True),
    "decimal": (decimals, _as("float64"), True),
    "int": (st.integers(-(2**62), 2**62) | st.integers(-200, 200), _as("int64"), False),
}
KINDS = NUMBERS | {
    "float32": (decimals, _as("float32"), True),
    "nullable int": (st.integers(-200, 200), _as("Int64"), True),
    "arrow float": (decimals, _as("double[pyarrow]"), True),
    "bool": (st.booleans(), _as("bool"), False),
    "nullable bool": (st.booleans(), _as("boolean"), True),
    "object bool": (st.booleans(), _as(object), True),
    "object text": (texts, _as(object), True),
    "category": (texts, _as("category"), True),
    "ordered": (texts, _ordered, True),
    "text": (texts, _as("string"), True),
    "arrow text": (texts, _as(pd.ArrowDtype(pa.string())), True),
    "number category": (st.integers(-3, 3), _as("category"), True),
    "bins": (st.integers(1, 9), lambda v: pd.cut(_as(float)(v), [0, 3, 5, 9]), True),
    "moment": (moments, _as("datetime64[us]"), True),
    "nanosecond moment": (moments, _as("datetime64[ns]"), True),
    "zoned moment": (moments, _zoned, True),
    "day": (days, _as(object), True),
    "arrow day": (days, _as(pd.ArrowDtype(pa.date32())), True),
    "time": (times, _as(object), True),
    "arrow time": (times, _as(pd.ArrowDtype(pa.time64("ns"))), True),
}


@st.composite
def frames(draw, kinds):
    n_rows = draw(st.integers(4, 12))
    # SQL takes names that differ only in case for the same.
    labels = draw(st.lists(names, min_size=1, max_size=3, unique_by=str.lower))
    # pandas cannot combine comparisons of its nullable and of Arrow's columns, in any query.
    other_backend = draw(st.sampled_from(["nullable", "arrow"]))
    usable = [kind for kind in kinds if not kind.startswith(other_backend)]
    columns = {}
    for label in labels:
        values, convert, has_missing = kinds[draw(st.sampled_from(usable))]
        pool = draw(st.lists(values, min_size=2, max_size=6, unique=True))
        pool += [None] * (has_missing and draw(st.booleans()))
        order = draw(st.permutations(range(n_rows)))
        columns[label] = convert([pool[index % len(pool)] for index in order])
    return pd.DataFrame(columns)


@st.composite
def frames_with_rules(draw, kinds=KINDS):
    """A table, a rule around one of its rows, and the rule's rows according to the rank codes."""
    frame = draw(frames(kinds))
    table = as_table(frame)
    problem = encode(table, np.ones(len(frame), dtype=np.int64))
    problem = problem.under(EncodedConstraints(max_categories=draw(st.sampled_from([None, 3]))))
    row = draw(st.integers(0, len(frame) - 1))
    cuts = {}
    for feature, n_levels in enumerate(problem.n_levels.tolist()):
        code = int(problem.codes[feature, row])
        missing = code == n_levels or draw(st.booleans())
        codes = draw(st.sets(st.integers(0, n_levels), max_size=2)) | {code}
        codes.discard(n_levels)
        if problem.nominal[feature]:
            cuts[feature] = Subset(frozenset(codes), missing)
        else:
            cuts[feature] = Span(min(codes, default=0), max(codes, default=-1), missing)
    subgroup = with_short_bounds(decode(problem, Box(cuts)), table)
    return frame, subgroup, problem.members(Box(cuts))
