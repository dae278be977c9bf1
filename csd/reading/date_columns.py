"""Reading a column as dates, and saying so where it seems to hold dates but stays text."""

import datetime
import re
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from csd.reading import dates
from csd.reading.cells import Cells
from csd.reading.dates import Moment, Parts
from csd.reading.proposals import Proposal, all_match
from csd.reading.strays import Readings, fitting, text_instead
from csd.settings import typed

_ISO_TIME = r"[T ]\d\d:\d\d(:\d\d(\.\d{1,6})?)?"
# What Arrow parses by itself, with the zone of the result.
_ISO_DATES = {
    rf"^\d{{4}}-\d\d-\d\d({_ISO_TIME})?$": None,
    rf"^\d{{4}}-\d\d-\d\d{_ISO_TIME}(Z|[-+]\d\d:\d\d)$": "UTC",
}
_MONTHLY_NAME = re.compile("month|monat|mois|quarter", re.IGNORECASE)


def propose_dates(cells: Cells) -> Proposal | None:
    is_declared = cells.declared_type is not None
    if not is_declared and np.mean([dates.looks_like_date(text) for text in cells.sample()]) < 0.5:
        return None
    for pattern, zone in _ISO_DATES.items():
        if all_match(cells, pattern):
            with suppress(pa.ArrowInvalid):  # A day that does not exist, which the slow way names.
                return Proposal(cells, "date", {"": cells.values.cast(pa.timestamp("us", zone))})
    parts = [dates.split_date(text, is_declared) for text in cells.texts]
    years = [year for year in map(dates.short_year, parts) if year is not None]
    century = cells.options.century or cells.precedent.century or dates.likely_century(years)
    found = _moments(parts, century)
    months = np.array([part is not None and dates.is_month(part) for part in parts])
    are_months = months.sum() == len(parts) - parts.count(None)
    if are_months and not is_declared and not _are_surely_months(cells, parts, found["dmy"]):
        return None
    readings = fitting(cells, found, cells.options.date_order, "date")
    if not readings:
        return None
    moments = next(iter(readings.values()))
    zoned = np.array([moment is not None and bool(moment.time.tzinfo) for moment in moments])
    local = ~zoned & [moment is not None for moment in moments]
    zone = "UTC" if zoned.sum() > local.sum() else None
    proposal = Proposal(cells, "date", {o: _stamps(cells, m, zone) for o, m in readings.items()})
    warn, instead = proposal.warnings.append, text_instead(cells)
    if zoned.any() and local.any():
        odd, has = (local, "no") if zone else (zoned, "a")
        warn(f"{cells.tally(odd)} has {has} time zone, unlike the rest; took all for UTC{instead}")
    if are_months and not is_declared:
        warn(f"read column {cells.name!r} as months, each as its first day{instead}")
    elif months.any() and not are_months:
        warn(f"{cells.tally(months)} has no day, and counts as the first of its month{instead}")
    if years:
        cells.choices.century = century
        if cells.options.century is None:
            warn(_about_short_years(cells, parts, moments, century))
    if len(readings) > 1 and (order := _monthly_order(cells, readings)):
        proposal.guess = order, "as one date a month"
    return proposal


def announce_unread_dates(cells: Cells) -> None:
    sample = cells.sample(20)
    if len(sample) < 3 or cells.is_strict:
        return
    start = f"column {cells.name!r} looks like dates, such as {sample[0]!r}, but is read as text"
    if all(dates.split_date(t, True) and not (t.isdecimal() or _lacks_year(t)) for t in sample):
        parts = [dates.split_date(text, True) for text in cells.texts]
        found = _moments(parts, dates.POSIX_CENTURY)
        orders = [order for order, moments in found.items() if None not in moments]
        if orders and not _are_seasons(cells):
            is_open = len(orders) > 1 and found["dmy"] != found["mdy"]
            needs_order = is_open and cells.options.date_order is None
            option = typed(
                type={cells.name: "date"}, **{"date_order": "dmy"} if needs_order else {}
            )
            doubt = "if they end in the year, " * any(dates.short_year(part) for part in parts)
            cells.options.warn(f"{start}; {doubt}{option} reads them as dates")
            return
    # Of the dates that it can read, the reader has spoken already.
    unread = [dates.resembles_date(text) and not dates.looks_like_date(text) for text in sample]
    if np.mean(unread) >= 0.5 or all(map(_lacks_year, sample)):
        cells.options.warn(f"{start}; write them like 2024-01-31 or 2024-01-31 13:30+01:00")


