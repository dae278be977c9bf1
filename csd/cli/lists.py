"""Several rules as text: a top list, a rule for each class, a cover, alternatives, the frontier."""

import numpy as np

from csd._utils.paragraphs import paragraph
from csd.cli.details import nothing_found, other_features, rules_allowed
from csd.cli.layout import labelled
from csd.description.wording import MOST_LISTED, is_abbreviated
from csd.discovery.answer import Answer
from csd.discovery.results import Results, aligned, columns_of, remarks_on
from csd.discovery.simpler import can_limit_lists
from csd.search.registry import get_method

_WIDEST_TABLE = 100
_POOR_JACCARD = 0.5
_SHOWN_CORNERS = 8
_PROVEN = {
    "best": "Each alternative is proven the closest that --tau allows.",
    "cover": "Each is proven best for the rows that were left.",
    "decay": "Each is proven best for the weights as they were by then.",
    "top": "Each is proven the best that --max-overlap allows.",
    "each_class": "Each is proven best for its class.",
}


def describe(answer: Answer, pick: int | None) -> list[list[str]]:
    """Blocks of lines."""
    if answer.request.question == "frontier":
        return _frontier(answer, pick)
    notes = []
    if answer.request.question == "top":
        overlap = f"{100 * answer.request.max_overlap:g}%"
        notes.append(f"No two rules share more than {overlap} of the rows that either has.")
    notes += _scope_of_proofs(answer)
    if answer.unseen_rows:
        notes += _split_notes(answer)
    if answer.test:
        notes.append(f"Rule 1 against shuffled targets: {answer.test}.")
    return [paragraph(_verdict(answer)), *_table(answer), paragraph(*notes)]


def cover(answer: Answer) -> list[list[str]]:
    """What follows the first rule's own lines."""
    how = "at a lower weight" if answer.request.decay else "left out"
    heading = f"Cover (each rule was found with the rows of those above it {how}):"
    # These refer to the whole table, in which a later rule was not sought.
    figures, *rules = _table(answer, without=("rate", "mean", "nWRAcc", answer.results.measure))
    notes = _below_base_rate(answer)
    if answer.estimates:
        among = "" if answer.request.decay else " that it adds"
        notes.append(
            f"'held out' and p test each rule on unseen rows{among}, after finding the cover "
            "again without them; p is corrected for the number of rules."
        )
        for index in filter(None, answer.estimates):
            if difference := other_features(answer, index):
                notes.append(f"For rule {index + 1}, that search {difference}.")
        if doubtful := _doubtful(answer):
            notes.append(f"{doubtful.capitalize()} may be chance.")
    return [[heading, *figures], *rules, paragraph(*notes)]


def alternatives(answer: Answer) -> list[list[str]]:
    heading = "Alternatives (Hamming and Jaccard say how well they match rule 1):"
    figures, *rules = _table(answer)
    notes = [*remarks_on(answer.results), *_poor_matches(answer)]
    return [[heading, *figures], *rules, [line for note in notes for line in paragraph(note)]]


def _scope_of_proofs(answer: Answer) -> list[str]:
    scope = rules_allowed(answer.request.search)
    has_proof = any(result.gap is not None for result in answer.results)
    return [f"Proofs are among {scope}."] * has_proof


def _split_notes(answer: Answer) -> list[str]:
    target, constraints = answer.target, answer.request.search.constraints
    seen = f"{target.counts().sum():,} rows, to which sizes and proofs refer"
    if target.weights_are_counts:
        seen = (
            f"{target.counts().sum():,} counted rows, in the {answer.table.n_rows:,} of the "
            "table's to which sizes and proofs refer"
        )
    notes = [f"The search saw {seen}."]
    if constraints and any(type(x) is int for x in (constraints.min_size, constraints.max_size)):
        notes.append("A limit on size shrinks with them.")
    if answer.estimates:
        notes.append(
            f"The other {answer.unseen_rows:,} give 'held out' and p, which is corrected for the "
            "number of rules."
        )
    return [*notes, "--hold-out 0 searches all rows, and tests none."]


def _below_base_rate(answer: Answer) -> list[str]:
    """A reader takes every rule for one that beats the whole table."""
    sign = -1 if answer.target.is_negated else 1
    how = "stand out only among those left, not in the whole table"
    if answer.request.decay:
        how = "are no better than the whole table"
    return [
        f"The rows that rule {number} adds {how}."
        for number, result in enumerate(answer.results[1:], start=2)
        if not answer.target.is_gain and sign * (result.new_rate - result.base_rate) <= 0
    ]


def _poor_matches(answer: Answer) -> list[str]:
    """The best alternative may still be a bad one."""
    others = answer.results[1:]
    poor = [str(n) for n, other in enumerate(others, start=2) if other.jaccard < _POOR_JACCARD]
    if not poor:
        return []
    subject = f"Rule {poor[0]} matches" if len(poor) == 1 else f"Rules {', '.join(poor)} match"
    which = "other" if len(poor) == len(others) else "further"
    return [f"{subject} rule 1 poorly: no {which} description was found that comes close."]


