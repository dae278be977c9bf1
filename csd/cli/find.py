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
from csd.discovery.search import Finding
from csd.discovery.significance import can_hold_out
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
    _warn_of_short_list(answer)
    others = [finding.subgroup for finding in answer.found[1:]]
    if args.alternatives and (message := blank_alternatives(others)):
        warn(with_flags(message))
    screening.warn_of_thin_categories(answer)
    first = (answer.found or answer.findings)[0]
    if first.found and (args.pick or 0) > len(answer.found):
        if not args.json:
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
        fail(_why_missing(first))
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
    elif not finding.found and answer.found and answer.request.question == "best":
        warn(f"no further alternative: {with_flags(finding.message)}")


def _warn_of_short_list(answer: Answer) -> None:
    request, count = answer.request, len(answer.found)
    if not 0 < count < request.n or answer.interrupted:
        return
    objective = request.search.objective(answer.target)
    if not objective.stands_out(answer.found[0].subgroup.contains(answer.table)):
        return  # The verdict says so.
    if not answer.findings[-1].found:
        reason = with_flags(_why_missing(answer.findings[-1]))
    elif request.question == "top":
        reason = "no other was found that stands out within the limit on overlap"
    else:
        where = "at the lowered weights" if request.decay else "in the rows left"
        tested = " and holds on held-out rows" * bool(answer.estimates)
        reason = f"no other was found that stands out {where}{tested}"
    warn(f"stopped after {count} rule(s): {reason}")


def _why_missing(finding: Finding) -> str:
    timed_out = finding.status == "timeout" and not finding.failure
    return finding.message + "; try a longer --timeout" * timed_out
