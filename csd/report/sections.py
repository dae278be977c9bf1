"""A report's sections, from the target's line to the exported rules."""

from collections.abc import Iterator

from csd.description.conditions import quoted
from csd.description.wording import MOST_LISTED, is_abbreviated
from csd.discovery.results import Results, columns_of
from csd.report import rule
from csd.report.blocks import Labelled, Paragraph, RuleTable, Section
from csd.report.subject import Subject
from csd.settings import named, typed


def sections(subject: Subject) -> Iterator[Section]:
    question, state, results = subject.question, subject.state, subject.results
    yield [Labelled("Target", _target_text(subject))]
    if not state.found:
        yield [Paragraph(f"No rule was found: {state.findings[0].failure_text()}.", True)]
        return
    yield [Paragraph(_verdict(subject), is_strong=True)]
    if question.leads_with_rule:
        yield from (list(rule.first_rule(subject)), rule.simpler_rule(subject))
    if len(results) > question.leads_with_rule:
        yield [_table(subject)]
        yield list(map(Paragraph, question.remarks_text(state, results, subject.settings.pick)))
    if not question.leads_with_rule:
        yield rule.simpler_rule(subject)
    rules = {f" {n + 1}" * (len(results) > 1): results[n].subgroup for n in subject.picked}
    if subject.settings.query:
        yield [Labelled(f"pandas{n}", x.to_query(), is_code=True) for n, x in rules.items()]
    if (dialect := subject.settings.sql_dialect) or subject.settings.sql:
        yield [Labelled(f"SQL{n}", x.to_sql(dialect), is_code=True) for n, x in rules.items()]


def _target_text(subject: Subject) -> str:
    data, target = subject.data, subject.data.target
    text = target.aim_text(f"{data.table.n_rows:,} rows")
    if weights := target.aim.get("weights"):
        text += f", weighted by {quoted(weights)}"
    text += target.sampling.remark_text(target)
    return text + f" ({data.dropped_rows:,} more have no target)" * (data.dropped_rows > 0)


def _verdict(subject: Subject) -> str:
    target, judged = subject.state.target, subject.results
    if subject.question.leads_with_rule:
        judged = judged[:1]
        if verdict := target.verdict_text(judged[0]):
            return verdict
    if not (aim := target.shortfall_text(judged)):
        return subject.question.verdict_text(subject.state, subject.results)
    if any(result.status == "timeout" for result in judged):
        return f"The search stopped before it found a rule that {aim}."
    return f"No subgroup stands out: no rule that was found {aim}."


def _table(subject: Subject) -> RuleTable:
    """A sentence takes the place of each column that says the same of every rule."""
    question, footer = subject.question, []
    shown = question.shown(subject.results, subject.settings.pick)
    results = Results((subject.results[index] for index in shown), subject.results.measure)
    columns = {"": [str(index + 1) for index in shown]}
    columns |= columns_of(results, ("positives", *question.hidden_columns))
    for heading in {"base rate", "overall mean"} & columns.keys() if "class" not in columns else ():
        value = columns.pop(heading)[0]
        if not question.leads_with_rule:  # Otherwise the first rule's lines have it.
            footer.append(f"The {heading} is {value}.")
    if (status := question.status_text(set(columns["status"]))) is not None:
        del columns["status"]
        footer += filter(None, [status])
    if any(is_abbreviated(result.subgroup, subject.state.table) for result in results):
        limit = f"; {typed(max_categories=MOST_LISTED)} finds short ones" * subject.can_limit_lists
        footer.append(f"{named('query')} prints the lists in full{limit}.")
    return RuleTable(question.heading_text(), columns, " ".join(footer), question.leads_with_rule)
