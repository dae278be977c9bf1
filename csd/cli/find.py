"""`csd find`: search, check against chance, and report."""

import math
import shlex
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from csd._utils.files import atomic_write
from csd.cli import data, report, rulefile
from csd.cli.answer import SIGNIFICANCE, Answer
from csd.cli.parser import DEFAULT_TAU
from csd.cli.paths import check_output, check_rules_path
from csd.cli.settings import constraints_of, plan_search
from csd.cli.terminal import (
    EXIT_INTERRUPTED,
    EXIT_NO_SUBGROUP,
    ProgressLine,
    fail,
    remark,
    show,
    warn,
    with_flags,
)
from csd.discovery.alternatives import find_alternatives
from csd.discovery.covering import find_cover
from csd.discovery.search import Finding
from csd.discovery.significance import (
    DEFAULT_SHARE,
    HeldOut,
    can_hold_out,
    held_out,
    permutation_test,
)
from csd.discovery.warnings import has_thin_categories

_MOST_PLOTTED_K = 5


def run(args: Namespace) -> int:
    search = plan_search(args)
    _check_requests(args)
    with ProgressLine() as line:
        line.begin("Reading standard input" if args.file == "-" else "Reading")
        loaded = data.load(args)
        if args.hold_out and not can_hold_out(loaded.target, args.hold_out):
            cause = report.lopsided_mean(loaded) or "too few rows of each class"
            raise ValueError(f"cannot hold out {args.hold_out:.0%}: {cause}")
        constraints = constraints_of(args, loaded)
        search = replace(search, constraints=constraints, progress=line.searched)
        answer = Answer(loaded, search, is_cover=bool(args.cover))
        try:
            _find(answer, args, line)
            if answer.findings[0].found:
                _check(answer, args, line)
        except KeyboardInterrupt:
            if not answer.findings:
                raise
            answer.interrupted = True
    _warn_of_thin_categories(answer)
    first = answer.findings[0]
    if args.save and first.found:
        with atomic_write(args.save) as temporary:
            temporary.write_text(rulefile.dumps(answer, args) + "\n", encoding="utf-8")
    if args.json:
        show(rulefile.dumps(answer, args))
    elif first.found:
        show(report.describe(answer, args))
    if not first.found and not answer.interrupted:
        fail(first.message + ("; try a longer --timeout" if first.status == "timeout" else ""))
    if answer.interrupted:
        remark("interrupted" + ("; no plot was drawn" if args.plot else ""))
        return EXIT_INTERRUPTED
    if not first.found:
        return EXIT_NO_SUBGROUP
    if args.plot:
        _plot(answer, args)
    return 0


def _check_requests(args: Namespace) -> None:
    """Nobody should learn of these after a long search."""
    for path in filter(None, (args.save, args.plot)):
        check_output(path, args.file)
    if args.save:
        check_rules_path(args.save)
    if args.plot:
        from csd.plots import check_plot_path

        check_plot_path(args.plot)
    fewest = math.ceil(1 / SIGNIFICANCE) - 1
    if 0 < args.permutations < fewest:
        raise ValueError(f"--permutations needs at least {fewest} to reach p = {SIGNIFICANCE}")


def _find(answer: Answer, args: Namespace, line: ProgressLine) -> None:
    line.begin("Searching")
    for finding in _findings(answer, args):
        if finding.found or not answer.findings:
            # A cover shortens its bounds once more, on the whole table.
            answer.findings.append(replace(finding, subgroup=finding.subgroup.rounded()))
        elif not finding.interrupted:
            warn(f"no further alternative: {with_flags(finding.message)}")
        if finding.interrupted:
            raise KeyboardInterrupt
        if finding.found and finding.message:
            warn(finding.message)
        line.begin(f"Searching for rule {len(answer.findings) + 1}")
    if args.cover and len(answer.findings) < args.cover and answer.findings[0].found:
        warn(f"stopped after {len(answer.findings)} rule(s): no other stands out in the rows left")


def _findings(answer: Answer, args: Namespace) -> Iterator[Finding]:
    search, table, target = answer.search, answer.data.table, answer.data.target
    if args.cover:
        yield from find_cover(search, table, target, args.cover)
        return
    original = search.find(table, target)
    yield original
    if args.alternatives and original.subgroup.features:
        yield from find_alternatives(
            search,
            table,
            [original.subgroup],
            args.alternatives,
            args.tau or DEFAULT_TAU,
            "symmetric" if args.symmetric else "deselection",
            target,
        )


def _check(answer: Answer, args: Namespace, line: ProgressLine) -> None:
    search, table, target = answer.search, answer.data.table, answer.data.target
    share = DEFAULT_SHARE if args.hold_out is None else args.hold_out
    answer.too_few_rows = bool(share) and not can_hold_out(target, share)
    line.begin("Checking on held-out rows")
    # Each rule of a cover is a discovery of its own; alternatives only retell the first.
    left = np.ones(table.n_rows, dtype=bool)
    for index, finding in enumerate(answer.findings if answer.is_cover else answer.findings[:1]):
        if share and can_hold_out(target.take(left), share):
            estimate = held_out(
                search, table.take(left), target.take(left), share=share, seed=args.seed
            )
            answer.estimates[index] = answer.as_stated(estimate)
        left &= ~finding.subgroup.contains(table)
    if args.permutations:
        line.begin("Shuffling the target")
        answer.test = permutation_test(
            search,
            table,
            target,
            n=args.permutations,
            seed=args.seed,
            observed=answer.findings[0].subgroup,
            progress=line.counted,
        )


def _warn_of_thin_categories(answer: Answer) -> None:
    used = {name for finding in answer.findings for name in finding.subgroup.features}
    for column in answer.data.table.columns:
        if column.name in used and has_thin_categories(column):
            warn(
                f"column {column.name!r} has {len(column.categories):,} categories of few rows "
                f"each, which easily fit chance; compare with --ignore {shlex.quote(column.name)}"
            )


def _plot(answer: Answer, args: Namespace) -> None:
    from csd.plots import save_overview

    search, table, target = answer.search, answer.data.table, answer.data.target
    estimates: dict[int | None, HeldOut] = {}
    with ProgressLine() as line:
        line.begin("Plotting")
        if 0 in answer.estimates:
            share = args.hold_out or DEFAULT_SHARE
            for k in range(1, min(search.k or len(table.columns), _MOST_PLOTTED_K + 1)):
                smaller = replace(search, k=k)
                estimates[k] = held_out(smaller, table, target, share=share, seed=args.seed)
            estimates[search.k] = answer.estimates[0]
        subgroups = [finding.subgroup for finding in answer.findings]
        save_overview(args.plot, subgroups, table, answer.data.stated_target, estimates or None)
