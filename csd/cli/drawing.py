"""`csd find --plot`: the further searches that the figure needs."""

from dataclasses import replace

from csd.cli.terminal import ProgressLine
from csd.discovery.answer import Answer, Request
from csd.discovery.pipeline import discover
from csd.discovery.results import Results
from csd.discovery.search import Search
from csd.discovery.significance import HeldOut, held_out
from csd.plots import save_overview
from csd.plots.frontier import save_frontier
from csd.search.registry import BASIC_CONSTRAINTS
from csd.settings.constraints import Constraints, declared

_MOST_PLOTTED_K = 5


def draw(answer: Answer, path: str, pick: int | None) -> None:
    """The frontier, or the picked rule (by default the first) with its overlap with the others."""
    with ProgressLine() as line:
        line.begin("Plotting")
        if answer.request.question == "frontier" and pick is None:
            save_frontier(path, answer.results, _trajectory(answer))
            return
        first, *others = findings = answer.found
        if pick is not None:
            first, others = findings[pick - 1], []
        subgroups = [finding.subgroup for finding in (first, *others)]
        target = answer.target.for_label(first.label).as_stated()
        by_k = _estimates_by_k(answer) if first is findings[0] else None
        save_overview(path, subgroups, answer.table, target, by_k)


def _estimates_by_k(answer: Answer) -> dict[int | None, HeldOut] | None:
    request, search = answer.request, answer.request.search
    if request.question not in ("best", "cover") or 0 not in answer.estimates:
        return None
    estimates: dict[int | None, HeldOut] = {}
    for k in range(1, min(search.k or len(answer.table.columns), _MOST_PLOTTED_K + 1)):
        smaller, share = replace(search, k=k), request.hold_out
        estimates[k] = held_out(
            smaller, answer.table, answer.target, share=share, seed=request.seed
        )
    return estimates | {search.k: answer.estimates[0]}


def _trajectory(answer: Answer) -> Results | None:
    """PRIM's, if it can work under the same constraints."""
    search = answer.request.search
    if not set(declared(search.constraints or Constraints())) <= BASIC_CONSTRAINTS:
        return None
    request = Request(Search("prim", search.k, search.constraints), question="trajectory")
    return discover(answer.table, answer.target, request).results
