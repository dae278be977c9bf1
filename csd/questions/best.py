"""The best subgroup."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from csd.discovery.results import Results
from csd.discovery.search import Finding
from csd.discovery.significance import held_out
from csd.questions.base import Columns, Question
from csd.questions.discovery import Discovery
from csd.settings import named, typed


class Best(Question):
    """It is sought on all rows. The check repeats the search without the held-out ones."""

    hides_held_out_rows = False
    leads_with_rule = starts_with_best = True

    def findings(self, state: Discovery) -> Iterator[Finding]:
        if not state.findings:
            yield state.search.find(*state.rows)

    def hold_out(self, state: Discovery) -> None:
        share, seed = state.checks.hold_out, state.checks.seed
        state.estimates[0] = held_out(state.search, *state.rows, share=share, seed=seed)

    def columns(self, state: Discovery, members: list[np.ndarray]) -> Columns:
        yield {}

    def saved(self) -> dict[str, Any]:
        return {}

    def verdict_text(self, state: Discovery, results: Results) -> str:
        passed = self.passed(state)
        if not passed:
            reason = "The rule below was not checked on held-out rows"
            if state.too_few_rows and (cause := state.target.scarcity_text()):
                return f"Unconfirmed. No rows could be held out, as {cause}"
            if state.too_few_rows:
                reason = "There are too few rows to check the rule below on held-out ones"
            elif state.checks.hold_out and state.search.is_late and not state.interrupted:
                return (
                    f"Unconfirmed. {reason}, as the time ran out; try a longer {named('timeout')}."
                )
            advice = "" if state.interrupted else f" {typed(permutations=99)} tests it."
            return f"Unconfirmed. {reason}, so it may be chance.{advice}"
        if all(passed):
            how = "holds on held-out rows" if state.estimates else "beats shuffled targets"
            return f"Found a subgroup, and the pattern {how}."
        if any(passed):
            return "Unconfirmed. The two checks disagree, so the rule below may be chance."
        if (first := state.estimates.get(0)) and (cause := state.target.failure_text(first)):
            return f"No reliable subgroup. {cause}"
        how = "than a guess on held-out rows" if state.estimates else "than on shuffled targets"
        return (
            f"No reliable subgroup. The search does not do clearly better {how}, so the rule below "
            "may be chance."
        )
