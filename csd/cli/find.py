"""`csd find`: search, check against chance, and report."""

from argparse import Namespace
from dataclasses import replace

from csd._utils.files import atomic_write
from csd.cli import inputs, report, rulefile, screening
from csd.cli.drawing import draw
from csd.cli.paths import check_output, check_rules_path
from csd.cli.settings import constraints_of, plan_request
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
from csd.discovery.answer import Answer
from csd.discovery.pipeline import discover
from csd.discovery.significance import (
    can_hold_out,
)
from csd.discovery.simpler import with_short_lists
from csd.discovery.warnings import blank_alternatives
from csd.reading.dataset import Labelled


def run(args: Namespace) -> int:
    request = plan_request(args)
    _check_outputs(args)
    with ProgressLine() as line:
        line.begin("Reading standard input" if args.file == "-" else "Reading")
        data, file_names = inputs.load(args)
        if args.hold_out and not can_hold_out(data.target, args.hold_out):
            cause = report.lopsided_mean(data.target) or "too few rows of each class"
            raise ValueError(f"cannot hold out {args.hold_out:.0%}: {cause}")
        constraints = constraints_of(args, data, file_names)
        search = replace(request.search, constraints=constraints, progress=line.searched)
        search = replace(search, on_rule=line.found if line.is_live else None)
        request = replace(request, search=search)
        answer = discover(data.table, data.target, request, (), _pass_on_message, line.begin)
        simpler = None if args.json or answer.interrupted else _simpler(answer, data, line)
    if 0 < len(answer.found) < request.n and not answer.interrupted:
        where = "in the rows left" if args.cover else "within the limit on overlap"
        if args.cover and answer.estimates:
            where += " and holds on held-out rows"
        warn(f"stopped after {len(answer.found)} rule(s): no other stands out {where}")
    others = [finding.subgroup for finding in answer.found[1:]]
    if args.alternatives and (message := blank_alternatives(others)):
        warn(with_flags(message))
    screening.warn_of_thin_categories(answer)
    first = (answer.found or answer.findings)[0]
    if first.found and (args.pick or 0) > len(answer.found):
        show(report.describe(answer, data, Namespace(**vars(args) | {"pick": None})))
        raise ValueError(f"--pick {args.pick}: the rules are numbered 1 to {len(answer.found)}")
    if args.save and first.found:
        with atomic_write(args.save) as temporary:
            temporary.write_text(rulefile.dumps(answer, data, args) + "\n", encoding="utf-8")
    if args.json:
        show(rulefile.dumps(answer, data, args))
    elif first.found:
        show(report.describe(answer, data, args, simpler))
    if not first.found and not answer.interrupted:
        timed_out = first.status == "timeout" and not first.failure
        fail(first.message + ("; try a longer --timeout" if timed_out else ""))
    if answer.interrupted:
        remark("interrupted" + ("; no plot was drawn" if args.plot else ""))
        return EXIT_INTERRUPTED
    if not first.found:
        return EXIT_NO_SUBGROUP
    if args.plot:
        draw(answer, args.plot, args.pick)
    return 0


def _simpler(answer: Answer, data: Labelled, line: ProgressLine) -> Answer | None:
    line.begin("Searching for a rule with short lists")
    try:
        return with_short_lists(answer, data.table, data.target)
    except KeyboardInterrupt:
        answer.interrupted = True
        return None


def _check_outputs(args: Namespace) -> None:
    """Nobody should learn of these after a long search."""
    for path in filter(None, (args.save, args.plot)):
        check_output(path, args.file)
    if args.save:
        check_rules_path(args.save)
    if args.plot:
        from csd.plots import check_plot_path

        check_plot_path(args.plot)


def _pass_on_message(answer: Answer) -> None:
    finding = answer.findings[-1]
    if finding.found and finding.message:
        warn(finding.message)
    elif not finding.found and finding.label is not None:
        warn(f"no rule for {finding.label!r}: {with_flags(finding.message)}")
    elif not finding.found and answer.found:
        warn(f"no further alternative: {with_flags(finding.message)}")
