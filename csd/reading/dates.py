"""Dates as people write them, with or without a time and a time zone."""

import datetime
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

POSIX_CENTURY = 1969

_MONTH_NAMES = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_MONTHS = {name[:n]: i for i, name in enumerate(_MONTH_NAMES, 1) for n in (3, 4, len(name))}
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})\.?"
_CLOCK = r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<part>\d+))?)?"
_ZONE = r"(?P<zone>Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?"
_TIME = rf"(?:(?:[T:]|,? +(?:at )?){_CLOCK} ?(?P<half>[AP]M)? ?{_ZONE})?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_RECENT_YEAR = r"(?P<year>(?:1[6-9]|20)\d\d)"
_WITH_DAY = (
    r"(?P<year>\d{4})(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)",
    r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d{4})",
    r"(?P<day>\d\d)\.(?P<month>\d\d)\.(?P<year>\d\d)",  # But 1.2.10 is a version.
    r"(?P<one>\d\d?)/(?P<two>\d\d?)/" + _YEAR,
    r"(?P<one>\d\d?)-(?P<two>\d\d?)-(?P<year>\d{4})",
    rf"{_DAY}\.?[- /]?{_MONTH},?[- /]?{_YEAR}",
    rf"{_MONTH}[- /]{_DAY}(?:, ?|[- /]){_YEAR}",
    rf"(?P<year>\d{{4}})[- /]{_MONTH}[- /]{_DAY}",
    r"(?P<year>\d{4})[年년] ?(?P<month>\d\d?)[月월] ?(?P<day>\d\d?)[日일]",
)
_WITHOUT_DAY = (
    rf"{_MONTH}(?:,? |[-/])?(?P<year>\d{{4}})",
    rf"{_MONTH}(?:-| ?['’])(?P<year>\d\d)",  # As a spreadsheet shows months. "May 23" is a day.
    rf"(?P<year>\d{{4}})[- /]?{_MONTH}",
    _RECENT_YEAR + r"[-/M](?P<month>\d\d)",
    r"(?P<month>\d\d?)[-/]" + _RECENT_YEAR,
)
_DECLARED_ONLY = (
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
    r"(?P<year>\d{4})-?(?P<month>\d\d)",
    r"(?P<one>\d\d?)-(?P<two>\d\d?)-(?P<year>\d\d)" + _TIME,  # The year may as well come first.
    r"(?P<year>\d{4})[- ]?Q(?P<quarter>[1-4])",
    r"Q(?P<quarter>[1-4])[- /]?(?P<year>\d{4})",
    r"(?P<year>\d{4})-?W(?P<week>\d\d)",
    r"(?P<serial>\d{5}(?:[.,]\d+)?)",
)


def _compiled(*patterns: str) -> list[re.Pattern[str]]:
    return [re.compile(pattern, re.IGNORECASE | re.ASCII) for pattern in patterns]


_SPELLINGS = _compiled(
    *(_WEEKDAY + pattern + _TIME for pattern in _WITH_DAY),
    rf"{_WEEKDAY}{_MONTH} +{_DAY} {_CLOCK} {_ZONE} ?(?P<year>\d{{4}})",  # As C's ctime has it.
    *_WITHOUT_DAY,
)
_DECLARED_SPELLINGS = _SPELLINGS + _compiled(*_DECLARED_ONLY)
_UNREAD_SPELLINGS = _compiled(
    rf"{_WEEKDAY}{_MONTH}[- ]{_DAY}\b.*",
    rf"{_WEEKDAY}{_DAY}[- ]{_MONTH}(?![a-z]).*",
    r"\d\d?\.?[- ](?:de )?[^\d ]{3,10}[- ](?:de )?(?:19|20)\d\d",  # A month in another language.
    r"(?:\d{4}-\d\d-\d\d|\d\d?[/.]\d\d?[/.](?:19|20)\d\d)[T ]\d.{0,40}",
    r"(?:19|20)\d{6}T\d{4}.*",
)
_SERIAL_EPOCH = datetime.datetime(1899, 12, 30)
_FIRST_DISTANT_YEAR = 40  # Two-digit years from here on are more often past than future.

