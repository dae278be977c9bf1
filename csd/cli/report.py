"""The answer of `csd find` as text."""

import textwrap
from argparse import Namespace
from typing import Any

import numpy as np

from csd._utils.number_text import number_text
from csd.cli import lists
from csd.data.target import Target
from csd.description.conditions import quoted
from csd.description.subgroup import Subgroup
from csd.discovery.answer import Answer
from csd.discovery.results import Result, as_text
from csd.discovery.significance import HeldOut
from csd.model.objectives import Gain
from csd.reading.dataset import Labelled
from csd.search.registry import get_method

_MARGIN = 10
_WIDTH = 80
_NEGLIGIBLE_SHARE = 0.01
_POOR_JACCARD = 0.5
_LOPSIDED_SHARE = 0.1
_BROAD_SHARE = 0.1
_PURE_RATE = 0.9


def describe(answer: Answer, data: Labelled, args: Namespace) -> str:
    results = answer.results
    if answer.request.question in ("top", "each_class", "frontier"):
        blocks = [[_target_line(data)], *lists.describe(answer, args.pick)]
    else:
        verdict = [_wrapped(_verdict(answer, results[0]))]
        blocks = [[_target_line(data)], verdict, _first_rule(answer, results[0])]
        if len(results) > 1:
            blocks.append(lists.cover(answer) if args.cover else _side_by_side(answer))
    exported = {n: r.subgroup for n, r in enumerate(results, 1) if args.pick in (None, n)}
    for label, wanted, export in (("pandas", args.query, "to_query"), ("SQL", args.sql, "to_sql")):
        if wanted:
            labels = {n: f"{label} {n}" if len(results) > 1 else label for n in exported}
            blocks.append([_line(labels[n], getattr(s, export)()) for n, s in exported.items()])
    return "\n\n".join("\n".join(block) for block in blocks)


def lopsided_mean(target: Target) -> str:
    """If a few extreme values, not the table's size, keep rows from being held out, says so."""
    target = target.as_stated()
    n_rows, n_above = len(target.values), np.count_nonzero(target.values > target.mean())
    count, side = min((n_above, "above"), (n_rows - n_above, "below"))
    if target.kind != "numeric" or count >= _LOPSIDED_SHARE * n_rows:
        return ""
    extreme = target.values.max() if side == "above" else target.values.min()
    return (
        f"the target is {side} its mean in only {count} of {n_rows:,} rows; if {extreme:.15g} is "
        f"an outlier, correct it or use --missing={extreme:.15g}"
    )


def _line(label: str, text: str) -> str:
    return f"{label:{_MARGIN - 1}} {text}"


def _wrapped(text: str) -> str:
    return textwrap.fill(text, _WIDTH, break_on_hyphens=False)


def _label_text(label: Any) -> str:
    return quoted(label) if isinstance(label, str) else repr(label)


def _target_line(data: Labelled) -> str:
    target = data.target.as_stated()
    name, rows = quoted(data.aim.target), f"{data.table.n_rows:,} rows"
    if data.aim.prediction:
        text = _errors_text(data, rows)
    elif data.aim.each_class:
        text = f"each label of {name} against the others, in {rows}"
    elif target.is_gain:
        total = Gain(target).quality(np.ones(len(target.values), dtype=bool))
        text = f"a high sum of {name}, which is {number_text(total)} over {rows}"
    elif target.kind == "numeric":
        aim = "low" if data.aim.low_mean else "high"
        text = f"a {aim} mean of {name}, which is {target.mean():.4g} over {rows}"
    else:
        text = f"{name} = {_label_text(target.positive)} in {target.values.sum():,} of {rows}"
    if data.aim.weights:
        text += f", weighted by {quoted(data.aim.weights)}"
    if data.target.weights_are_counts:
        text += f", which counts {data.target.counts().sum():,} rows"
    if data.dropped_rows:
        text += f" ({data.dropped_rows:,} more have no target)"
    return _line("Target", text)


def _errors_text(data: Labelled, rows: str) -> str:
    aim, target = data.aim, data.target.as_stated()
    model, name = quoted(str(aim.prediction)), quoted(aim.target)
    if target.kind == "numeric":
        level = "low" if aim.low_mean else "high"
        return f"a {level} {target.name} of {model}, which is {target.mean():.4g} over {rows}"
    count = f"in {target.values.sum():,} of {rows}"
    if aim.error == "misclassification":
        return f"{model} differs from {name} {count}"
    label = quoted(str(aim.positive))
    if aim.error == "false_positive":
        return f"{model} wrongly says {label} {count} where {name} is not {label}"
    return f"{model} misses {label} {count} where {name} is {label}"


def _verdict(answer: Answer, result: Result) -> str:
    """Comes before the rule: even in noise some rule is the best, and it looks convincing."""
    checks = answer.checks()
    if answer.target.is_gain and result.size and result.share == 1:
        return "No subgroup gains more than all rows together."
    if result.nwracc <= 0 and result.status == "timeout":
        return "The search stopped before it found a rule that beats the table as a whole."
    if result.nwracc <= 0:
        return "No subgroup stands out: no rule that was found beats the table as a whole."
    if not checks:
        reason = "The rule below was not checked on held-out rows"
        if answer.too_few_rows and (cause := lopsided_mean(answer.target)):
            return f"Unconfirmed. No rows could be held out, as {cause}"
        if answer.too_few_rows:
            reason = "There are too few rows to check the rule below on held-out ones"
        advice = "" if answer.interrupted else " --permutations 99 tests it."
        return f"Unconfirmed. {reason}, so it may be chance.{advice}"
    if all(checks):
        how = "holds on held-out rows" if answer.estimates else "beats shuffled targets"
        return f"Found a subgroup, and the pattern {how}."
    if any(checks):
        return "Unconfirmed. The two checks disagree, so the rule below may be chance."
    how = "than a guess on held-out rows" if answer.estimates else "than on shuffled targets"
    return (
        f"No reliable subgroup. The search does not do clearly better {how}, so the rule below "
        "may be chance."
    )


