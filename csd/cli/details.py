"""The lines about one rule: its figures, its checks, its conditions, and what else to try."""

from collections.abc import Sequence

from csd._utils.number_text import number_text
from csd._utils.text_table import text_table
from csd.cli.layout import labelled
from csd.data.table import Table
from csd.description.conditions import name_text, quoted
from csd.description.wording import MOST_LISTED, is_abbreviated, joined
from csd.discovery.answer import Answer
from csd.discovery.evidence import dispensable, evidence_for, repeat_text
from csd.discovery.redundancy import swapped_copies
from csd.discovery.results import Result, quality_text
from csd.discovery.search import Search
from csd.discovery.significance import HeldOut
from csd.search.registry import get_method
from csd.settings.constraints import Constraints, declared

_BROAD_SHARE = 0.1
_PURE_RATE = 0.9
_HOLD_WITH_FEWER_CONDITIONS = {"min_size", "forbidden", "exclusive", "one_sided", "max_categories"}


def first_rule(answer: Answer, is_errors: bool) -> list[str]:
    result = answer.results[0]
    lines = labelled("Rule", result.brief)
    if is_abbreviated(result.subgroup, answer.table):
        lines += labelled("", "(--query prints the lists in full)")
    lines += _figures(answer, result, is_errors)
    lines += _held_out(answer, result, is_errors)
    if answer.test:
        lines += labelled("Shuffled", str(answer.test))
    lines += labelled("Search", _status_text(answer, result))
    lines += _evidence(answer, result, is_errors)
    lines += _shorter(answer, result)
    if _could_be_sharper(answer, result):
        hint = "--measure binomial seeks a smaller, sharper rule; --frontier shows all sizes"
        lines += labelled("Sharper", hint)
    return lines


def simpler_rule(simpler: Answer, answer: Answer, is_errors: bool) -> list[str]:
    """The rule with short lists, against the first."""
    result, first = simpler.results[0], answer.results[0]
    flag = f"--max-categories {MOST_LISTED}"
    if _is_same(result, first, answer.table):
        texts = [f'{flag} keeps the same rule as "not in", which admits new categories']
    else:
        best = "the best" if result.status == "optimal" else "the best found"
        texts = [
            result.brief,
            f"{best} with at most {MOST_LISTED} categories in a list; {flag} keeps it",
            f"{result.size:,} rows"
            + f", {_rate_text(result.rate, result, is_errors)}" * (result.size > 0),
        ]
    own, other = simpler.estimates.get(0), answer.estimates.get(0)
    scores = (own, other) if own and other else (result, first)
    measure = answer.results.measure
    new, old = (quality_text(x.nwracc if x.quality is None else x.quality, measure) for x in scores)
    text = f"{measure} {new} against {old} for the first rule"
    if own and other:
        text = f"held out: {text}{'' if own.confirmed else '; it may be chance'}"
    return labelled("Simpler", *texts, text)


def other_features(answer: Answer, index: int) -> str:
    """How the rule that was tested differs. Other bounds, or a column's copy, are no news."""
    shown, tested = answer.found[index].subgroup, answer.estimates[index].subgroup
    copies = {name for pair in swapped_copies(shown, tested, answer.table) for name in pair}
    added, dropped = (
        joined(name_text(name) for name in a.features if name not in {*b.features, *copies})
        for a, b in ((tested, shown), (shown, tested))
    )
    if added and dropped:
        return f"used {added} in place of {dropped}"
    return f"also used {added}" if added else dropped and f"did without {dropped}"


def rules_allowed(search: Search) -> str:
    limit = "any length"
    if search.k is not None:
        limit = f"at most {search.k} feature{'s' * (search.k > 1)}"
    return f"rules of {limit}{' that meet the constraints' if search.constraints else ''}"


def nothing_found(answer: Answer, results: Sequence[Result]) -> str | None:
    """The verdict, if none of these rules is worth a look."""
    if answer.target.is_gain and all((result.quality or 0) <= 0 for result in results):
        aim = "has a positive gain"
    elif all(result.nwracc <= 0 for result in results):
        aim = "beats the table as a whole"
    else:
        return None
    if any(result.status == "timeout" for result in results):
        return f"The search stopped before it found a rule that {aim}."
    return f"No subgroup stands out: no rule that was found {aim}."


def _is_same(simpler: Result, first: Result, table: Table) -> bool:
    """Does "all but" already show the simpler rule?"""
    a, b = simpler.subgroup, first.subgroup
    if a.features != b.features or is_abbreviated(b, table):
        return False
    return bool((a.contains(table) == b.contains(table)).all())


