"""The lines about one rule: its figures, its checks, its conditions, and what else to try."""

from collections.abc import Iterator

from csd._utils.number_text import number_text
from csd._utils.text_table import text_table
from csd.data.table import Table
from csd.description.conditions import name_text, quoted
from csd.description.wording import MOST_LISTED, is_abbreviated, joined
from csd.discovery.evidence import dispensable, evidence_for, repeat_text
from csd.discovery.results import Result, quality_text
from csd.questions import Discovery
from csd.report.blocks import Labelled
from csd.report.subject import Subject
from csd.search.registry import get_method
from csd.settings import named, typed
from csd.settings.constraints import declared

_BROAD_SHARE = 0.1
_PURE_RATE = 0.9
_HOLD_WITH_FEWER_CONDITIONS = {"min_size", "forbidden", "exclusive", "one_sided", "max_categories"}


def first_rule(subject: Subject) -> Iterator[Labelled]:
    state, result, measure = subject.state, subject.results[0], subject.results.measure
    yield Labelled("Rule", result.brief, is_code=True)
    if is_abbreviated(result.subgroup, state.table):
        yield Labelled("", f"({named('query')} prints the lists in full)")
    yield from _figures(state, result, measure)
    yield from _held_out(state, result, measure)
    if state.test:
        yield Labelled("Shuffled", str(state.test))
    yield Labelled("Search", _status_text(state, result, measure))
    if len(result.subgroup.conditions) > 1:
        yield from _evidence(state, result)
        yield from _shorter(state, result, measure)
    if _could_be_sharper(subject, result):
        hint = f"{typed(measure='binomial')} seeks a smaller, sharper rule"
        yield Labelled("Sharper", f"{hint}; {named('frontier')} shows all sizes")


def simpler_rule(subject: Subject) -> list[Labelled]:
    """The rule with short lists, against the first."""
    if (simpler := subject.simpler) is None:
        return []
    state, result, first = subject.state, simpler.results[0], subject.results[0]
    limit = typed(max_categories=MOST_LISTED)
    if _is_same(result, first, state.table):
        texts = [f'{limit} keeps the same rule as "not in", which admits new categories']
    else:
        best = "the best" if result.status == "optimal" else "the best found"
        rate = state.target.rate_text(result.rate, result.base_rate)
        texts = [
            result.brief,
            f"{best} with at most {MOST_LISTED} categories in a list; {limit} keeps it",
            f"{result.size:,} rows" + f", {rate}" * (result.size > 0),
        ]
    own, other = simpler.state.estimates.get(0), state.estimates.get(0)
    scores = (own, other) if own and other else (result, first)
    measure = subject.results.measure
    new, old = (quality_text(x.nwracc if x.quality is None else x.quality, measure) for x in scores)
    text = f"{measure} {new} against {old} for the first rule"
    if own and other:
        text = f"held out: {text}{'' if own.confirmed else '; it may be chance'}"
    return [Labelled("Simpler", *texts, text)]


def _is_same(simpler: Result, first: Result, table: Table) -> bool:
    """Does "all but" already show the simpler rule?"""
    a, b = simpler.subgroup, first.subgroup
    if a.features != b.features or is_abbreviated(b, table):
        return False
    return bool((a.contains(table) == b.contains(table)).all())


def _figures(state: Discovery, result: Result, measure: str) -> Iterator[Labelled]:
    weight = "" if result.weighted_share is None else f", {result.weighted_share:.1%} of the weight"
    yield Labelled("Size", f"{result.size:,} rows ({result.share:.1%}){weight}")
    if result.size:
        rates = result.rate, result.base_rate
        inside, overall = (state.target.figure_text(rate, *rates) for rate in rates)
        count = "" if result.positives is None else f" ({result.positives:,} rows)"
        yield Labelled(state.target.rate_heading, f"{inside}{count} against {overall} in all rows")
    if result.quality is not None:
        yield Labelled("Quality", f"{measure} {number_text(result.quality)}")
    scale = "on the rows searched (0 is chance, 1 is perfect)"
    yield Labelled("nWRAcc", f"{result.nwracc:z.3f} {scale}")


def _held_out(state: Discovery, result: Result, measure: str) -> Iterator[Labelled]:
    if not (estimate := state.estimates.get(0)):
        return
    interval = f"{estimate.confidence:.0%} interval {estimate.low:z.3f} to {estimate.high:z.3f}"
    figures = [f"nWRAcc {estimate.nwracc:z.3f} ({interval})"]
    if estimate.size:
        figures.append(state.target.rate_text(estimate.rate, result.base_rate))
    if estimate.size and estimate.quality is not None:
        figures.append(f"{measure} {number_text(estimate.quality)}")
    texts = [
        ", ".join(figures),
        f"by searching again without {estimate.rows:,} rows, then testing on them",
    ]
    if difference := state.difference_text(0):
        texts.append(f"that search {difference}")
    yield Labelled("Held out", *texts)


def _evidence(state: Discovery, result: Result) -> Iterator[Labelled]:
    target = state.target
    evidence = evidence_for(result.subgroup, state.table, state.search.objective(target))
    rows = []
    for name, (size, rate, quality) in evidence.without.items():
        figures = f"{size:,} rows", target.rate_text(rate, result.base_rate)
        rows.append([name_text(name), *figures, *target.quality_texts(quality)])
    first, *others = rows
    table = text_table(first, others, [False, True, target.is_binary] + [False] * (len(first) - 3))
    yield Labelled("Without", *table.splitlines(), is_code=True)
    if evidence.repeats:
        yield Labelled("Repeats", *map(repeat_text, evidence.repeats))


def _shorter(state: Discovery, result: Result, measure: str) -> Iterator[Labelled]:
    if set(declared(state.search.constraints)) - _HOLD_WITH_FEWER_CONDITIONS:
        return
    objective = state.search.objective(state.target)
    dropped, quality = dispensable(result.subgroup, state.table, objective)
    if dropped:
        text = f"without {joined(map(quoted, dropped))}, {measure} is "
        fewer = typed(k=len(result.subgroup.conditions) - len(dropped))
        yield Labelled("Shorter", f"{text}{quality_text(quality, measure)}; try {fewer}")


def _could_be_sharper(subject: Subject, result: Result) -> bool:
    state, search = subject.state, subject.state.search
    is_default = result.quality is None and result.new_rows is None and not search.constraints
    is_pure = result.positives is not None and result.rate >= _PURE_RATE
    can_measure = "measure" in get_method(search.method).capabilities
    is_real = result.nwracc > 0 and subject.confirmed is not False and not state.too_few_rows
    return is_default and can_measure and is_real and result.share > _BROAD_SHARE and not is_pure


def _status_text(state: Discovery, result: Result, measure: str) -> str:
    if result.status == "optimal":
        return f"proven best on these rows among {state.scope_text()}"
    if state.findings[0].interrupted:
        reason, advice = "interrupted", ""
    elif result.status == "heuristic" and result.gap is not None:
        reason, advice = "no proof among rules that are all below the whole table", ""
    elif result.status == "heuristic":
        reason, advice = f"{get_method(state.search.method).label}, which gives no proof", ""
    else:
        reason, advice = "stopped at the time limit", f"; a longer {named('timeout')} may close it"
    if result.gap is None:
        return reason
    gap = result.verdict.partition(", ")[2]
    bound = quality_text(result.upper_bound or 0, measure)
    return f"{reason}; no rule exceeds {bound} ({gap}{advice})"
