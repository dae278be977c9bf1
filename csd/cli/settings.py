"""From the flags of `csd find` to a request."""

import math
from argparse import Namespace
from dataclasses import replace
from typing import Any

from csd.cli.inputs import aim_of, columns_named
from csd.cli.parser import (
    DEFAULT_METHOD,
    DEFAULT_TAU,
    EXACT_SECONDS,
    FRONTIER_SECONDS,
    OTHER_SECONDS,
)
from csd.data.table import Table
from csd.discovery.answer import SIGNIFICANCE, Question, Request
from csd.discovery.search import Search
from csd.discovery.significance import DEFAULT_SHARE
from csd.discovery.top import DEFAULT_OVERLAP
from csd.model.measures import DEFAULT_MEASURE
from csd.reading.dataset import Labelled
from csd.reading.options import find_column
from csd.search.registry import get_method
from csd.settings.constraints import Constraints, declared

_QUESTIONS: tuple[Question, ...] = ("cover", "top", "each_class", "frontier")


def plan_request(args: Namespace) -> Request:
    """All that can be checked before the file is read."""
    aim_of(args).check()
    question = _question(args)
    if (args.tau or args.symmetric) and args.alternatives is None:
        raise ValueError("--tau and --symmetric need --alternatives N")
    if args.weights_are_counts and not args.weights:
        raise ValueError("--weights-are-counts needs --weights COLUMN")
    if args.hold_out == 1:
        raise ValueError("--hold-out must leave rows to search on; give a share below 1")
    fewest = math.ceil(1 / SIGNIFICANCE) - 1
    if 0 < args.permutations < fewest:
        raise ValueError(f"--permutations needs at least {fewest} to reach p = {SIGNIFICANCE}")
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
        quick = FRONTIER_SECONDS if args.frontier else EXACT_SECONDS
        options.setdefault("timeout", quick if is_quick else OTHER_SECONDS)
    if method.name == DEFAULT_METHOD:
        options.setdefault("n_jobs", -1)
    search = Search(args.method, args.k, options=options, rounds_bounds=True, measure=args.measure)
    needs = [
        need for need in ("alternatives", "symmetric", "top", "frontier") if getattr(args, need)
    ]
    # Sizes are all that a measure asks of the constraints, which need the table.
    sized = replace(search, constraints=Constraints(min_size=args.min_size))
    sized.check([*needs, "numeric"] if aim_of(args).mean_flag else needs)
    return Request(
        search,
        alternatives=args.alternatives or 0,
        tau=args.tau or DEFAULT_TAU,
        dissimilarity="symmetric" if args.symmetric else "deselection",
        imitates_trivial=False,
        question=question,
        n=args.cover or args.top or 1,
        decay=args.decay or 0.0,
        max_overlap=DEFAULT_OVERLAP if args.max_overlap is None else args.max_overlap,
        hold_out=DEFAULT_SHARE if args.hold_out is None else args.hold_out,
        permutations=args.permutations,
        seed=args.seed,
    )


def _question(args: Namespace) -> Question:
    asked = [name for name in ("alternatives", *_QUESTIONS) if getattr(args, name)]
    if args.permutations and (args.frontier or args.each_class):
        asked.append("permutations")
    if args.frontier and args.measure != DEFAULT_MEASURE:
        asked.append("measure")  # Every measure's best rule is on the frontier.
    if len(asked) > 1:
        raise ValueError(f"use either --{asked[0]} or --{asked[1]}".replace("_", "-"))
    for name, needed in (("decay", "cover"), ("max_overlap", "top")):
        if getattr(args, name) is not None and needed not in asked:
            raise ValueError(f"--{name.replace('_', '-')} needs --{needed} N")
    return next((name for name in _QUESTIONS if name in asked), "best")


def constraints_of(args: Namespace, data: Labelled, file_names: list[str]) -> Constraints | None:
    table = data.table
    if data.target.kind == "numeric" and (args.min_precision or args.min_recall):
        raise ValueError(
            f"--min-{'precision' if args.min_precision else 'recall'} counts positive rows, but "
            f"the target {data.aim.target!r} is numeric; use --min-size or --positive"
        )

    def feature(typed: str) -> str:
        if (name := find_column(typed, file_names)) not in table.names:
            raise ValueError(f"a constraint names column {name!r}, which is left out of the search")
        return name

    def features(lists: list[str]) -> list[str]:
        return [feature(name) for name in columns_named(lists, file_names)]

    def bounds(pairs: list[tuple[str, str]]) -> dict[str | int, Any]:
        named = ((feature(name), text) for name, text in pairs)
        return {name: _limits(text, table, name) for name, text in named}

    constraints = Constraints(
        min_size=args.min_size,
        max_size=args.max_size,
        min_precision=args.min_precision,
        min_recall=args.min_recall,
        min_excluded=args.min_excluded,
        max_categories=args.max_categories,
        required=features(args.require),
        forbidden=[n for n in columns_named(args.forbid, file_names) if n in table.names],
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
