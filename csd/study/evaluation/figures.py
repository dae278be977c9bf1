"""The list of figures: file name, title, and what draws it."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from csd.study.evaluation import method_figures, solver_figures
from csd.study.evaluation.charts import Chart, Draw, render
from csd.study.evaluation.example_figure import example_subgroup
from csd.study.evaluation.frontier_figure import frontiers
from csd.study.evaluation.leaderboard_figures import performance_profile, quality_against_time
from csd.study.evaluation.method_figures import measure_words
from csd.study.evaluation.rank_figure import critical_difference
from csd.study.evaluation.scores import headline_group
from csd.study.evaluation.study import (
    SPLITS,
    SUBSETS,
    UNCONSTRAINED,
    NothingToShow,
    Study,
    file_word,
)


def draw_figures(study: Study) -> list[Chart]:
    entries = list(catalogue(study.stem, study.measure))
    with suppress(NothingToShow):
        if headline_group(study, most_methods=True).methods != headline_group(study).methods:
            entries += _of_the_leaderboard(most_methods=True)
    if not study.frontiers.empty:
        entries.append(("frontiers", "The trade-off between size and rate", frontiers))
    return [render(study, *entry) for entry in entries]


def catalogue(stem: str = "nwracc", quality: str = "nWRAcc") -> Iterator[tuple[str, str, Draw]]:
    yield from _of_the_leaderboard(most_methods=False)
    yield "example-subgroup", "An example of a subgroup", example_subgroup
    for suffix, words, timeout_free in SUBSETS:
        yield (
            f"unconstrained-{stem}-{suffix}",
            f"Quality without constraints, {words}",
            partial(method_figures.quality_at_k, k=UNCONSTRAINED, timeout_free=timeout_free),
        )
    yield "timeouts-finished-tasks", "Finished tasks by timeout", solver_figures.finished_by_timeout
    yield f"timeouts-{stem}", "Quality by timeout", solver_figures.quality_by_timeout
    for suffix, words, timeout_free in SUBSETS:
        for split, name in SPLITS.items():
            yield (
                f"cardinality-{file_word(split, stem)}-{suffix}",
                f"{name} quality by k, {words}",
                partial(method_figures.quality_by_k, split=split, timeout_free=timeout_free),
            )
    yield (
        f"cardinality-{stem}-heuristics",
        "Quality by k, heuristics only",
        method_figures.heuristics_by_k,
    )
    yield (
        f"cardinality-{stem}-most-methods",
        "Quality at the leaderboard's k",
        method_figures.quality_of_most_methods,
    )
    for measure, words in measure_words(quality).items():
        yield (
            f"alternatives-{file_word(measure, stem)}",
            f"Alternative descriptions: {words}",
            partial(method_figures.alternatives, measure=measure),
        )
    yield "optimum-proven-over-time", "Optima proven over time", solver_figures.proven_over_time
    yield (
        "optimum-exact-methods",
        "Which exact method proves most in the same time",
        solver_figures.exact_methods_compared,
    )
    yield "optimum-distance", "Distance from the optimum", solver_figures.distance_from_optimum


def _of_the_leaderboard(most_methods: bool) -> Iterator[tuple[str, str, Draw]]:
    """On the most folds, or on the fewer folds that the most methods were given."""
    drawn: dict[str, tuple[str, Callable[..., str]]] = {
        f"critical-difference-{split.removesuffix('_quality')}": (
            f"Critical-difference diagram, {name.lower()} rows",
            partial(critical_difference, split=split),
        )
        for split, name in SPLITS.items()
    }
    drawn["performance-profile"] = "Performance profile", performance_profile
    drawn["quality-time"] = "Quality against time", quality_against_time
    suffix, words = ("-most-methods", ", more methods on fewer folds") if most_methods else ("", "")
    for name, (title, draw) in drawn.items():
        yield name + suffix, title + words, partial(draw, most_methods=most_methods)
