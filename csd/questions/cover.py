"""Sequential covering: several subgroups that capture different rows."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from csd._utils.parameters import share
from csd.data.table import Table
from csd.description.conditions import Range
from csd.description.rounding import with_short_bounds
from csd.description.subgroup import Subgroup
from csd.discovery.confirmation import Trial, confirm
from csd.discovery.results import Results
from csd.discovery.scoring import score
from csd.discovery.search import Finding, Search, open_end
from csd.discovery.significance import Rows, can_test
from csd.questions.base import Columns, Question
from csd.questions.best import Best
from csd.questions.discovery import Discovery
from csd.targets import Target

_MOST_REPEATS = 50
_GUESS = 0.5  # A p-value.


@dataclass(frozen=True)
class Cover(Best):
    decay: float = 0.0  # After each subgroup, the weights of its rows are multiplied by this.

    switch = "cover"
    # These refer to the whole table, in which a later rule was not sought.
    hidden_columns = ("rate", "nwracc", "quality")

    @property
    def needs(self) -> dict[str, str]:
        return {"sample_weight": "takes no decay"} if self.decay and self.n > 1 else {}

    def n_searches(self, has_timeout: bool) -> int:
        """Under a decay, a rule is found again until its rows weigh little."""
        if share("decay", self.decay) == 1:
            raise ValueError("decay must be below 1, or every rule would be the same")
        return super().n_searches(has_timeout) * math.ceil(1 / (1 - self.decay))

    def findings(self, state: Discovery) -> Iterator[Finding]:
        """Constraints, status and upper bound refer to the rows that still have a weight.

        The first finding is always given. The list ends before a subgroup that does not stand out
        both there and in the whole table. A subgroup that comes again only lowers the weights.
        """
        (table, target), rounds_bounds = state.rows, state.search.rounds_bounds
        # Rounding comes last, as it forgets which bounds a constraint has fixed.
        search = replace(state.search, rounds_bounds=False)
        factors, n_repeats = np.ones(table.n_rows), 0
        earlier: list[np.ndarray] = []
        while len(earlier) < self.n and n_repeats <= _MOST_REPEATS:
            rows, weighted = _weighted(table, target, factors) if earlier else (table, target)
            if earlier and weighted.is_constant():
                return
            finding = search.find(rows, weighted)
            members = finding.subgroup.contains(table)
            stands_out = search.objective(weighted).stands_out(members[factors > 0])
            stands_out &= search.objective(target).stands_out(members)
            if earlier and not stands_out:
                yield from open_end(finding)
                return
            if any(np.array_equal(members, other) for other in earlier) and not finding.interrupted:
                n_repeats += 1
            else:
                rule = _printable(finding.subgroup, table, search) if earlier else finding.subgroup
                yield replace(finding, subgroup=rule.rounded() if rounds_bounds else rule)
                earlier.append(members)
                n_repeats = 0
            if not stands_out:
                return
            factors[members] *= self.decay

    def hold_out(self, state: Discovery) -> None:
        """Test the cover of the training part.

        The cover ends before a rule that does no better than a guess, if enough rows can tell.
        """
        parts = state.split()
        again = replace(self, n=len(state.found)).repeated(parts)
        # One more trial shows the rows that a further rule would face.
        trials = self.trials([*again, state.found[0]], parts.training, parts.held)
        estimates = confirm(parts.search, trials[:-1])
        # Rules that the time was too short to test stay.
        for index in range(len(again if state.search.is_late else state.found)):
            tested = estimates[index] if index < len(again) else None
            is_guess = tested is None or (tested.p_value or 0) > _GUESS
            if index and is_guess and can_test(trials[min(index, len(again))].unseen[1]):
                del state.findings[index:]
                return
            if tested:
                state.estimates[index] = tested

    def trials(self, findings: Sequence[Finding], training: Rows, unseen: Rows) -> list[Trial]:
        """Without a decay, each rule faces the rows that its forerunners leave."""
        trials = []
        for subgroup in (finding.subgroup for finding in findings):
            trials.append(Trial(subgroup, training, unseen))
            if not self.decay:
                training, unseen = _without(subgroup, training), _without(subgroup, unseen)
        return trials

    def columns(self, state: Discovery, members: list[np.ndarray]) -> Columns:
        left = np.ones(state.table.n_rows, dtype=bool)
        for inside, tested in zip(members, Question.columns(self, state, members), strict=True):
            added, rate_left = score(inside & left, state.target), score(left, state.target).rate
            yield tested | {"new_rows": added.size, "new_rate": added.rate, "rate_left": rate_left}
            left &= ~inside

    def saved(self) -> dict[str, Any]:
        return {"cover": True, "decay": self.decay} if self.decay else {"cover": True}

    def heading_text(self) -> str:
        how = "at a lower weight" if self.decay else "left out"
        return f"Cover (each rule was found with the rows of those above it {how}):"

    def proven_text(self) -> str:
        if self.decay:
            return "Each is proven best for the weights as they were by then."
        return "Each is proven best for the rows that were left."

    def remarks_text(self, state: Discovery, results: Results, pick: int | None) -> list[str]:
        how = "stand out only among those left, not in the whole table"
        if self.decay:
            how = "are no better than the whole table"
        notes = [
            f"The rows that rule {number} adds {how}."
            for number, result in enumerate(results[1:], start=2)
            if state.target.trails(result.new_rate, result.base_rate)
        ]
        if state.estimates:
            among = "" if self.decay else " that it adds"
            notes.append(
                f"'held out' and p test each rule on unseen rows{among}, after finding the cover "
                "again without them; p is corrected for the number of rules."
            )
            for index in filter(None, state.estimates):
                if difference := state.difference_text(index):
                    notes.append(f"For rule {index + 1}, that search {difference}.")
            if doubtful := state.doubtful_text():
                notes.append(f"{doubtful.capitalize()} may be chance.")
        return [" ".join(notes)]

    def ending_text(self, state: Discovery) -> str:
        where = "at the lowered weights" if self.decay else "in the rows left"
        tested = " and holds on held-out rows" * bool(state.estimates)
        return f"no other was found that stands out {where}{tested}"


def _weighted(table: Table, target: Target, factors: np.ndarray) -> tuple[Table, Target]:
    if not np.isin(factors, (0, 1)).all():
        given = 1 if target.sample_weight is None else target.sample_weight
        target = replace(target, sample_weight=given * factors)
    return table.take(factors > 0), target.take(factors > 0)


def _printable(subgroup: Subgroup, whole: Table, search: Search) -> Subgroup:
    """Round anew: bounds shortened on the remaining rows may select others of the whole table."""
    conditions = tuple(
        replace(c, printed=None) if isinstance(c, Range) and c.printed != (c.lower, c.upper) else c
        for c in subgroup.conditions
    )
    each_alone = bool(search.constraints and search.constraints.min_excluded)
    return with_short_bounds(Subgroup(conditions), whole, each_alone)


def _without(subgroup: Subgroup, rows: Rows) -> Rows:
    outside = ~subgroup.contains(rows[0])
    return rows[0].take(outside), rows[1].take(outside)
