"""`csd.find`: read, search, check against chance, and report."""

from dataclasses import replace
from typing import Any

from csd._utils.warning import noted_warnings, warn_caller
from csd.answers import screening
from csd.answers.answer import Answer
from csd.answers.loading import load
from csd.answers.paths import check_output, check_rules_path
from csd.answers.planning import checks_of, deadline_of, question_of, search_of
from csd.description.wording import MOST_LISTED, has_long_list
from csd.discovery.search import Search
from csd.discovery.significance import can_hold_out
from csd.questions import Discovery
from csd.report.subject import Subject
from csd.settings import Settings, typed
from csd.settings.audience import Keywords, addressing, audience
from csd.settings.constraints import Constraints
from csd.settings.declaring import takes_settings


@takes_settings
def find(data: Any, target: str, **settings: Any) -> Answer:
    """Find the best rule for a target, and check it against chance, as `csd find` does.

    The keywords are that command's flags, with _ for -, and have the same defaults.

    Parameters
    ----------
    data : path, DataFrame, Arrow or Polars table, array or dict of columns
        A table in memory keeps its types, and is not altered.
    {settings}

    Returns
    -------
    Answer
        Also if no rule meets the constraints, or after Ctrl-C. A warning then says so.

    Examples
    --------
    >>> import csd
    >>> answer = csd.find({"age": range(60), "left": [1] * 20 + [0] * 40}, target="left")
    >>> answer.subgroup, answer.confirmed
    (<Subgroup: age <= 19>, True)
    """
    with addressing(Keywords()), noted_warnings() as notes:
        given = Settings.of_call("find", {"target": target, **settings})
        subject = _searched(data, given)
        state, reader = subject.state, audience()
        if state.found and (given.pick or 0) > len(state.found):
            if not given.json:
                unpicked = Settings(**given.given | {"pick": None})
                reader.show(Answer(replace(subject, settings=unpicked), notes))
            numbers = f"the rules are numbered 1 to {len(state.found)}"
            raise ValueError(f"{typed(pick=given.pick)}: {numbers}")
        answer = Answer(subject, notes)
        if given.save and state.found:
            answer.save(given.save)
        if state.found or given.json:
            reader.show(answer)
        if state.interrupted:
            reader.interrupted("; no plot was drawn" if given.plot else "")
        elif not state.found:
            reader.fail(state.findings[0].failure_text())
        elif given.plot:
            from csd.answers.drawing import draw

            reader.begin("Plotting")
            draw(subject, given.plot)
    answer.notes = notes
    return answer


def _searched(source: Any, settings: Settings) -> Subject:
    question, reader = question_of(settings), audience()
    search, checks = search_of(settings, question), checks_of(settings)
    _check_outputs(source, settings)
    reader.begin("Reading" + " standard input" * (isinstance(source, str) and source == "-"))
    data, constraints = load(source, settings)
    if settings.given.get("hold_out") and not can_hold_out(data.target, checks.hold_out):
        cause = data.target.scarcity_text() or "too few rows of each class"
        raise ValueError(f"cannot hold out {checks.hold_out:.0%}: {cause}")
    search = replace(search, constraints=constraints, **reader.watchers())
    search = replace(search, deadline=deadline_of(search, settings))

    def pass_on_message(state: Discovery) -> None:
        last = state.findings[-1]
        if message := last.message if last.found else question.missing_text(state):
            warn_caller(message)

    state = question.ask(search, data.table, data.target, checks, (), pass_on_message, reader.begin)
    subject = Subject(data, settings, question, state)
    is_long = state.found and has_long_list(state.found[0].subgroup) and subject.can_limit_lists
    has_time = not (settings.json or state.interrupted or search.is_late)
    if is_long and question.starts_with_best and has_time:
        reader.begin("Searching for a rule with short lists")
        try:
            subject = replace(subject, simpler=_with_short_lists(subject, search))
        except KeyboardInterrupt:
            state.interrupted = True
    for message in filter(None, [question.early_end_text(state), *question.warnings_text(state)]):
        warn_caller(message)
    screening.warn_of_thin_categories(state)
    return subject


def _with_short_lists(subject: Subject, search: Search) -> Subject | None:
    """The best rule without a long list, tested on the same held-out rows as the first."""
    limits = replace(search.constraints or Constraints(), max_categories=MOST_LISTED)
    question, data = subject.question.first_only(), subject.data
    checks = subject.state.checks._replace(permutations=0)
    state = question.ask(replace(search, constraints=limits), data.table, data.target, checks)
    if state.interrupted:
        raise KeyboardInterrupt
    return replace(subject, question=question, state=state) if state.found else None


def _check_outputs(source: Any, settings: Settings) -> None:
    """Nobody should learn of these after a long search."""
    for path in filter(None, (settings.save, settings.plot)):
        check_output(path, source)
    if settings.save:
        check_rules_path(settings.save)
    if settings.plot:
        from csd.plots import check_plot_path

        check_plot_path(settings.plot)
