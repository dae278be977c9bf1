"""A subgroup for each label of the target, against all others."""

from collections.abc import Iterator
from dataclasses import replace

from csd.discovery.search import Finding
from csd.questions.base import Question
from csd.questions.discovery import Discovery


class EachClass(Question):
    switch = "each_class"
    refuses = ("permutations",)
    is_scenario = False  # A study asks it in a data set's entry.

    def findings(self, state: Discovery) -> Iterator[Finding]:
        for label, target in state.target.parts().items():
            if not target.is_constant():
                yield replace(state.search.find(state.table, target), label=label)

    def proven_text(self) -> str:
        return "Each is proven best for its class."

    def missing_text(self, state: Discovery) -> str:
        return f"no rule for {state.findings[-1].label!r}: {state.findings[-1].message}"
