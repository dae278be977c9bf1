"""The lists of figures and tables: file name, title, and what makes each.

A name with {subset} or {split} stands for one output for each of those. {stem} and {measure} are
the study's measure, in a file's name and in a sentence.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Any

import pandas as pd

from csd.model.objectives import WRAcc
from csd.study.evaluation import optimum_tables, overview_tables, runtime_tables, solver_figures
from csd.study.evaluation.charts import Chart, render
from csd.study.evaluation.claims import claims_table
from csd.study.evaluation.content import Content
from csd.study.evaluation.core_hours import core_hours
from csd.study.evaluation.example_figure import example_subgroup
from csd.study.evaluation.frontier_figure import frontiers
from csd.study.evaluation.leaderboard import leaderboard, leaderboard_by_k
from csd.study.evaluation.leaderboard_figures import performance_profile, quality_against_time
from csd.study.evaluation.list_table import LISTS_TITLE, lists
from csd.study.evaluation.method_figures import (
    SIMILARITIES,
    alternatives,
    heuristics_by_k,
    quality_at_headline_k,
    quality_at_k,
    quality_by_k,
)
from csd.study.evaluation.paired_tests import optimum_tests, paired_tests
from csd.study.evaluation.rank_figure import critical_difference
from csd.study.evaluation.recovery import has_planted, recovery_table
from csd.study.evaluation.replication import replication
from csd.study.evaluation.scores import headline_group
from csd.study.evaluation.study import NothingToShow, Study
from csd.study.evaluation.tabular import ResultTable

Entry = tuple[str, str, Callable[..., Any]]

# Each choice has its word in a name, its words in a title, and the maker's argument.
_CHOICES: dict[str, list[tuple[str, str, dict[str, Any]]]] = {
    "{subset}": [
        ("all-datasets", "all data sets", {"timeout_free": False}),
        ("no-timeout-datasets", "data sets without timeouts", {"timeout_free": True}),
    ],
    "{split}": [
        ("train", "training", {"column": "train_quality"}),
        ("test", "test", {"column": "test_quality"}),
    ],
}
_OF_THE_LEADERBOARD: list[Entry] = [
    (
        "critical-difference-{split}",
        "Critical-difference diagram, {split} rows",
        critical_difference,
    ),
    ("performance-profile", "Performance profile", performance_profile),
    ("quality-time", "Quality against time", quality_against_time),
]
FIGURES: list[Entry] = [
    *_OF_THE_LEADERBOARD,
    ("example-subgroup", "An example of a subgroup", example_subgroup),
    ("unconstrained-{stem}-{subset}", "Quality without constraints, {subset}", quality_at_k),
    ("timeouts-finished-tasks", "Finished tasks by timeout", solver_figures.finished_by_timeout),
    ("timeouts-{stem}", "Quality by timeout", solver_figures.quality_by_timeout),
    ("cardinality-{split}-{stem}-{subset}", "{split} quality by k, {subset}", quality_by_k),
    ("cardinality-{stem}-heuristics", "Quality by k, heuristics only", heuristics_by_k),
    ("cardinality-{stem}-most-methods", "Quality at the leaderboard's k", quality_at_headline_k),
    ("alternatives-{split}-{stem}", "Alternative descriptions: {split} {measure}", alternatives),
    *(
        (
            f"alternatives-{name}",
            f"Alternative descriptions: {words}",
            partial(alternatives, column=name),
        )
        for name, words in SIMILARITIES.items()
    ),
    ("optimum-proven-over-time", "Optima proven over time", solver_figures.proven_over_time),
    (
        "optimum-exact-methods",
        "Which exact method proves most in the same time",
        solver_figures.exact_methods_compared,
    ),
    ("optimum-distance", "Distance from the optimum", solver_figures.distance_from_optimum),
]
TABLES: list[Entry] = [
    ("leaderboard", "Leaderboard", leaderboard),
    ("leaderboard-by-k", "Leaderboard for each k", leaderboard_by_k),
    ("summary", "Means per method, on the folds that all have finished", overview_tables.means),
    ("datasets", "Data sets", overview_tables.datasets),
    ("statuses", "Searches by status", overview_tables.statuses),
    ("best-rules", "Best rules and their alternatives", overview_tables.best_rules),
    ("unconstrained-{stem}", "Mean {measure} without constraints", overview_tables.unconstrained),
    (
        "unconstrained-runtime-{subset}",
        "Runtime in CPU seconds without constraints, {subset}",
        runtime_tables.aggregates,
    ),
    (
        "unconstrained-runtime-correlation",
        "Spearman correlation of runtime with data size, without constraints",
        runtime_tables.correlation,
    ),
    ("cardinality-{split}-{stem}", "Mean {split} {measure} by k", overview_tables.means_by_k),
    (
        "cardinality-{stem}-heuristics",
        "Mean {measure} by k, heuristics only",
        overview_tables.heuristics,
    ),
    ("cardinality-runtime", "Mean runtime in CPU seconds by k", overview_tables.means_by_k),
    (
        "alternatives-runtime",
        "Mean runtime in CPU seconds for alternatives",
        runtime_tables.for_alternatives,
    ),
    ("lists", LISTS_TITLE, lists),
    ("optimum-proven", "Tasks proven optimal", optimum_tables.proven_counts),
    ("optimum-distance", "Distance from the optimum", optimum_tables.distances),
    ("optimum-open-cases", "Open cases", optimum_tables.open_cases),
    ("claims", "False claims", claims_table),
    ("recovery", "Recovery of the planted rules", recovery_table),
    ("recovery-datasets", "Recovery by data set", partial(recovery_table, by_dataset=True)),
    ("replication", "The paper's figures beside this run's", replication),
    ("replication-core-hours", "Core-hours of the paper's study, estimated", core_hours),
    ("paired-tests-optimum", "The optimum against each method, on test rows", optimum_tests),
    ("paired-tests-{split}-{stem}", "Paired tests of {split} quality", paired_tests),
]


def draw_figures(study: Study) -> list[Chart]:
    entries = list(FIGURES)
    with suppress(NothingToShow):
        if headline_group(study, most_methods=True).methods != headline_group(study).methods:
            for name, title, draw in _OF_THE_LEADERBOARD:
                more = f"{name}-most-methods", f"{title}, more methods on fewer folds"
                entries.append((*more, partial(draw, most_methods=True)))
    if not study.frontiers.empty:
        entries.append(("frontiers", "The trade-off between size and rate", frontiers))
    return [render(study, *entry) for entry in spelt_out(entries, study.measure)]


def build_tables(study: Study) -> list[ResultTable]:
    """A table that the study has no data for says so, so every study has the same files."""
    applies = {"lists": not study.tested_lists.empty, "recovery": has_planted(study)}
    tables = []
    for name, title, build in spelt_out(TABLES, study.measure):
        if applies.get(name.partition("-")[0], True):
            try:
                content = build(study)
            except NothingToShow as reason:
                content = Content(pd.DataFrame(), f"Nothing to list. {reason}")
            tables.append(content.titled(study, name, title))
    return tables


def spelt_out(entries: list[Entry], measure: str) -> Iterator[Entry]:
    stem = "nwracc" if measure == WRAcc.label else "quality"
    for name, title, make in entries:
        keys = [key for key in _CHOICES if key in name]
        for chosen in product(*map(_CHOICES.__getitem__, keys)):
            file, words, bound = name.replace("{stem}", stem), title, make
            for key, (in_name, in_title, argument) in zip(keys, chosen, strict=True):
                file, words = file.replace(key, in_name), words.replace(key, in_title)
                bound = partial(bound, **argument)
            yield file, (words[0].upper() + words[1:]).replace("{measure}", measure), bound
