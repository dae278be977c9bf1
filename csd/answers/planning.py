"""From the settings to a question, a search and its checks, before any table is read."""

import math
from dataclasses import replace

from csd._utils.parameters import seconds
from csd.discovery.deadline import Deadline
from csd.discovery.search import Search
from csd.questions import Best, Checks, Question
from csd.questions.discovery import SIGNIFICANCE
from csd.reading.dataset import kinds_of
from csd.search.registry import get_method
from csd.settings import Settings, finding, named
from csd.settings.constraints import Constraints


def question_of(settings: Settings) -> Question:
    kind = Question.chosen(settings)
    return kind.of(settings) if kind else Best()


def checks_of(settings: Settings) -> Checks:
    fewest = math.ceil(1 / SIGNIFICANCE) - 1
    if 0 < settings.permutations < fewest:
        raise ValueError(
            f"{named('permutations')} needs at least {fewest} to reach p = {SIGNIFICANCE}"
        )
    return Checks(settings.hold_out, settings.permutations, settings.seed)


def search_of(settings: Settings, question: Question) -> Search:
    """Without its constraints, which need the table."""
    target, _ = kinds_of(settings)
    method, options = get_method(settings.method), dict(settings.option)
    if "hook" in options and method.is_builtin and not callable(options["hook"]):
        raise ValueError("a hook is a Python function, so it needs the library")
    for name, value in options.items():
        if isinstance(method.options.get(name), bool) and not isinstance(value, bool):
            raise ValueError(f"the option {name} is true or false, not {value!r}")
    is_exact = method.name == finding.DEFAULT_METHOD
    if "timeout" in settings.given:
        if method.is_builtin and "timeout" not in method.options:
            raise ValueError(f"{method.label} runs to its end and takes no {named('timeout')}")
        options["timeout"] = None if math.isinf(settings.timeout) else settings.timeout
    elif "timeout" in method.options:
        exact = question.exact_seconds or finding.EXACT_SECONDS
        options.setdefault("timeout", exact if is_exact else finding.OTHER_SECONDS)
    if is_exact:
        options.setdefault("n_jobs", -1)
    search = Search(
        settings.method, settings.k, options=options, rounds_bounds=True, measure=settings.measure
    )
    # Sizes are all that a measure asks of the constraints.
    sized = replace(search, constraints=Constraints(min_size=settings.min_size))
    sized.check([*question.needs, *["numeric"] * bool(target.numeric_setting(settings.given))])
    return search


def deadline_of(search: Search, settings: Settings) -> Deadline | None:
    """A limit that the user sets is for the whole question. The default is for each search."""
    if search.options.get("timeout") is None:
        return None
    limit = seconds("timeout", search.options["timeout"])
    is_given = "timeout" in settings.given or "timeout" in settings.option
    return Deadline(limit) if is_given else Deadline(each=limit)
