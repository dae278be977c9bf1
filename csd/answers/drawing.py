"""An answer's plot, and the further searches that it needs."""

from dataclasses import replace

from csd.discovery.significance import HeldOut, held_out
from csd.plots import save_overview
from csd.plots.frontier import save_frontier
from csd.questions import Discovery
from csd.report.subject import Subject

_MOST_PLOTTED_K = 5


def draw(subject: Subject, path: str) -> None:
    """The curve, or the picked rule (by default the first) with its overlap with the others."""
    question, state = subject.question, subject.state
    if question.is_curve and subject.settings.pick is None:
        compared = None
        if comparison := question.comparison(state.search):
            other, search = comparison
            compared = other.results(other.ask(search, *state.rows))
        save_frontier(path, subject.results, compared)
        return
    findings = [state.found[index] for index in subject.picked]
    has_curve = question.leads_with_rule and subject.picked[0] == 0 and 0 in state.estimates
    target = state.target.for_label(findings[0].label)
    by_k = _estimates_by_k(state) if has_curve else None
    save_overview(path, [finding.subgroup for finding in findings], state.table, target, by_k)


def _estimates_by_k(state: Discovery) -> dict[int | None, HeldOut]:
    search, (share, _, seed) = state.search.like_first(), state.checks
    estimates: dict[int | None, HeldOut] = {
        k: held_out(replace(search, k=k), *state.rows, share=share, seed=seed)
        for k in range(1, min(search.k or len(state.table.columns), _MOST_PLOTTED_K + 1))
    }
    return estimates | {search.k: state.estimates[0]}
