"""All that a report is about."""

from dataclasses import dataclass
from functools import cached_property

from csd.discovery.results import Results
from csd.questions import Discovery, Question
from csd.reading.dataset import Labelled
from csd.search.registry import get_method
from csd.settings import Settings
from csd.settings.constraints import declared


@dataclass(frozen=True)
class Subject:
    data: Labelled  # All rows, of which the search may have seen only some.
    settings: Settings
    question: Question
    state: Discovery
    simpler: "Subject | None" = None  # The best rule with short lists, if the first has a long one.

    @cached_property
    def results(self) -> Results:
        return self.question.results(self.state)

    @property
    def picked(self) -> list[int]:
        """The positions of the results that are saved and exported."""
        pick = self.settings.pick
        return [pick - 1] if pick and self.state.found else list(range(len(self.results)))

    @property
    def confirmed(self) -> bool | None:
        passed = self.question.passed(self.state)
        return all(passed) if passed else None

    @property
    def can_limit_lists(self) -> bool:
        """Not if the user has chosen a limit, nor with a method that may not know of one."""
        method = get_method(self.state.search.method)
        is_able = method.is_builtin and "max_categories" in method.capabilities
        return is_able and "max_categories" not in declared(self.state.search.constraints)