def _lacks_year(text: str) -> bool:
    """Jan-31 in a column that was not taken for months."""
    parts = dates.split_date(text)
    return parts is not None and dates.is_month(parts) and dates.short_year(parts) is not None


def _moments(parts: list[Parts | None], century: int) -> dict[str, list[Moment | None]]:
    """With the day first and with the month first."""
    day_first = [dates.moment_of(part, "dmy", century) if part else None for part in parts]
    month_first = [
        dates.moment_of(part, "mdy", century) if part and "one" in part else moment
        for part, moment in zip(parts, day_first, strict=True)
    ]
    return {"dmy": day_first, "mdy": month_first}


def _are_surely_months(
    cells: Cells, parts: list[Parts | None], moments: list[Moment | None]
) -> bool:
    """Not a target's labels, seasons, codes up to 2019-15, or days from Jan-01 to Jan-31."""
    years = {dates.short_year(part) for part in parts} - {None}
    are_days = years <= set(range(1, 32)) and 1 in years and not years.isdisjoint({28, 30, 31})
    all_exist = moments.count(None) == parts.count(None)
    return all_exist and not (cells.is_strict or are_days or _are_seasons(cells))


def _are_seasons(cells: Cells) -> bool:
    """Such as 2009-10, 2010-11 and 2011-12."""
    return all_match(cells, r"^\d{4}[-/]\d\d$") and all(
        (int(text[:4]) + 1) % 100 == int(text[5:]) for text in cells.texts
    )


def _monthly_order(cells: Cells, readings: Readings) -> str | None:
    """The order that puts all dates on one day of the month, if few days of January are unlikely.

    They are unlikely if the same days recur year after year, or are exactly the first twelve.
    """
    for order, moments in readings.items():
        times = [moment.time for moment in moments if moment]
        days, months, years = ({getattr(t, u) for t in times} for u in ("day", "month", "year"))
        is_likely = len(years) > 1 or len(months) == 12 or _MONTHLY_NAME.search(cells.name)
        if len(days) == 1 and len(months) > 2 and is_likely:
            return order
    return None


def _stamps(cells: Cells, moments: list[Moment | None], zone: str | None) -> pa.Array:
    stamps = pa.array([moment and moment.time for moment in moments], pa.timestamp("us", zone))
    rest = [moment.nanoseconds if moment else 0 for moment in moments]
    if not any(rest):
        return stamps
    try:
        return pc.add(stamps.cast(pa.timestamp("ns", zone)), pa.array(rest, pa.duration("ns")))
    except pa.ArrowInvalid:
        cells.options.warn(
            f"cut the times in column {cells.name!r} to microseconds, since finer ones can only "
            "be held for the years 1678 to 2261"
        )
        return stamps


def _about_short_years(
    cells: Cells, parts: list[Parts | None], moments: list[Moment | None], century: int
) -> str:
    """Today's date decides only what the warning says, never how a value is read."""
    today = datetime.date.today()
    dated = [
        (moment.time.date(), count)
        for part, moment, count in zip(parts, moments, cells.counts, strict=True)
        if moment and dates.short_year(part) is not None
    ]
    years = sorted({day.year for day, _ in dated}) or [century, century + 99]
    span = f"{years[0]} to {years[-1]}" if len(years) > 1 else years[0]
    message = f"read the two-digit years in column {cells.name!r} as {span}"
    if n_future := sum(count for day, count in dated if day > today):
        message += f", which puts {n_future:,} date(s) in the future"
    other = today.year - 99 if n_future else 1900 if years[-1] >= 2000 else 2000
    return f"{message}; {typed(century=other)} reads them within {other} to {other + 99}"