Parts = dict[str, str]


class Moment(NamedTuple):
    time: datetime.datetime
    nanoseconds: int = 0  # Beyond the microseconds of `time`.


def split_date(text: str, is_declared: bool = False) -> Parts | None:
    """Some spellings, such as 20240131 or a count of days, are dates only on the user's word."""
    for spelling in _DECLARED_SPELLINGS if is_declared else _SPELLINGS:
        if match := spelling.fullmatch(text):
            return {name: part for name, part in match.groupdict().items() if part}
    return None


def looks_like_date(text: str) -> bool:
    return split_date(text) is not None


def resembles_date(text: str) -> bool:
    """Also in spellings that are not read, such as without a year or with a zone's name."""
    return looks_like_date(text) or any(s.fullmatch(text) for s in _UNREAD_SPELLINGS)


def is_month(parts: Parts) -> bool:
    return "month" in parts and "day" not in parts


def short_year(parts: Parts | None) -> int | None:
    return int(parts["year"]) if parts and len(parts.get("year", "")) == 2 else None


def likely_century(short_years: Iterable[int]) -> int:
    """The first of the hundred years that keep these two-digit years together.

    It never depends on today's date, so a file is read alike in any year.
    """
    years = sorted(set(short_years))
    if not any(_FIRST_DISTANT_YEAR <= year < POSIX_CENTURY % 100 for year in years):
        return POSIX_CENTURY
    # The years lie on a circle. They begin after its longest empty stretch, or else near 30.
    steps = {year: (year - years[n - 1] - 1) % 100 + 1 for n, year in enumerate(years)}
    first = max(years, key=lambda year: (steps[year], -abs(year - 30)))
    span = 100 - steps[first]
    first += 1900 if first + span / 2 >= _FIRST_DISTANT_YEAR else 2000
    return min(max(1900 + _FIRST_DISTANT_YEAR, first + span - 99), first)


def moment_of(parts: Parts, order: str, century: int) -> Moment | None:
    """None for a day or a time that does not exist."""
    with suppress(ValueError):
        if "serial" in parts:
            seconds = round(float(parts["serial"].replace(",", ".")) * 86400)
            return Moment(_SERIAL_EPOCH + datetime.timedelta(seconds=seconds))
        year = int(parts["year"])
        if short_year(parts) is not None:
            year = century + (year - century) % 100
        if "week" in parts:
            return Moment(datetime.datetime.fromisocalendar(year, int(parts["week"]), 1))
        hour, minute, second = (int(parts.get(name, 0)) for name in ("hour", "minute", "second"))
        if "half" in parts:
            hour = hour % 12 + 12 * (parts["half"].upper() == "PM")
        micro, nano = divmod(int(parts.get("part", "").ljust(9, "0")[:9]), 1000)
        month, day = _month_and_day(parts, order)
        zone = _zone(parts.get("zone", ""))
        return Moment(datetime.datetime(year, month, day, hour, minute, second, micro, zone), nano)
    return None


def _month_and_day(parts: Parts, order: str) -> tuple[int, int]:
    if "one" in parts:
        one, two = int(parts["one"]), int(parts["two"])
        return (two, one) if order == "dmy" else (one, two)
    if "quarter" in parts:
        return 3 * int(parts["quarter"]) - 2, 1
    return _MONTHS.get(parts["month"].lower()) or int(parts["month"]), int(parts.get("day", 1))


def _zone(text: str) -> datetime.timezone | None:
    if not text:
        return None
    if text.isalpha():
        return datetime.UTC
    offset = datetime.timedelta(hours=int(text[1:3]), minutes=int(text[3:].lstrip(":") or 0))
    return datetime.timezone(-offset if text[0] == "-" else offset)