def _figures(answer: Answer, result: Result, is_errors: bool) -> list[str]:
    lines = labelled("Size", f"{result.size:,} rows ({result.share:.1%})")
    rates = result.rate, result.base_rate
    if result.size and result.positives is None:
        inside, overall = (number_text(rate, *rates) for rate in rates)
        lines += labelled("Mean", f"{inside} against {overall} in all rows")
    elif result.size:
        text = f"{rates[0]:.1%} ({result.positives:,} rows) against {rates[1]:.1%} in all rows"
        lines += labelled("Errors" if is_errors else "Positive", text)
    if result.quality is not None:
        lines += labelled("Quality", f"{answer.results.measure} {number_text(result.quality)}")
    scale = "on the rows searched (0 is chance, 1 is perfect)"
    return lines + labelled("nWRAcc", f"{result.nwracc:z.3f} {scale}")


def _held_out(answer: Answer, result: Result, is_errors: bool) -> list[str]:
    if not (estimate := answer.estimates.get(0)):
        return []
    figures = [_interval_text(estimate)]
    if estimate.size:
        figures.append(_rate_text(estimate.rate, result, is_errors))
    if estimate.size and estimate.quality is not None:
        figures.append(f"{answer.results.measure} {number_text(estimate.quality)}")
    texts = [
        ", ".join(figures),
        f"by searching again without {estimate.rows:,} rows, then testing on them",
    ]
    if difference := other_features(answer, 0):
        texts.append(f"that search {difference}")
    return labelled("Held out", *texts)


def _evidence(answer: Answer, result: Result, is_errors: bool) -> list[str]:
    if len(result.subgroup.conditions) < 2:
        return []
    objective = answer.request.search.objective(answer.target)
    evidence = evidence_for(result.subgroup, answer.table, objective)
    rows = [
        [name_text(name), f"{size:,} rows", _rate_text(rate, result, is_errors)]
        + [f"gain {number_text(quality)}"] * answer.target.is_gain
        for name, (size, rate, quality) in evidence.without.items()
    ]
    table = text_table(
        rows[0], rows[1:], [False, True, result.positives is not None, False][: len(rows[0])]
    )
    repeats = map(repeat_text, evidence.repeats)
    return labelled("Without", *table.splitlines()) + labelled("Repeats", *repeats)


def _shorter(answer: Answer, result: Result) -> list[str]:
    search = answer.request.search
    if set(declared(search.constraints or Constraints())) - _HOLD_WITH_FEWER_CONDITIONS:
        return []
    dropped, quality = dispensable(result.subgroup, answer.table, search.objective(answer.target))
    if not dropped:
        return []
    measure, left = answer.results.measure, len(result.subgroup.conditions) - len(dropped)
    text = f"without {joined(map(quoted, dropped))}, {measure} is "
    return labelled("Shorter", f"{text}{quality_text(quality, measure)}; try -k {left}")


def _could_be_sharper(answer: Answer, result: Result) -> bool:
    search = answer.request.search
    is_default = result.quality is None and answer.request.question == "best"
    is_pure = result.positives is not None and result.rate >= _PURE_RATE
    can_measure = "measure" in get_method(search.method).capabilities
    is_real = result.nwracc > 0 and all(answer.checks()) and not answer.too_few_rows
    is_broad = is_real and result.share > _BROAD_SHARE
    return is_default and can_measure and is_broad and not is_pure and not search.constraints


def _rate_text(rate: float, result: Result, is_errors: bool) -> str:
    if result.positives is None:
        return f"mean {number_text(rate, result.base_rate)}"
    return f"{rate:.1%} {'errors' if is_errors else 'positive'}"


def _interval_text(estimate: HeldOut) -> str:
    return (
        f"nWRAcc {estimate.nwracc:z.3f} ({estimate.confidence:.0%} interval {estimate.low:z.3f} "
        f"to {estimate.high:z.3f})"
    )


def _status_text(answer: Answer, result: Result) -> str:
    search = answer.request.search
    if result.status == "optimal":
        return f"proven best on these rows among {rules_allowed(search)}"
    if answer.findings[0].interrupted:
        reason, advice = "interrupted", ""
    elif result.status == "heuristic" and result.gap is not None:
        reason, advice = "no proof among rules that are all below the whole table", ""
    elif result.status == "heuristic":
        reason, advice = f"{get_method(search.method).label}, which gives no proof", ""
    else:
        reason, advice = "stopped at the time limit", "; a longer --timeout may close it"
    if result.gap is None:
        return reason
    gap = result.verdict.partition(", ")[2]
    bound = quality_text(result.upper_bound or 0, answer.results.measure)
    return f"{reason}; no rule exceeds {bound} ({gap}{advice})"
