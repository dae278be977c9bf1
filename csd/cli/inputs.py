"""From the flags about a file to its table and target."""

from argparse import Namespace
from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from functools import partial

from csd._utils.words import tidy
from csd.cli import screening
from csd.cli.terminal import warn
from csd.reading import ReadOptions
from csd.reading.dataset import Labelled, labelled_file
from csd.reading.labels import Aim
from csd.reading.options import find_column
from csd.reading.tables import read_raw


def read_options(args: Namespace) -> ReadOptions:
    """The flags that `find` and `apply` share."""
    return ReadOptions(
        encoding=args.encoding,
        separator=args.separator,
        decimal=args.decimal,
        date_order=args.date_order,
        century=args.century,
        sheet=args.sheet,
        header_line=args.header_line,
        header_rows=args.header_rows,
        missing=[tidy(value) for value in args.missing],
        not_missing=[tidy(value) for value in args.not_missing],
        warn=warn,
    )


def aim_of(args: Namespace) -> Aim:
    return Aim(**{entry.name: getattr(args, entry.name) for entry in fields(Aim)})


def columns_named(lists: Iterable[str], names: Sequence[str]) -> list[str]:
    """Each list is split at commas, unless all of it is a column's name."""
    return [
        find_column(name, names)
        for listed in lists
        for name in ([listed] if listed in names else filter(None, listed.split(",")))
    ]


def load(args: Namespace) -> tuple[Labelled, list[str]]:
    """The data to search, and the names of all the file's columns."""
    options = read_options(args)
    raw = read_raw(args.file, options)
    options = replace(
        options,
        types={find_column(name, raw.names): kind for name, kind in args.type},
        orders=dict(args.order),
        ignore=columns_named(args.ignore, raw.names),
    )
    limited = [name for name, _ in (*args.one_sided, *args.lower_bound, *args.upper_bound)]
    constrained = [*args.require, *args.forbid, *args.exclusive, *limited]
    wanted = {*options.types, *columns_named(constrained, raw.names)}
    screen = partial(screening.without_identifiers, wanted=wanted)
    data = labelled_file(raw, aim_of(args), options, screen)
    if args.weights_are_counts:
        data = replace(data, target=data.target.as_counts())
    else:
        screening.warn_of_copied_rows(data.features, data.target)
    if args.min_size or args.max_size or args.top:
        screening.warn_of_weightless_rows(data.target)
    data = screening.without_thin_columns(data, wanted)
    if not args.prediction:  # A column that explains all errors is the answer, not a leak.
        screening.warn_of_giveaways(data.table, data.target, columns_named(args.forbid, raw.names))
    return data, raw.names
