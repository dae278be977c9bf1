"""The answer of `csd find` as text."""

from argparse import Namespace

import numpy as np

from csd._utils.number_text import number_text
from csd._utils.paragraphs import paragraph
from csd.cli import details, lists
from csd.cli.layout import labelled
from csd.data.target import Target
from csd.description.conditions import category_text, quoted
from csd.discovery.answer import Answer
from csd.discovery.results import Result
from csd.model.objectives import Gain
from csd.reading.dataset import Labelled

_LOPSIDED_SHARE = 0.1


def describe(answer: Answer, data: Labelled, args: Namespace, simpler: Answer | None = None) -> str:
    """`simpler` has the best rule with short lists, if the first has a long one."""
    results, is_errors = answer.results, bool(data.aim.prediction)
    blocks = [labelled("Target", _target_text(data))]
    comparison = details.simpler_rule(simpler, answer, is_errors) if simpler else []
    if answer.request.question in ("top", "each_class", "frontier"):
        blocks += [*lists.describe(answer, args.pick), comparison]
    else:
        blocks.append(paragraph(_verdict(answer, results[0])))
        blocks += [details.first_rule(answer, is_errors), comparison]
        if len(results) > 1:
            blocks += lists.cover(answer) if args.cover else lists.alternatives(answer)
    exported = {n: r.subgroup for n, r in enumerate(results, 1) if args.pick in (None, n)}
    for label, wanted, export in (("pandas", args.query, "to_query"), ("SQL", args.sql, "to_sql")):
        blocks.append([])
        for number, subgroup in exported.items() if wanted else ():
            numbered = f"{label} {number}" if len(results) > 1 else label
            blocks[-1] += labelled(numbered, getattr(subgroup, export)())
    return "\n\n".join("\n".join(block) for block in blocks if block)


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


def _target_text(data: Labelled) -> str:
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
        text = f"a {aim} mean of {name}, which is {number_text(target.mean())} over {rows}"
    else:
        text = f"{name} = {category_text(target.positive)} in {target.values.sum():,} of {rows}"
    if data.aim.weights:
        text += f", weighted by {quoted(data.aim.weights)}"
    if data.target.weights_are_counts:
        text += f", which counts {data.target.counts().sum():,} rows"
    if data.dropped_rows:
        text += f" ({data.dropped_rows:,} more have no target)"
    return text


def _errors_text(data: Labelled, rows: str) -> str:
    aim, target = data.aim, data.target.as_stated()
    model, name = quoted(str(aim.prediction)), quoted(aim.target)
    if target.kind == "numeric":
        level = "low" if aim.low_mean else "high"
        mean = number_text(target.mean())
        return f"a {level} {target.name} of {model}, whose mean is {mean} over {rows}"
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
    if answer.target.is_gain and result.share == 1 and result.status == "optimal":
        return "No subgroup gains more than all rows together."
    if verdict := details.nothing_found(answer, [result]):
        return verdict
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
    if answer.target.is_gain and (first := answer.estimates.get(0)) and (first.quality or 0) <= 0:
        return "No reliable subgroup. The gain is not positive on held-out rows."
    return (
        f"No reliable subgroup. The search does not do clearly better {how}, so the rule below "
        "may be chance."
    )
