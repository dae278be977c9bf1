"""Where a column's values lie along an axis, for each kind of column."""

import textwrap
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from csd.data.columns import Column
from csd.data.times import time_text
from csd.description.conditions import Condition, Range
from csd.plots.style import plain

_MOST_CATEGORIES = 12
_BINS = 24
_TAIL = 0.01  # Of the rows.
_FAR = 5  # An empty stretch this many times as wide as the bulk of the values breaks the axis.
_CLOCK_STEPS = [n * unit for unit in (1, 60) for n in (1, 2, 5, 10, 15, 30)]  # In seconds.
_CLOCK_STEPS += [hours * 3600 for hours in (1, 2, 3, 6)]


@dataclass(frozen=True)
class Scale:
    """An axis cut into slots, one per bar. Outliers and missing values get slots at its ends."""

    name: str
    places: np.ndarray
    slots: np.ndarray  # The centres of the bars that show the distribution, ascending.
    step: float  # The width of a slot.
    in_slot: np.ndarray  # Is the row at a slot's centre, where points would hide each other?
    ticks: dict[float, str]
    inside: list[tuple[float, float]]  # The stretches that the condition covers.
    limits: tuple[float, float]
    breaks: tuple[float, ...] = ()  # Where the axis jumps to the outliers or missing values.

    def jittered(self, random: np.random.Generator) -> np.ndarray:
        noise = random.uniform(-0.35, 0.35, len(self.places))
        return self.places + noise * self.step * self.in_slot

    def shares(self, rows: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """For each slot, the share of these rows' weight in it."""
        nearest = np.searchsorted((self.slots[1:] + self.slots[:-1]) / 2, self.places[rows])
        return np.bincount(nearest, weights[rows], len(self.slots)) / (weights[rows].sum() or 1)

    def label(self, axes: Any, side: str) -> None:
        axis = getattr(axes, f"{side}axis")
        texts = list(self.ticks.values())
        slant: dict[str, Any] = {}
        if side == "x" and len(texts) <= 3:
            texts = [textwrap.fill(text, 11) for text in texts]
        elif side == "x" and sum(map(len, texts)) + 2 * len(texts) > 34:
            angle = 35 if len(texts) <= 7 else 60
            slant = {"rotation": angle, "ha": "right", "rotation_mode": "anchor"}
        axis.set_ticks(list(self.ticks), texts, parse_math=False, **slant)
        axis.set_label_text(plain(self.name, 36), parse_math=False)
        for place in self.breaks:
            (axes.axvline if side == "x" else axes.axhline)(place, color="grey", lw=0.8, ls=":")
        axes.set(**{f"{side}lim": self.limits})


def scale_of(column: Column, condition: Condition | None = None) -> Scale:
    missing = column.missing()
    holds = np.ones(len(missing), dtype=bool) if condition is None else condition.holds(column)
    if missing.all():
        scale = Scale(column.name, missing * 0.0, np.empty(0), 1, missing, {}, [], (0, 0))
    elif column.kind in ("nominal", "ordinal"):
        scale = _categories(column, holds)
    else:
        scale = _broken_axis(column, condition, holds)
    return _with_slot(scale, missing, holds, "missing") if missing.any() else scale


def _categories(column: Column, holds: np.ndarray) -> Scale:
    codes, first_rows, counts = np.unique(column.values, return_index=True, return_counts=True)
    is_inside = dict(zip(codes.tolist(), holds[first_rows].tolist(), strict=True))
    present, counts = codes[codes >= 0], counts[codes >= 0]
    groups = [[code] for code in present.tolist()]
    if column.kind == "nominal":
        # Categories inside the rule come first, to form one box. The rarest share a slot.
        by_count = present[np.argsort(-counts, kind="stable")].tolist()
        groups = []
        for side in (True, False):
            here = [code for code in by_count if is_inside[code] == side]
            most = max(_MOST_CATEGORIES // 2, _MOST_CATEGORIES - len(present) + len(here))
            alone = here if len(here) <= most else here[: most - 1]
            groups += [[code] for code in alone]
            groups += [here[len(alone) :]] if len(alone) < len(here) else []
    slot_of = np.zeros(len(column.categories) + 1)
    for slot, group in enumerate(groups):
        slot_of[group] = slot
    texts = [
        plain(column.categories[group[0]], 20) if len(group) == 1 else f"{len(group):,} others"
        for group in groups
    ]
    covered = [slot for slot, group in enumerate(groups) if is_inside[group[0]]]
    return Scale(
        name=column.name,
        places=slot_of[column.values],
        slots=np.arange(len(groups), dtype=float),
        step=1.0,
        in_slot=np.ones(len(holds), dtype=bool),
        ticks=dict(list(enumerate(texts))[:: -(-len(texts) // _MOST_CATEGORIES)]),
        inside=[(covered[0] - 0.5, covered[-1] + 0.5)] if covered else [],
        limits=(-0.6, len(groups) - 0.4),
    )


def _broken_axis(column: Column, condition: Condition | None, holds: np.ndarray) -> Scale:
    """Values such as 99999 or 9999-12-31 stand apart, or they would squeeze all others."""
    places = _as_floats(column.values)
    if np.isinf(places).any():
        raise ValueError(f"column {column.name!r} has infinite values, which cannot be drawn")
    present = places[~column.missing()]
    least, greatest = _without_tails(present, *_near_range(np.unique(present)))
    scale = _quantities(column, condition, holds, (least <= places) & (places <= greatest))
    for is_low, is_far in ((True, places < least), (False, places > greatest)):
        far = np.flatnonzero(is_far)
        outwards = far[np.argsort(-places[far] if is_low else places[far])]
        # Rows inside and outside the condition never share a slot.
        runs = np.split(outwards, np.flatnonzero(np.diff(holds[outwards])) + 1)
        for run in filter(len, runs):
            text = _value_text(column.values[run[0]])
            if places[run[0]] != places[run[-1]]:
                text = f"{'≤' if is_low else '≥'} {text}"
            scale = _with_slot(scale, np.isin(np.arange(len(places)), run), holds, text, is_low)
    return scale


def _near_range(levels: np.ndarray) -> tuple[float, float]:
    """The range without outliers: the densest 3/4 of the values, widened up to a long jump."""
    count = len(levels) * 3 // 4
    if count < 2:
        return levels[0], levels[-1]
    widths = levels[count - 1 :] - levels[: len(levels) - count + 1]
    start = widths.argmin()
    stretch = np.append(0, np.cumsum(np.diff(levels) > _FAR * widths[start]))
    near = levels[stretch == stretch[start]]
    return near[0], near[-1]


def _without_tails(values: np.ndarray, least: float, greatest: float) -> tuple[float, float]:
    """A few rows must not take much of the axis, so a long thin tail is cut off as outliers are."""
    near = np.sort(values[(least <= values) & (values <= greatest)])
    n_few = int(len(near) * _TAIL)
    low, high = near[n_few], near[-1 - n_few]
    room = (high - low) / 2
    return (
        low if 0 < room < low - least else least,
        high if 0 < room < greatest - high else greatest,
    )


def _quantities(
    column: Column, condition: Condition | None, holds: np.ndarray, present: np.ndarray
) -> Scale:
    places = _as_floats(column.values)
    levels = np.unique(places[present])
    least, greatest = levels[0], levels[-1]
    step = np.diff(levels).min() if len(levels) > 1 else max(abs(least) / 100, 1.0)
    is_discrete = greatest - least <= step * _BINS
    slots = levels
    if not is_discrete:
        # Bars of whole numbers must each hold equally many, or the histogram looks like a comb.
        is_whole = bool((levels == np.rint(levels)).all())
        step = np.ceil((greatest - least + 1) / _BINS) if is_whole else (greatest - least) / _BINS
        start = least - 0.5 * is_whole
        slots = start + step * (np.arange(np.ceil((greatest - start) / step)) + 0.5)
    limits = (least - step, greatest + step)

    inside = []
    if (kept := places[holds & present]).size:
        low, high = limits
        if isinstance(condition, Range) and not is_discrete:
            printed = condition.rounded()
            low = low if printed.lower is None else max(low, float(_as_floats(printed.lower)))
            high = high if printed.upper is None else min(high, float(_as_floats(printed.upper)))
        else:
            low = low if kept.min() == least else kept.min() - step / 2
            high = high if kept.max() == greatest else kept.max() + step / 2
        inside = [(low, high)]
    few = levels if is_discrete and len(levels) <= 7 else None
    first = 0 if 0 < least < step else least  # Values that start just above zero get a tick there.
    if column.kind == "date":
        ticks = _date_ticks(least, greatest, few)
    elif column.kind == "time":
        ticks = _time_ticks(first, greatest, few)
    else:
        ticks = _number_ticks(first, greatest, few)
    name = f"{column.name} (UTC)" if column.utc else column.name
    return Scale(name, places, slots, float(step), present & is_discrete, ticks, inside, limits)


def _with_slot(
    scale: Scale, rows: np.ndarray, holds: np.ndarray, text: str, is_first: bool = False
) -> Scale:
    start, end = scale.limits
    room = max(scale.step, (end - start) / 7)
    slot = start - room * 0.75 if is_first else end + room * 0.75
    covered = [(slot - room / 2, slot + room / 2)] if holds[rows].all() else []
    return replace(
        scale,
        places=np.where(rows, slot, scale.places),
        slots=np.sort(np.append(scale.slots, slot)),
        in_slot=scale.in_slot | rows,
        ticks=dict(sorted({**scale.ticks, slot: text}.items())),
        inside=scale.inside + covered,
        limits=(slot - room * 0.6, end) if is_first else (start, slot + room * 0.6),
        breaks=(*scale.breaks, start - room / 8 if is_first else end + room / 8),
    )


def _value_text(value: Any) -> str:
    if isinstance(value, np.datetime64):
        return str(np.datetime_as_string(value, unit="auto"))[:16].replace("T", " ")
    return time_text(value) if isinstance(value, np.timedelta64) else _plain_number(value, 7)


def _plain_number(value: float, digits: int) -> str:
    """Ticks such as 20000000 and years have neither an exponent nor commas."""
    return f"{value:z.0f}" if 10**digits <= abs(value) < 1e15 else f"{value:z.{digits}g}"


def _as_floats(values: Any) -> np.ndarray:
    """Dates become days since 1970, and times of day seconds since midnight."""
    array = np.asarray(values)
    if array.dtype.kind == "M":
        return (array - np.datetime64("1970-01-01")) / np.timedelta64(1, "D")
    return array / np.timedelta64(1, "s") if array.dtype.kind == "m" else array.astype(np.float64)


def _number_ticks(least: float, greatest: float, few: np.ndarray | None) -> dict[float, str]:
    from matplotlib.ticker import MaxNLocator

    if few is None:
        round_values = np.asarray(MaxNLocator(5, steps=[1, 2, 5]).tick_values(least, greatest))
        few = round_values[(least <= round_values) & (round_values <= greatest)]
    values = few.tolist() or [least, greatest]
    for digits in range(7, 18):
        ticks = {value: _plain_number(value, digits) for value in values}
        if len(set(ticks.values())) == len(ticks):
            break
    return ticks


def _time_ticks(least: float, greatest: float, few: np.ndarray | None) -> dict[float, str]:
    """Up to five ticks, at round hours, minutes or seconds."""
    if few is None:
        step = next(step for step in _CLOCK_STEPS if greatest - least < 5 * step)
        few = np.arange(np.ceil(least / step), greatest // step + 1) * step
    places = few.tolist() if len(few) > 1 else [least, greatest]
    return {place: time_text(np.timedelta64(round(place * 1e6), "us")) for place in places}


def _date_ticks(least: float, greatest: float, few: np.ndarray | None) -> dict[float, str]:
    """Two to five ticks, at the starts of years, months, days or a finer unit."""
    ends = np.array([least, greatest]) if few is None else few
    moments = np.rint(ends * 86_400_000).astype(np.int64).astype("datetime64[ms]")
    texts = np.datetime_as_string(moments, unit="auto")
    for unit in ("Y", "M", "D", "m", "s", "ms") if few is None else ():
        first, last = moments.astype(f"datetime64[{unit}]")
        if (count := int((last - first).astype(np.int64))) >= 2:
            moments = np.arange(first + 1, last + 1, -(-count // 5))
            texts = np.datetime_as_string(moments)
            break
    places = _as_floats(moments).tolist()
    return {place: text.replace("T", " ") for place, text in zip(places, texts, strict=True)}
