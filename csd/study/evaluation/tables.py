"""The list of tables: file name, title, and what builds it."""

from collections.abc import Callable, Iterator
from functools import partial

import pandas as pd

from csd.study.evaluation import list_table, optimum_tables, overview_tables, runtime_tables
from csd.study.evaluation.claims import claims_table
from csd.study.evaluation.content import Content, means_by_k
from csd.study.evaluation.core_hours import core_hours
from csd.study.evaluation.leaderboard import leaderboard, leaderboard_by_k
from csd.study.evaluation.paired_tests import optimum_tests, paired_tests
from csd.study.evaluation.recovery import has_planted, recovery_table
from csd.study.evaluation.replication import replication
from csd.study.evaluation.study import SPLITS, SUBSETS, NothingToShow, Study, file_word
from csd.study.evaluation.tabular import ResultTable, decimals, seconds


def build_tables(study: Study) -> list[ResultTable]:
    """A table that the study has no data for says so, so every study has the same files."""
    tables = []
    for name, title, build in catalogue(study):
        try:
            content = build(study)
        except NothingToShow as reason:
            content = Content(pd.DataFrame(), f"Nothing to list. {reason}")
        content = content._replace(note=f"{content.note} {study.footnote}".strip())
        tables.append(ResultTable(name, title, *content, study.partial, study.stressed))
    return tables


def catalogue(study: Study) -> Iterator[tuple[str, str, Callable[[Study], Content]]]:
    yield "leaderboard", "Leaderboard", leaderboard
    yield "leaderboard-by-k", "Leaderboard for each k", leaderboard_by_k
    yield "summary", "Means per method, on the folds that all have finished", overview_tables.means
    yield "datasets", "Data sets", overview_tables.datasets
    yield "statuses", "Searches by status", overview_tables.statuses
    yield "best-rules", "Best rules and their alternatives", overview_tables.best_rules
    yield (
        f"unconstrained-{study.stem}",
        f"Mean {study.measure} without constraints",
        overview_tables.unconstrained_quality,
    )
    for suffix, words, timeout_free in SUBSETS:
        yield (
            f"unconstrained-runtime-{suffix}",
            f"Runtime in CPU seconds without constraints, {words}",
            partial(runtime_tables.aggregates, timeout_free=timeout_free),
        )
    yield (
        "unconstrained-runtime-correlation",
        "Spearman correlation of runtime with data size, without constraints",
        runtime_tables.correlation,
    )
    for split, name in SPLITS.items():
        yield (
            f"cardinality-{file_word(split, study.stem)}",
            f"Mean {name.lower()} {study.measure} by k",
            partial(means_by_k, measure=split, show=decimals),
        )
    yield (
        f"cardinality-{study.stem}-heuristics",
        f"Mean {study.measure} by k, heuristics only",
        overview_tables.heuristics_quality,
    )
    yield (
        "cardinality-runtime",
        "Mean runtime in CPU seconds by k",
        partial(means_by_k, measure="runtime", show=seconds),
    )
    yield (
        "alternatives-runtime",
        "Mean runtime in CPU seconds for alternatives",
        runtime_tables.for_alternatives,
    )
    if not study.tested_lists.empty:
        yield "lists", list_table.TITLE, list_table.lists
    yield "optimum-proven", "Tasks proven optimal", optimum_tables.proven_counts
    yield "optimum-distance", "Distance from the optimum", optimum_tables.distances
    yield "optimum-open-cases", "Open cases", optimum_tables.open_cases
    yield "claims", "False claims", claims_table
    if has_planted(study):
        yield "recovery", "Recovery of the planted rules", recovery_table
        yield "recovery-datasets", "Recovery by data set", partial(recovery_table, by_dataset=True)
    yield "replication", "The paper's figures beside this run's", replication
    yield "replication-core-hours", "Core-hours of the paper's study, estimated", core_hours
    yield "paired-tests-optimum", "The optimum against each method, on test rows", optimum_tests
    for split, name in SPLITS.items():
        yield (
            f"paired-tests-{file_word(split, study.stem)}",
            f"Paired tests of {name.lower()} quality",
            partial(paired_tests, split=split),
        )
