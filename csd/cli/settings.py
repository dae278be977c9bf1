"""From the flags of `csd find` to a search with its constraints."""

import math
from argparse import Namespace
from dataclasses import replace
from typing import Any

from csd.cli.data import Data, columns_named
from csd.cli.labels import mean_flag
from csd.cli.parser import DEFAULT_METHOD, EXACT_SECONDS, OTHER_SECONDS
from csd.data.table import Table
from csd.discovery.search import Finding, Search
from csd.model.constraints import Constraints, declared
from csd.reading.options import find_column
from csd.search.registry import get_method

_CLASHES = [("alternatives", "cover"), ("positive", "numeric"), ("positive", "low_mean")]


class RoundedSearch(Search):
    """Answers with the bounds as printed, so that every form of a rule selects the same rows."""

    def solve(self, *args: Any, **kwargs: Any) -> Finding:
        finding = super().solve(*args, **kwargs)
        return replace(finding, subgroup=finding.subgroup.rounded())


def plan_search(args: Namespace) -> Search:
    """All that can be checked before the file is read."""
    for first, second in _CLASHES:
        if getattr(args, first) and getattr(args, second):
            raise ValueError(f"use either --{first} or --{second.replace('_', '-')}")
    if (args.tau or args.symmetric) and args.alternatives is None:
        raise ValueError("--tau and --symmetric need --alternatives N")
    if args.hold_out == 1:
        raise ValueError("--hold-out must leave rows to search on; give a share below 1")
    method = get_method(args.method)
    options = dict(args.option)
    if "hook" in options and method.is_builtin:
        raise ValueError("a hook is a Python function, so it needs the library")
    for name, value in options.items():
        if isinstance(method.options.get(name), bool) and not isinstance(value, bool):
            raise ValueError(f"the option {name} is true or false, not {value!r}")
    if args.timeout is not None:
        if method.is_builtin and "timeout" not in method.options:
            raise ValueError(f"{method.label} runs to its end and takes no --timeout")
        options["timeout"] = None if math.isinf(args.timeout) else args.timeout
    elif "timeout" in method.options:
        is_quick = method.name == DEFAULT_METHOD
        options.setdefault("timeout", EXACT_SECONDS if is_quick else OTHER_SECONDS)
    search = RoundedSearch(args.method, args.k, options=options)
    needs = [need for need in ("alternatives", "symmetric") if getattr(args, need)]
    search.check([*needs, "numeric"] if mean_flag(args) else needs)
    return search


def constraints_of(args: Namespace, data: Data) -> Constraints | None:
    table = data.table
    if data.target.kind == "numeric" and (args.min_precision or args.min_recall):
        raise ValueError(
            f"--min-{'precision' if args.min_precision else 'recall'} counts positive rows, but "
            f"the target {data.target_name!r} is numeric; use --min-size or --positive"
        )

    def feature(typed: str) -> str:
        if (name := find_column(typed, data.file_names)) not in table.names:
            raise ValueError(f"a constraint names column {name!r}, which is left out of the search")
        return name

    def features(lists: list[str]) -> list[str]:
        return [feature(name) for name in columns_named(lists, data.file_names)]

    def bounds(pairs: list[tuple[str, str]]) -> dict[str | int, Any]:
        named = ((feature(name), text) for name, text in pairs)
        return {name: _limits(text, table, name) for name, text in named}

    constraints = Constraints(
        min_size=args.min_size,
        max_size=args.max_size,
        min_precision=args.min_precision,
        min_recall=args.min_recall,
        min_excluded=args.min_excluded,
        required=features(args.require),
        forbidden=[n for n in columns_named(args.forbid, data.file_names) if n in table.names],
        exclusive=[features([group]) for group in args.exclusive],
        one_sided={feature(name): side for name, side in args.one_sided},
        lower_bounds=bounds(args.lower_bound),
        upper_bounds=bounds(args.upper_bound),
    )
    if any(len(set(group)) < 2 for group in constraints.exclusive):
        raise ValueError("--exclusive takes two or more columns, separated by commas")
    return constraints if declared(constraints) else None


def _limits(text: str, table: Table, name: str) -> Any:
    column = table.columns[table.names.index(name)]

    def value(part: str) -> Any:
        if column.kind != "number" or not part:
            return part or None
        try:
            return int(part) if part.lstrip("-").isdecimal() else float(part)
        except ValueError:
            raise ValueError(f"a bound on {name!r} must be a number, not {part!r}") from None

    if ".." not in text or text in column.categories:
        return value(text)
    return tuple(map(value, text.split("..", 1)))
