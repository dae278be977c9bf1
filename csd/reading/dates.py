"""Dates as people write them, with or without a time and a time zone."""

import datetime
import re

_MONTH_NAMES = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_MONTHS = {name[:n]: i for i, name in enumerate(_MONTH_NAMES, 1) for n in (3, 4, len(name))}
_TIME = (
    r"(?:(?:T|,? +)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<part>\d+))?)?"
    r" ?(?P<half>[AP]M)? ?(?P<zone>Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?)?"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_SPELLINGS = [
    re.compile(_WEEKDAY + pattern + _TIME, re.IGNORECASE | re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)",
        r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d{4})",
        r"(?P<day>\d\d)\.(?P<month>\d\d)\.(?P<year>\d\d)",  # But 1.2.10 is a version.
        r"(?P<one>\d\d?)/(?P<two>\d\d?)/" + _YEAR,
        r"(?P<one>\d\d?)-(?P<two>\d\d?)-(?P<year>\d{4})",
        r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[- /]?(?P<month>[a-z]{3,9})\.?,?[- /]?" + _YEAR,
        r"(?P<month>[a-z]{3,9})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})",
    )
]
_SERIAL_EPOCH = datetime.datetime(1899, 12, 30)
_FIRST_YEAR_OF_LAST_CENTURY = 69  # As POSIX reads two digits.

Moment = datetime.datetime | None


def looks_like_date(text: str) -> bool:
    return _parts(text) is not None


def has_short_year(text: str) -> bool:
    return (parts := _parts(text)) is not None and len(parts["year"]) == 2


def read_dates(texts: list[str]) -> dict[str, list[Moment]]:
    """Each text's date with the day first and with the month first; None where it is none."""
    parts = [_parts(text) for text in texts]
    return {
        order: [_moment(part, order) if part else None for part in parts]
        for order in ("dmy", "mdy")
    }


def declared_date(text: str) -> Moment:
    """What is a date only on the user's word: 20240131, a month, a spreadsheet's count of days."""
    try:
        if re.fullmatch(r"\d{8}", text):
            return datetime.datetime.strptime(text, "%Y%m%d")
        if re.fullmatch(r"\d{4}-\d\d", text):
            return datetime.datetime.strptime(text, "%Y-%m")
        if re.fullmatch(r"[A-Za-z]+[- ]\d{4}", text) and (parts := _parts(f"1 {text}")):
            return _moment(parts, "dmy")
        if re.fullmatch(r"\d{5}([.,]\d+)?", text):
            seconds = round(float(text.replace(",", ".")) * 86400)
            return _SERIAL_EPOCH + datetime.timedelta(seconds=seconds)
    except ValueError:
        pass
    return None


def _parts(text: str) -> dict[str, str] | None:
    for spelling in _SPELLINGS:
        if match := spelling.fullmatch(text):
            return match.groupdict("")
    return None


def _moment(parts: dict[str, str], order: str) -> Moment:
    if "one" in parts:
        day, month = (parts["one"], parts["two"])[:: 1 if order == "dmy" else -1]
    else:
        day, month = parts["day"], parts["month"]
    year, hour = int(parts["year"]), int(parts["hour"] or 0)
    if len(parts["year"]) == 2:
        year += 1900 if year >= _FIRST_YEAR_OF_LAST_CENTURY else 2000
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"].upper() == "PM")
    try:
        return datetime.datetime(
            year,
            int(month) if month.isdigit() else _MONTHS[month.lower()],
            int(day),
            hour,
            int(parts["minute"] or 0),
            int(parts["second"] or 0),
            int(parts["part"].ljust(6, "0")[:6]),
            _zone(parts["zone"]),
        )
    except (KeyError, ValueError):
        return None


def _zone(text: str) -> datetime.timezone | None:
    if not text:
        return None
    if text.isalpha():
        return datetime.UTC
    offset = datetime.timedelta(hours=int(text[1:3]), minutes=int(text[3:].lstrip(":") or 0))
    return datetime.timezone(-offset if text[0] == "-" else offset)
