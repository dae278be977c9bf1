"""Several rules as text: a top list, a rule for each class, a cover, or the frontier."""

import textwrap

import numpy as np

from csd.discovery.answer import Answer
from csd.discovery.results import Results, as_text
from csd.search.registry import get_method

_WIDTH = 80
_SHOWN_CORNERS = 8


def describe(answer: Answer, pick: int | None) -> list[list[str]]:
    """Blocks of lines."""
    if answer.request.question == "frontier":
        return _frontier(answer, pick)
    notes = []
    if answer.request.question == "top":
        overlap = f"{100 * answer.request.max_overlap:g}%"
        notes.append(f"No two rules share more than {overlap} of the rows that either has.")
    if answer.unseen_rows:
        notes.append(
            f"The search saw {answer.target.counts().sum():,} rows, to which sizes and proofs "
            f"refer. The other {answer.unseen_rows:,} give 'held out' and p, which is corrected "
            "for the number of rules. --hold-out 0 searches all rows, and tests none."
        )
    if answer.test:
        notes.append(f"Rule 1 against shuffled targets: {answer.test}.")
    return [_paragraph(_verdict(answer)), [_table(answer.results)], _paragraph(*notes)][
        : 2 + bool(notes)
    ]


def cover(answer: Answer) -> list[str]:
    """What follows the first rule's own lines."""
    how = "at a lower weight" if answer.request.decay else "left out"
    lines = [f"Cover (each rule was found with the rows of those above it {how}):"]
    lines.append(_table(answer.results))
    if answer.estimates:
        among = "" if answer.request.decay else ", each on the rows that it adds"
        text = (
            "'held out' and p come from finding the cover again without the held-out rows, and "
            f"testing its rules on them{among}; p is corrected for their number."
        )
        if doubtful := _doubtful(answer):
            text += f" {doubtful.capitalize()} may be chance."
        lines += ["", *_paragraph(text)]
    for index, estimate in answer.estimates.items():
        if index and set(estimate.subgroup.features) != set(answer.found[index].subgroup.features):
            lines.append(f"Tested in place of rule {index + 1}: {estimate.subgroup}")
    return lines


def _verdict(answer: Answer) -> str:
    count, estimates = len(answer.found), answer.estimates
    if all(result.nwracc <= 0 for result in answer.results):
        return "No subgroup stands out: no rule that was found beats the table as a whole."
    if not estimates:
        why = "There are too few rows to hold any out" if answer.too_few_rows else "None was tested"
        return f"Unconfirmed. {why}, so the rules below may be chance."
    held = sum(estimate.confirmed for estimate in estimates.values())
    if held == count:
        return f"{'The rule holds' if count == 1 else f'All {count} rules hold'} on held-out rows."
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
    if all(result.nwracc <= 0 for result in results):
        return [_paragraph(_verdict(answer)), [_table(results)]]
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
    doubt = "" if all(checks) else "No reliable subgroup: held-out rows do not confirm it. "
    if not checks:
        doubt = "Unconfirmed: no rows were held out, so the rules below may be chance. "
    shown = _selection(results, pick)
    notes = [f"These are {len(shown)} of them; --json lists all."] * (len(shown) < len(results))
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
        _paragraph(f"{doubt}{opening}, from the purest to the widest. {proof}"),
        [_table(results, shown)],
        _paragraph(*notes),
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


def _table(results: Results, shown: list[int] | None = None) -> str:
    rows = list(range(len(results))) if shown is None else shown
    return as_text(Results((results[row] for row in rows), results.measure), [n + 1 for n in rows])


def _paragraph(*sentences: str) -> list[str]:
    return [textwrap.fill(" ".join(sentences), _WIDTH, break_on_hyphens=False)]