def _verdict(answer: Answer) -> str:
    count, estimates = len(answer.found), answer.estimates
    if verdict := nothing_found(answer, answer.results):
        return verdict
    if not estimates and answer.test:
        outcome = "beats" if all(answer.checks()) else "does not clearly beat"
        return f"Rule 1 {outcome} shuffled targets. No rule was tested on held-out rows."
    if not estimates:
        why = "There are too few rows to hold any out" if answer.too_few_rows else "None was tested"
        return f"Unconfirmed. {why}, so the rules below may be chance."
    held = sum(estimate.confirmed for estimate in estimates.values())
    if held == count:
        subject = {1: "The rule holds", 2: "Both rules hold"}.get(count, f"All {count} rules hold")
        return f"{subject} on held-out rows."
    if held == 0:
        return "No reliable subgroup. No rule does clearly better than a guess on held-out rows."
    verb = "holds" if held == 1 else "hold"
    return f"{held} of {count} rules {verb} on held-out rows; {_doubtful(answer)} may be chance."


def _doubtful(answer: Answer) -> str:
    confirmed = {index for index, estimate in answer.estimates.items() if estimate.confirmed}
    numbers = [str(index + 1) for index in range(len(answer.found)) if index not in confirmed]
    return f"rule{'s' * (len(numbers) > 1)} {', '.join(numbers)}" if numbers else ""


def _frontier(answer: Answer, pick: int | None) -> list[list[str]]:
    results, checks = answer.results, answer.checks()
    if verdict := nothing_found(answer, results):
        return [paragraph(verdict), *_table(answer)]
    opening = f"The frontier has {len(results)} rule{'s' * (len(results) > 1)}"
    if results[0].status == "heuristic":
        method = get_method(answer.request.search.method).label
        proof = f"{method} gives no proof that there are no better ones."
    elif results.ceiling is None:
        proof = "It is proven: no other rule, nor any mix of rules, does better at its size."
    else:
        gap = max(result.gap or 0 for result in results)
        proof = (
            f"Its proof is open: a rule may lie up to {max(gap, 0.001):.3f} nWRAcc above it. "
            "--plot shows where, and a longer --timeout may close it."
        )
    doubt = ""
    if not checks:
        doubt = "Unconfirmed: no held-out rows test the rules below, so they may be chance. "
    elif not all(checks):
        doubt = "No reliable subgroup: held-out rows do not confirm the best rule by nWRAcc. "
    shown = _selection(results, pick)
    notes = [f"These are {len(shown)} of them; --json lists all."] * (len(shown) < len(results))
    notes += _scope_of_proofs(answer)
    if answer.estimates:
        notes.append(
            "'held out' is from a rule of like size, found without the rows it is tested on."
        )
    notes.append(
        "Keep one with --pick NUMBER --save rule.json."
        if pick is None
        else f"Rule {pick} is picked."
    )
    return [
        paragraph(f"{doubt}{opening}, from the purest to the widest. {proof}"),
        *_table(answer, shown),
        paragraph(*notes),
    ]


def _selection(results: Results, pick: int | None) -> list[int]:
    """Both ends, the best by nWRAcc, the pick, and then whichever is furthest from those."""
    reach = np.sqrt([result.share for result in results])  # Small rules differ most.
    best = int(np.argmax([result.nwracc for result in results]))
    shown = {0, best, len(results) - 1, best if pick is None else pick - 1}
    while len(shown) < min(_SHOWN_CORNERS, len(results)):
        distances = np.abs(reach[:, None] - reach[sorted(shown)]).min(axis=1)
        distances[sorted(shown)] = -1
        shown.add(int(distances.argmax()))
    return sorted(shown)


def _table(
    answer: Answer, shown: list[int] | None = None, without: tuple[str, ...] = ()
) -> list[list[str]]:
    """The figures and the rules: side by side if that fits a terminal, else as two blocks."""
    indices = list(range(len(answer.results))) if shown is None else shown
    results = Results((answer.results[index] for index in indices), answer.results.measure)
    columns = {"": [str(index + 1) for index in indices]} | columns_of(results)
    for heading in ("positives", *without):
        columns.pop(heading, None)
    footer = _constants_taken_out(columns, answer)
    if any(is_abbreviated(result.subgroup, answer.table) for result in results):
        limit = f"; --max-categories {MOST_LISTED} finds short ones" * can_limit_lists(answer)
        footer.append(f"--query prints the lists in full{limit}.")
    lines = aligned(columns).splitlines()
    if max(map(len, lines)) <= _WIDEST_TABLE:
        return [lines + paragraph(*footer)]
    rules = list(zip(columns[""], columns.pop("rule"), strict=True))
    if answer.request.question in ("best", "cover"):
        del rules[0]  # It stands above, with its details.
    return [
        aligned(columns).splitlines() + paragraph(*footer),
        [line for number, rule in rules for line in labelled(f"Rule {number}", rule)],
    ]


def _constants_taken_out(columns: dict[str, list[str]], answer: Answer) -> list[str]:
    """A sentence in place of each column that says the same of every rule."""
    question, sentences = answer.request.question, []
    for heading in ("base rate", "overall mean"):
        if heading in columns and question != "each_class":
            value = columns.pop(heading)[0]
            if question in ("top", "frontier"):  # Otherwise the first rule's lines have it.
                sentences.append(f"The {heading} is {value}.")
    statuses = set(columns["status"])
    if statuses in ({"proven best"}, {"heuristic"}) or question == "frontier":
        del columns["status"]
        if question != "frontier" and statuses == {"proven best"}:
            sentences.append(_PROVEN["decay" if answer.request.decay else question])
        elif question in ("top", "each_class"):
            sentences.append("The method gives no proof.")
    return sentences