def _first_rule(answer: Answer, result: Result) -> list[str]:
    if result.positives is None:
        rate = _line("Mean", f"{result.rate:.4g} against {result.base_rate:.4g} in all rows")
    else:
        text = f"{result.rate:.1%} ({result.positives:,} rows) against {result.base_rate:.1%}"
        rate = _line("Positive", f"{text} in all rows")
    lines = [
        _line("Rule", str(result.subgroup)),
        _line("Size", f"{result.size:,} rows ({result.share:.1%})"),
        *([rate] if result.rate == result.rate else []),
        *_quality_line(answer, result),
        _line("nWRAcc", f"{result.nwracc:.3f} on the rows searched (0 is chance, 1 is perfect)"),
    ]
    if estimate := answer.estimates.get(0):
        inside = f", mean {estimate.rate:.4g}"
        if result.positives is not None:
            inside = f", {estimate.rate:.1%} positive"
        if estimate.quality is not None:
            inside += f", {answer.results.measure} {number_text(estimate.quality)}"
        lines.append(_line("Held out", _estimate_text(estimate) + inside * (estimate.size > 0)))
        lines.append(
            _line("", f"by searching again without {estimate.rows:,} rows, then testing on them")
        )
        lines += _tested_rule(estimate, result.subgroup)
    if answer.test:
        lines.append(_line("Shuffled", str(answer.test)))
    lines.append(_line("Search", _status_text(answer, result)))
    if (
        result.quality is None
        and not answer.request.search.constraints
        and (hint := _shorter_hint(answer, result))
    ):
        lines.append(_line("Shorter", hint))
    if _could_be_sharper(answer, result):
        hint = "--measure binomial seeks a smaller, sharper rule; --frontier shows all sizes"
        lines.append(_line("Sharper", hint))
    return lines


def _quality_line(answer: Answer, result: Result) -> list[str]:
    if result.quality is None:
        return []
    return [_line("Quality", f"{answer.results.measure} {number_text(result.quality)}")]


def _could_be_sharper(answer: Answer, result: Result) -> bool:
    search = answer.request.search
    is_default = result.quality is None and answer.request.question == "best"
    is_pure = result.positives is not None and result.rate >= _PURE_RATE
    can_measure = "measure" in get_method(search.method).capabilities
    is_broad = result.share > _BROAD_SHARE and result.nwracc > 0 and all(answer.checks())
    return is_default and can_measure and is_broad and not is_pure and not search.constraints


def _tested_rule(estimate: HeldOut, shown: Subgroup) -> list[str]:
    """Other bounds are to be expected, but other features make it another pattern."""
    if set(estimate.subgroup.features) == set(shown.features):
        return []
    return [_line("", f"that search chose other features: {estimate.subgroup}")]


def _shorter_hint(answer: Answer, result: Result) -> str:
    """The best rule takes any condition that gains a single row, which a reader would overrate."""
    table, target = answer.table, answer.target
    members = {c.feature: Subgroup((c,)).contains(table) for c in result.subgroup.conditions}

    def quality_without(feature: str) -> float:
        return target.nwracc(np.all([m for f, m in members.items() if f != feature], axis=0))

    dropped, quality = [], result.nwracc
    while len(members) > 1:
        weakest = max(members, key=quality_without)
        if quality_without(weakest) < result.nwracc * (1 - _NEGLIGIBLE_SHARE):
            break
        quality = quality_without(weakest)
        dropped.append(quoted(weakest))
        del members[weakest]
    if not dropped:
        return ""
    return f"without {' and '.join(dropped)}, nWRAcc is {quality:.3f}; try -k {len(members)}"


def _estimate_text(estimate: HeldOut) -> str:
    return (
        f"nWRAcc {estimate.nwracc:.3f} ({estimate.confidence:.0%} interval {estimate.low:.3f} to "
        f"{estimate.high:.3f})"
    )


def _status_text(answer: Answer, result: Result) -> str:
    search = answer.request.search
    if result.status == "optimal":
        limit = "any length"
        if search.k is not None:
            limit = f"at most {search.k} feature{'s' * (search.k > 1)}"
        allowed = " that meet the constraints" if search.constraints else ""
        return f"proven best on these rows among rules of {limit}{allowed}"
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
    return f"{reason}; no rule exceeds {result.upper_bound:.3f} ({gap}{advice})"


def _poor_matches(answer: Answer) -> list[str]:
    """The best alternative may still be a bad one."""
    others = answer.results[1:]
    poor = [str(n) for n, other in enumerate(others, start=2) if other.jaccard < _POOR_JACCARD]
    if not poor:
        return []
    subject = f"Rule {poor[0]} matches" if len(poor) == 1 else f"Rules {', '.join(poor)} match"
    which = "other" if len(poor) == len(others) else "further"
    text = f"{subject} rule 1 poorly: no {which} description was found that comes close."
    return ["", _wrapped(text)]


def _side_by_side(answer: Answer) -> list[str]:
    table = as_text(answer.results, range(1, len(answer.results) + 1))
    heading = "Alternatives (Hamming and Jaccard say how well they match rule 1):"
    return [heading, table, *_poor_matches(answer)]
