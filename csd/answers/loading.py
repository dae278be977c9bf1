"""From a table and the settings to the data that are searched, and the constraints on them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from csd.answers import screening
from csd.data.columns import Column
from csd.reading import ReadOptions
from csd.reading.dataset import Labelled, labelled_file
from csd.reading.options import find_column
from csd.reading.tables import read_raw
from csd.settings import Settings, named, typed
from csd.settings.constraints import Constraints, declared


def load(source: Any, settings: Settings) -> tuple[Labelled, Constraints | None]:
    options = settings.fill(ReadOptions)
    raw = read_raw(source, options)
    columns = partial(_columns_named, names=raw.names)
    options = replace(options, ignore=columns(options.ignore))
    limits = settings.fill(Constraints)
    # Columns that the user has named stay, even if they look suspect.
    wanted = {find_column(name, raw.names) for name in options.types}
    lists = limits.required, limits.forbidden, limits.one_sided, *limits.exclusive
    wanted.update(*map(columns, (*lists, limits.lower_bounds, limits.upper_bounds)))
    screen = partial(screening.without_identifiers, wanted=wanted)
    data = labelled_file(raw, settings, options, screen)
    screening.warn_of_copied_rows(data.features, data.target)
    if settings.top or ((settings.min_size or settings.max_size) and not settings.weighted_sizes):
        screening.warn_of_weightless_rows(data.target)
    if not settings.weighted_sizes:
        screening.warn_of_unweighted_sizes(data.target, settings)
    data = screening.without_thin_columns(data, wanted)
    screening.warn_of_giveaways(data.table, data.target, columns(limits.forbidden))
    return data, _on_features(limits, data, raw.names) if declared(limits) else None


def _columns_named(lists: Iterable[Any], names: Sequence[str]) -> list[str]:
    """Each list is split at commas, unless all of it is a column's name."""
    return [
        find_column(name, names)
        for listed in lists
        for name in ([listed] if listed in names else filter(None, listed.split(",")))
    ]


def _on_features(limits: Constraints, data: Labelled, names: list[str]) -> Constraints | None:
    """With the columns spelt as in the table, and the bounds as their values."""
    columns = {column.name: column for column in data.table.columns}
    for name in ("min_precision", "min_recall"):
        if getattr(limits, name) and not data.target.is_binary:
            raise ValueError(
                f"{named(name)} counts positive rows, but the target {data.target.aim['target']!r} "
                f"is numeric; use {named('min_size')} or {named('positive')}"
            )

    def feature(given: Any) -> str:
        if (name := find_column(given, names)) not in columns:
            raise ValueError(f"a constraint names column {name!r}, which is left out of the search")
        return name

    def features(lists: Iterable[Any]) -> list[str]:
        return [feature(name) for name in _columns_named(lists, names)]

    def bounds(given: Any) -> dict[str | int, Any]:
        return {feature(name): _bound(x, columns[feature(name)]) for name, x in given.items()}

    limits = replace(
        limits,
        required=features(limits.required),
        forbidden=[name for name in _columns_named(limits.forbidden, names) if name in columns],
        exclusive=list(map(features, limits.exclusive)),
        one_sided={feature(name): side for name, side in limits.one_sided.items()},
        lower_bounds=bounds(limits.lower_bounds),
        upper_bounds=bounds(limits.upper_bounds),
    )
    if any(len(set(group)) < 2 for group in limits.exclusive):
        example = typed(exclusive=[["a", "b"]])
        raise ValueError(f"{named('exclusive')} takes two or more columns, as in {example}")
    return limits if declared(limits) else None


def _bound(given: Any, column: Column) -> Any:
    """Text may be a value, or a range such as 1..5."""

    def value(part: str) -> Any:
        if column.kind != "number" or not part:
            return part or None
        try:
            return int(part) if part.lstrip("-").isdecimal() else float(part)
        except ValueError:
            raise ValueError(f"a bound on {column.name!r} must be a number, not {part!r}") from None

    if not isinstance(given, str) or given in column.categories:
        return given
    return tuple(map(value, given.split("..", 1))) if ".." in given else value(given)
