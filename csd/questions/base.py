"""What the other layers may ask of a question. Methods that end in `_text` only give words.

As it stands, a question is a list of rules whose search never sees the held-out rows, so that each
rule can be tested as it is. A subclass has to say only how its rules are found.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from csd._utils.parameters import whole_number
from csd.data.table import Table
from csd.discovery.confirmation import Trial, confirm
from csd.discovery.results import Results, result_of
from csd.discovery.search import Finding, Search
from csd.discovery.significance import HeldOut, Rows, Split, can_hold_out, permutation_test
from csd.questions.discovery import NO_CHECKS, SIGNIFICANCE, Checks, Discovery
from csd.settings import Kind, Settings, typed
from csd.settings.constraints import declared
from csd.targets import Target

Columns = Iterator[dict[str, Any]]


@dataclass(frozen=True)
class Question(Kind, ABC):
    n: int = 1  # How many subgroups are sought at most.

    is_scenario: ClassVar[bool] = True  # A study's config has a section for its lists.
    lacking_words: ClassVar[str] = ""  # If a method needs the capability named like its switch.
    hides_held_out_rows: ClassVar[bool] = True
    leads_with_rule: ClassVar[bool] = False  # The report details the first rule above the others.
    starts_with_best: ClassVar[bool] = False  # Its first rule is the best of all.
    is_curve: ClassVar[bool] = False  # Its plot shows all its rules, and not the first.
    exact_seconds: ClassVar[float | None] = None  # Exact's default limit, if it needs a longer one.
    hidden_columns: ClassVar[tuple[str, ...]] = ()  # Fields of `Result` that would mislead.

    @classmethod
    def of(cls, settings: Settings) -> Self:
        return settings.fill(cls, n=int(getattr(settings, cls.switch)))

    @classmethod
    def for_method(cls, method: str) -> type["Question"]:
        """What a study asks of this method in its place."""
        return cls

    @classmethod
    def task_name(cls) -> str:
        return cls.switch

    @property
    def needs(self) -> dict[str, str]:
        """The capabilities that a method must have, each with the words for lacking it."""
        return {self.switch: self.lacking_words} if self.lacking_words else {}

    def first_only(self) -> Self:
        return replace(self, n=1)

    def n_searches(self, has_timeout: bool) -> int:
        """How many searches it may run."""
        return whole_number("the number of subgroups", self.n)

    # Finding its rules, and testing them.

    def ask(
        self,
        search: Search,
        table: Table,
        target: Target,
        checks: Checks = NO_CHECKS,
        known: Sequence[Finding] = (),
        on_finding: Callable[[Discovery], None] = lambda discovery: None,
        on_stage: Callable[[str], None] = lambda stage: None,
    ) -> Discovery:
        """Search, and check against chance. The library, the command and the study all call this.

        `known` is an original with some of its alternatives, which are then not sought again.
        `on_finding` is called after each finding, and `on_stage` with words for what runs next.
        """
        state = Discovery(search, table, target, checks, list(known))
        state.too_few_rows = bool(checks.hold_out) and not can_hold_out(target, checks.hold_out)
        holds_out = bool(checks.hold_out) and not state.too_few_rows
        if holds_out and self.hides_held_out_rows:
            state.search, (state.table, state.target), state.unseen = state.split()
        # A check that repeats the searches gets a third of the time.
        more = 1.5 if holds_out and not self.hides_held_out_rows else 1
        search.expect(more * (max(self.n_searches(True), len(target.parts())) - len(known)))
        try:
            on_stage("Searching")
            for finding in self.findings(state):
                state.findings.append(finding)
                if finding.interrupted:
                    raise KeyboardInterrupt
                on_finding(state)
                on_stage(f"Searching for rule {len(state.findings) + 1}")
            if state.found and holds_out and (state.unseen or not search.is_late):
                search.expect(1)
                on_stage("Checking on held-out rows")
                self.hold_out(state)
            if state.found and checks.permutations:
                state.test = permutation_test(
                    state.search,
                    *state.rows,
                    n=checks.permutations,
                    seed=checks.seed,
                    observed=state.findings[0].subgroup,
                    progress=lambda done, n: on_stage(f"Shuffling the target, {done} of {n}"),
                )
        except KeyboardInterrupt:
            if len(state.findings) == len(known):
                raise
            state.interrupted = True
        return state

    @abstractmethod
    def findings(self, state: Discovery) -> Iterator[Finding]: ...

    def hold_out(self, state: Discovery) -> None:
        """Fill in the `estimates`."""
        assert state.unseen
        trials = self.trials(state.found, state.rows, state.unseen)
        state.estimates = {i: e for i, e in enumerate(confirm(state.search, trials)) if e}

    def trials(self, findings: Sequence[Finding], training: Rows, unseen: Rows) -> list[Trial]:
        """The rows on which each rule is tested as it stands. Only those of a list are."""
        if not self.hides_held_out_rows:
            return []
        return [
            Trial(f.subgroup, *((x, y.for_label(f.label)) for x, y in (training, unseen)))
            for f in findings
        ]

    def repeated(self, parts: Split) -> list[Finding]:
        """The same question, asked of the training part."""
        again = self.ask(replace(parts.search, progress=None), *parts.training)
        if again.interrupted:
            raise KeyboardInterrupt
        return again.found

    def deciding(self, state: Discovery) -> list[HeldOut]:
        """The estimates of which one must be confirmed."""
        return list(state.estimates.values())

    def passed(self, state: Discovery) -> list[bool]:
        """For each check against chance that was made, whether it passed."""
        estimates = self.deciding(state)
        passed = [any(estimate.confirmed for estimate in estimates)] if estimates else []
        return passed + ([state.test.p_value <= SIGNIFICANCE] if state.test else [])

    # Its figures.

    def results(self, state: Discovery) -> Results:
        """The figures of each subgroup found or, without any, of the failed search."""
        findings, results = state.found or state.findings[:1], []
        members = [finding.subgroup.contains(state.table) for finding in findings]
        added = self.columns(state, members)
        for finding, inside, own in zip(findings, members, added, strict=True):
            objective = state.search.objective(state.target.for_label(finding.label))
            if "weighted_sizes" in declared(state.search.constraints):
                own = own | {"weighted_share": state.target.average(inside)}
            results.append(replace(result_of(finding, state.table, inside, objective), **own))
        return Results(results, objective.label, state.ceiling)

    def columns(self, state: Discovery, members: list[np.ndarray]) -> Columns:
        """What it adds to the `Result` of each subgroup, given the members of each."""
        for estimate in map(state.estimates.get, range(len(members))):
            yield {"held_out_rate": estimate.rate, "p_value": estimate.p_value} if estimate else {}

    def saved(self) -> dict[str, Any]:
        """Its entries in the JSON."""
        return {"question": self.switch}

    # Showing them.

    def shown(self, results: Results, pick: int | None) -> list[int]:
        """The positions of the rules that the report's table has."""
        return list(range(len(results)))

    def comparison(self, search: Search) -> "tuple[Question, Search] | None":
        """What gives the curve that its own is compared with."""
        return None

    def verdict_text(self, state: Discovery, results: Results) -> str:
        """Comes before the rules: even in noise some rule is the best, and it looks convincing."""
        count, estimates = len(state.found), state.estimates
        if not estimates and state.test:
            outcome = "beats" if all(self.passed(state)) else "does not clearly beat"
            return f"Rule 1 {outcome} shuffled targets. No rule was tested on held-out rows."
        if not estimates:
            few = "There are too few rows to hold any out"
            why = few if state.too_few_rows else "None was tested"
            return f"Unconfirmed. {why}, so the rules below may be chance."
        held = sum(estimate.confirmed for estimate in estimates.values())
        if held == count:
            few_hold = {1: "The rule holds", 2: "Both rules hold"}
            return f"{few_hold.get(count, f'All {count} rules hold')} on held-out rows."
        if held == 0:
            return (
                "No reliable subgroup. No rule does clearly better than a guess on held-out rows."
            )
        verb, doubtful = "holds" if held == 1 else "hold", state.doubtful_text()
        return f"{held} of {count} rules {verb} on held-out rows; {doubtful} may be chance."

    def heading_text(self) -> str:
        """What stands above the table."""
        return ""

    def status_text(self, statuses: set[str]) -> str | None:
        """A sentence in place of the table's column of statuses, or None to keep that."""
        if statuses == {"proven best"}:
            return self.proven_text()
        if statuses == {"heuristic"}:
            return "" if self.leads_with_rule else "The method gives no proof."
        return None

    def proven_text(self) -> str:
        return "Each is proven best."

    def remarks_text(self, state: Discovery, results: Results, pick: int | None) -> list[str]:
        """The paragraphs below the table."""
        notes = self.proofs_text(state, results)
        if state.unseen:
            notes.append(f"The search saw {state.target.sampling.searched_text(state.target)}.")
            limits = state.search.constraints
            if limits and any(type(x) is int for x in (limits.min_size, limits.max_size)):
                notes.append("A limit on size shrinks with them.")
            if state.estimates:
                notes.append(
                    f"The other {state.n_unseen:,} give 'held out' and p, which is corrected for "
                    "the number of rules."
                )
            notes.append(f"{typed(hold_out=0)} searches all rows, and tests none.")
        if state.test:
            notes.append(f"Rule 1 against shuffled targets: {state.test}.")
        return [" ".join(notes)]

    def proofs_text(self, state: Discovery, results: Results) -> list[str]:
        has_proof = any(result.gap is not None for result in results)
        return [f"Proofs are among {state.scope_text()}."] * has_proof

    def missing_text(self, state: Discovery) -> str:
        """A warning as soon as a search of the series has found nothing."""
        return ""

    def ending_text(self, state: Discovery) -> str:
        """Why there are fewer than `n` rules, where no search has failed."""
        return "no other was found that stands out"

    def warnings_text(self, state: Discovery) -> list[str]:
        return []

    def early_end_text(self, state: Discovery) -> str:
        """A warning if there are fewer rules than were asked for."""
        if not 0 < len(state.found) < self.n or state.interrupted:
            return ""
        members = state.found[0].subgroup.contains(state.table)
        if not state.search.objective(state.target).stands_out(members):
            return ""  # The verdict says so.
        last = state.findings[-1]
        reason = self.ending_text(state) if last.found else last.failure_text()
        return f"stopped after {len(state.found)} rule(s): {reason}"
