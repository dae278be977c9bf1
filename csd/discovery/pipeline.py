"""`discover`: the one function that the estimators, the command line and the study call."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from csd.data.table import Table
from csd.data.target import Target
from csd.discovery.alternatives import find_alternatives
from csd.discovery.answer import Answer, Request
from csd.discovery.confirmation import Trial, confirm, cover_trials
from csd.discovery.covering import find_cover
from csd.discovery.frontier import find_frontier, find_trajectory
from csd.discovery.resampling import Rows
from csd.discovery.search import Finding
from csd.discovery.significance import (
    Split,
    can_hold_out,
    can_test,
    estimate,
    held_out,
    permutation_test,
    split,
)
from csd.discovery.top import find_top
from csd.model.measures import DEFAULT_MEASURE

_GUESS = 0.5  # A p-value.


def discover(
    table: Table,
    target: Target,
    request: Request,
    known: Sequence[Finding] = (),
    on_finding: Callable[[Answer], None] = lambda answer: None,
    on_stage: Callable[[str], None] = lambda stage: None,
) -> Answer:
    """Search, check against chance, and score.

    `known` is an original with some of its alternatives, which are then not sought again.
    `on_finding` is called after each finding, and `on_stage` with words for what runs next.
    """
    if request.question == "frontier":  # It is the same under every measure.
        request = replace(request, search=replace(request.search, measure=DEFAULT_MEASURE))
    answer, unseen = Answer(table, target, request, list(known)), None
    answer.too_few_rows = bool(request.hold_out) and not can_hold_out(target, request.hold_out)
    holds_out = bool(request.hold_out) and not answer.too_few_rows
    if holds_out and request.question in ("top", "each_class"):
        # These lists never see the held-out rows, so that each rule can be tested as it stands.
        search, (answer.table, answer.target), unseen = _split(answer)
        answer.request = replace(request, search=search)
        answer.unseen_rows = int(unseen[1].counts().sum())
    try:
        on_stage("Searching")
        for finding in _findings(answer):
            answer.findings.append(finding)
            if finding.interrupted:
                raise KeyboardInterrupt
            on_finding(answer)
            on_stage(f"Searching for rule {len(answer.findings) + 1}")
        if answer.found and holds_out:
            on_stage("Checking on held-out rows")
            _hold_out(answer, unseen)
        if answer.found and request.permutations:
            answer.test = permutation_test(
                answer.request.search,
                answer.table,
                answer.target,
                n=request.permutations,
                seed=request.seed,
                observed=answer.findings[0].subgroup,
                progress=lambda done, n: on_stage(f"Shuffling the target, {done} of {n}"),
            )
    except KeyboardInterrupt:
        if len(answer.findings) == len(known):
            raise
        answer.interrupted = True
    return answer


def _findings(answer: Answer) -> Iterator[Finding]:
    request, search, rows = answer.request, answer.request.search, (answer.table, answer.target)
    match request.question:
        case "cover":
            yield from find_cover(search, *rows, request.n, request.decay)
        case "top":
            yield from find_top(search, *rows, request.n, request.max_overlap)
        case "each_class":
            assert answer.target.classes is not None
            for label in answer.target.classes.tolist():
                if not (target := answer.target.for_label(label)).is_constant():
                    yield replace(search.find(answer.table, target), label=label)
        case "frontier":
            corners = find_frontier(search, *rows)
            answer.ceiling = corners.ceiling
            yield from corners.findings
        case "trajectory":
            yield from find_trajectory(search, *rows)
        case "best":
            if not answer.findings:
                yield search.find(*rows)
            earlier = [finding.subgroup for finding in answer.found]
            is_wanted = earlier and (request.imitates_trivial or earlier[0].features)
            if request.alternatives != 0 and is_wanted:
                yield from find_alternatives(
                    search, *rows, earlier, request.alternatives, request.tau, request.dissimilarity
                )


def _hold_out(answer: Answer, unseen: Rows | None) -> None:
    request = answer.request
    if unseen is not None:
        trials = [
            Trial(f.subgroup, *((x, y.for_label(f.label)) for x, y in (_rows(answer), unseen)))
            for f in answer.found
        ]
        answer.estimates = {i: e for i, e in enumerate(confirm(request.search, trials)) if e}
    elif request.question == "cover":
        _check_cover(answer, _split(answer))
    elif request.question == "frontier":
        _check_frontier(answer, _split(answer))
    else:  # Alternatives only imitate the first subgroup.
        answer.estimates[0] = held_out(
            request.search, *_rows(answer), share=request.hold_out, seed=request.seed
        )


def _check_cover(answer: Answer, parts: Split) -> None:
    """Test the cover of the training part, each rule on the rows that its forerunners leave.

    The cover ends before a rule that does no better than a guess, if enough rows are left to tell.
    """
    subgroups = [f.subgroup for f in _repeated(replace(answer.request, n=len(answer.found)), parts)]
    trials, held = cover_trials(subgroups, parts.training, parts.held, answer.request.decay)
    estimates = confirm(parts.search, trials)
    for index in range(len(answer.found)):
        tested = estimates[index] if index < len(trials) else None
        unseen = trials[index].unseen if index < len(trials) else held
        is_guess = tested is None or (tested.p_value or 0) > _GUESS
        if index and is_guess and can_test(unseen[1]):
            del answer.findings[index:]
            return
        if tested:
            answer.estimates[index] = tested


def _check_frontier(answer: Answer, parts: Split) -> None:
    """Each corner gets the held-out score of the training part's corner that is nearest in size."""

    def log_share(finding: Finding, rows: Rows) -> float:
        share = np.average(finding.subgroup.contains(rows[0]), weights=rows[1].sample_weight)
        return math.log(max(share, 1e-300))

    others = {log_share(f, parts.training): f.subgroup for f in _repeated(answer.request, parts)}
    scored = cache(lambda size: estimate(parts.search, others[size], parts.training, parts.held))
    for index, finding in enumerate(answer.found if others else ()):
        own = log_share(finding, _rows(answer))
        answer.estimates[index] = scored(min(others, key=lambda other: abs(other - own)))


def _repeated(request: Request, parts: Split) -> list[Finding]:
    """The same question, asked of the training part."""
    search = replace(parts.search, progress=None)
    again = discover(*parts.training, replace(request, search=search, hold_out=0, permutations=0))
    if again.interrupted:
        raise KeyboardInterrupt
    return again.found


def _split(answer: Answer) -> Split:
    request = answer.request
    return split(request.search, *_rows(answer), request.hold_out, request.seed)


def _rows(answer: Answer) -> Rows:
    return answer.table, answer.target
