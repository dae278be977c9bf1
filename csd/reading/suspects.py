"""Signs that a table will mislead: identifiers, misread columns and copies of rows."""

import re

import numpy as np
import pandas as pd

from csd.data.scores import RowScores
from csd.reading.dates import resembles_date
from csd.reading.numbers import unit_of

_ID_NAME = re.compile(
    r"(?i:(^|[\W_])(id|uuid|guid|index|key|nr|no)\W*$|^id[\W_]|^unnamed: \d+$)|[a-z]I[dD]$"
)
# Names under which whole numbers are labels: always, or if nearly every row has its own.
_CODE_NAME = re.compile(r"(?i:(^|[\W_])(id|uuid|guid)\W*$|^id[\W_])|[a-z]I[dD]$")
_SERIAL_NAME = re.compile(
    r"(?i:(^|[\W_])(key|nr|no|num|number|serial)\W*$|^(index|row|rownames?|#|unnamed: \d+)$)"
    r"|[a-z](No|Nr|Num|Number|Key)$"
)
# What may count up from row to row, and yet be a feature.
_STEP_NAME = re.compile(r"(?i:year|month|week|day|hour|minute|time|period|step|\bage|rank)|^[a-z]$")
_DATE_NAME = re.compile(r"(?i:(^|[\W_])(date|datum|day|since)($|[\W_]))|[a-z]Date$|_(at|on)$")
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([AP]M)?", re.IGNORECASE)
_WRITTEN_NUMBER = re.compile(r"-?\d+([.,]\d+)+")
_SAMPLE = 200
_MOST_UNITS = 5
_MANY_COPIES = 0.1  # Of all rows.
_LEAST_ROWS = 10
_LONG_COUNT = 100
_MANY_CATEGORIES = 20


def looks_like_identifier(name: str, series: pd.Series) -> bool:
    values = series.dropna()
    is_text = isinstance(series.dtype, pd.CategoricalDtype) and not series.dtype.ordered
    if len(values) < _LEAST_ROWS or not (is_text or series.dtype.kind in "iu"):
        return False
    distinct = values.nunique() / len(values)
    if is_text:
        is_likely = _ID_NAME.search(name) or values.nunique() > _MANY_CATEGORIES
        return distinct > (0.5 if is_likely else 0.9)
    counts_rows = distinct == 1 and int(values.max()) - int(values.min()) == len(values) - 1
    if counts_rows and not _STEP_NAME.search(name):
        return True
    return distinct > 0.9 and _ID_NAME.search(name) is not None


def is_numeric_identifier(name: str, series: pd.Series, is_first: bool) -> bool:
    """Stricter than `looks_like_identifier`: consecutive numbers may also be years or doses."""
    is_candidate = is_first or _CODE_NAME.search(name) or _SERIAL_NAME.search(name)
    if not is_candidate or series.dtype.kind not in "iuf":
        return False
    values = series.dropna()
    if len(values) < _LEAST_ROWS or (values % 1 != 0).any():
        return False
    if _CODE_NAME.search(name):
        return values.nunique() > min(_MANY_CATEGORIES, 0.9 * len(values))
    if _STEP_NAME.search(name):
        return False
    if _SERIAL_NAME.search(name):
        return values.nunique() > 0.9 * len(values)
    if len(values) < _LONG_COUNT:
        return False
    steps = np.diff(values.to_numpy(dtype=float))
    return bool(steps.min() == 1 and (steps == 1).mean() > 0.9)  # Rows may have been dropped.


def looks_like_day_count(name: str, series: pd.Series) -> bool:
    """A spreadsheet's dates without their format: 2000 to 2036, or by the name 1954 to 2064."""
    if series.dtype.kind not in "iuf" or series.isna().all():
        return False
    if _DATE_NAME.search(name):
        return bool(series.min() >= 20_000 and series.max() <= 60_000)
    return bool(series.min() >= 36_526 and series.max() <= 50_000 and series.nunique() > 2)


def has_unread_values(series: pd.Series) -> bool:
    """Dates or numbers that stayed text, of which the reader has warned."""
    texts = _some_texts(series)
    is_value = [resembles_date(text) or bool(_WRITTEN_NUMBER.fullmatch(text)) for text in texts]
    return sum(is_value) > len(texts) / 2


def looks_like_times(series: pd.Series) -> bool:
    texts = _some_texts(series)
    return bool(texts) and all(map(_TIME_OF_DAY.fullmatch, texts))


def has_mixed_units(series: pd.Series) -> bool:
    units = set(map(unit_of, _some_texts(series)))
    return None not in units and 1 < len(units) <= _MOST_UNITS


def _some_texts(series: pd.Series) -> list[str]:
    if not isinstance(series.dtype, pd.CategoricalDtype) or series.dtype.ordered:
        return []
    categories = series.cat.categories
    return list(map(str, categories[:: max(len(categories) // _SAMPLE, 1)]))


def count_copied_rows(features: pd.DataFrame, target: RowScores) -> int:
    """The rows that repeat another, if they are many and chance does not explain them; else 0."""

    def repeats(frame: pd.DataFrame, *more: np.ndarray) -> int:
        hashes = pd.util.hash_pandas_object(frame, index=False).to_numpy()
        return int(pd.DataFrame(dict(enumerate((hashes, *more)))).duplicated().sum())

    copies = repeats(features, target.values)
    if copies < max(_MANY_COPIES * len(features), _LEAST_ROWS):
        return 0
    # Rows that merely look alike have few-valued columns, or often differ in the target.
    if features.nunique().max() <= _MANY_CATEGORIES or copies < 0.95 * repeats(features):
        return 0
    random = np.random.default_rng(0)
    shuffled = {name: s.array[random.permutation(len(s))] for name, s in features.items()}
    return copies if copies > 3 * repeats(pd.DataFrame(shuffled), target.values) else 0
