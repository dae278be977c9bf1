"""What a user can ask of a table. Each question is one class, and nothing else knows them."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from csd.questions.alternatives import Alternatives as Alternatives
from csd.questions.base import Question
from csd.questions.best import Best
from csd.questions.cover import Cover as Cover
from csd.questions.discovery import Checks as Checks
from csd.questions.discovery import Discovery as Discovery
from csd.questions.each_class import EachClass as EachClass
from csd.questions.frontier import Frontier as Frontier
from csd.questions.frontier import Trajectory
from csd.questions.top import Top as Top
from csd.settings.declaring import SETTINGS


def scenarios() -> dict[str, type[Question]]:
    """The questions that a study's config has a section for, in the order of their settings."""
    kinds = {kind.switch: kind for kind in Question.family() if kind.is_scenario}
    return {name: kinds[name] for name in SETTINGS if name in kinds}


def question_of(asked: Mapping[str, Any]) -> Question:
    """From what a study's task keeps: the `task_name` under "question", and the fields."""
    if "question" not in asked:
        return Best()
    kinds: list[type[Question]] = [*Question.family(), Trajectory]
    kind = next(kind for kind in kinds if kind.task_name() == asked["question"])
    return kind(**{each.name: asked[each.name] for each in fields(kind) if each.name in asked})
