import numpy as np
import pandas as pd
import pytest
from scipy.stats import wilcoxon
from synthetic_results import PAPER_DATASETS, at_limit, laptop_study, row, searches, study_of

from csd.study.evaluation import optimum_tables, overview_tables, runtime_tables
from csd.study.evaluation.catalogue import build_tables
from csd.study.evaluation.paired_tests import paired_tests
from csd.study.evaluation.replication import replication
from csd.study.evaluation.statistics import mean_interval, signed_rank_p


def records(content, *columns):
    return content.frame[list(columns)].round(6).to_numpy().tolist()


def test_runtime_aggregates(tmp_path):
    rows = [row(fold=fold, runtime=time) for fold, time in enumerate([0.001, 0.001, 0.004])]
    tables = {table.name: table for table in build_tables(study_of(tmp_path, rows))}
    cells = tables["unconstrained-runtime-all-datasets"].cells()
    assert cells == [["Beam", "0.00200", "0.00173", "0.00100", "3"]]


def test_correlation_is_on_ranks(tmp_path):
    rows = [row(dataset=name, runtime=time) for name, time in zip("abc", [1, 2, 90], strict=True)]
    content = runtime_tables.correlation(study_of(tmp_path, rows))
    assert records(content, "Rows", "Features") == [[1, -1]]


def test_data_sets_show_both_kinds_of_timeout(tmp_path):
    rows = [row(method="smt", status="optimal"), row(method="smt", k=3, status="timeout")]
    content = overview_tables.datasets(study_of(tmp_path, rows))
    assert records(content, "SMT timeout, unconstrained", "SMT timeout, any k") == [["no", "yes"]]


def test_statuses_count_each_search_once(tmp_path):
    rows = [row(method="smt", timeout=1, status="timeout"), at_limit(method="bsd", status="memory")]
    rows += [row(method="smt", timeout=2, status="optimal")]
    content = overview_tables.statuses(study_of(tmp_path, rows))
    assert list(content.frame) == ["Method", "Optimal", "Memory", "Total"]
    assert content.frame.iloc[-1].tolist() == ["All methods", 1, 1, 2]


def test_the_best_rule_is_chosen_on_training_rows(tmp_path):
    rows = [row(k=3, test_nwracc=0.9), row(k=3, method="bi", train_nwracc=0.6, rule="best")]
    rows += [row(k=3, tau=1, alternative=n, rule=f"number {n}") for n in (1, 0)]
    rows += [row(k=3, tau=1, alternative=0, fold=1, train_nwracc=0.9)]
    assert records(overview_tables.best_rules(study_of(tmp_path, rows)), "Role", "Rule") == [
        ["best", "best"],
        ["original", "number 0"],
        ["alternative 1", "number 1"],
    ]


@pytest.fixture
def one_open_case(tmp_path):
    proven = {"status": "optimal", "train_nwracc": 0.7, "test_nwracc": 0.3, "upper_bound": 0.7}
    rows = [row(k=2), row(k=2, dataset="b", train_nwracc=0.6), row(k=2, method="exact", **proven)]
    rows += [
        row(k=2, method="exact", dataset="b", status="timeout", upper_bound=0.9),
        row(k=2, method="milp", dataset="b", status="timeout", upper_bound=0.8),
        at_limit(k=2, method="milp"),
    ]
    return study_of(tmp_path, rows)


def test_distance_counts_only_proven_optima(one_open_case):
    content = optimum_tables.distances(one_open_case)
    columns = "Method", "Training, mean", "Test, mean", "Optimum reached", "Tasks"
    assert records(content, *columns) == [["Beam", 0.2, -0.1, 0, 1]]


def test_a_run_without_a_subgroup_counts_as_unproven(one_open_case):
    content = optimum_tables.proven_counts(one_open_case)
    assert records(content, "Method", "Proven", "Tasks") == [["Exact", 1, 2], ["MILP", 0, 2]]


def test_proofs_are_also_counted_within_the_shortest_limit(tmp_path):
    rows = [
        row(method=method, timeout=limit, fold=fold, status="optimal", search_time=time)
        for method, limit, times in [("smt", 10, (1, 9)), ("exact", 60, (1, 11))]
        for fold, time in enumerate(times)
    ]
    content = optimum_tables.proven_counts(study_of(tmp_path, rows))
    assert records(content, "Proven", "In the same time") == [[2, 2], [2, 1]]


def test_the_gap_is_between_the_best_box_and_the_lowest_bound(one_open_case):
    content = optimum_tables.open_cases(one_open_case)
    assert records(content, "Data set", "Found by", "Gap") == [["b", "Beam", 0.2]]


def test_the_interval_of_a_mean_draws_data_sets_not_folds():
    values, names = pd.Series([0.0, 1.0] * 200), pd.Series(range(400))
    assert mean_interval(values, names) == pytest.approx((0.451, 0.549), abs=0.01)
    assert mean_interval(values, names % 2) == (0, 1)


@pytest.mark.parametrize(
    ("differences", "method"),
    [
        (np.random.default_rng(0).normal(0.3, 1, 27), "exact"),
        ([1, 1, -1, 2, 2, 0, 3, 5], "auto"),  # With equal sizes, scipy tries every set of signs.
        (np.random.default_rng(0).integers(-5, 7, 150), "approx"),
    ],
)
def test_the_signed_rank_test_is_scipys(differences, method):
    untied = [value for value in differences if value]
    assert signed_rank_p(differences) == pytest.approx(wilcoxon(untied, method=method).pvalue)


def test_paired_tests_observe_data_sets_not_folds(tmp_path):
    rows = [
        row(method=method, dataset=f"d{n}", fold=fold, train_nwracc=0.5 + lead * (n + 1))
        for method, lead in {"prim": 0, "beam": 0.01, "bi": 0.01}.items()
        for n in range(8)
        for fold in range(3)
    ]
    frame = paired_tests(study_of(tmp_path, rows), "train_quality").frame.fillna("")
    all_one_way = 2 / 2**8
    assert frame[["A", "B", "Wins", "p", "p (Holm)", "Better"]].to_numpy().tolist() == [
        ["Beam", "PRIM", 8, all_one_way, 3 * all_one_way, "Beam"],
        ["BI", "PRIM", 8, all_one_way, 3 * all_one_way, "BI"],
        ["Beam", "BI", 0, 1, 1, ""],
    ]


def replicated(study, method, figure="Mean training − test nWRAcc"):
    frame = replication(study).frame.set_index(["Figure", "Method", "k"])
    return frame.loc[figure, method, "none"][["This run", "Tasks", "Comparable", "Differences"]]


def paper_tasks(folds=5, **values):
    return [
        row(dataset=d, fold=f, **values) for d in PAPER_DATASETS["dataset"] for f in range(folds)
    ]


def test_replication_uses_all_of_a_methods_own_folds(tmp_path):
    rows = paper_tasks() + paper_tasks(1, method="smt", timeout=60, test_nwracc=0.2)
    study = study_of(tmp_path, [*rows, row(dataset="mine", test_nwracc=-1)])
    assert replicated(study, "Beam").tolist() == [pytest.approx(0.1), 135, "yes", "none"]
    assert replicated(study, "SMT", "Mean training − test nWRAcc, limit 2048 s").tolist() == [
        pytest.approx(0.3),
        27,
        "in part",
        "1 fold, not 5; limit 60 s, not 2048 s",
    ]
    assert replicated(study, "SMT", "Tasks finished (%), limit 4 s")["Differences"] == "not run"


def test_replication_names_other_options(tmp_path):
    config = {"seed": 1, "options": {"beam": {"width": 3}}}
    line = replicated(study_of(tmp_path, paper_tasks(), config=config), "Beam")
    assert line.tolist()[2:] == ["in part", "width 3, not 10; seed 1, not 25"]


def test_other_data_is_not_comparable_even_under_the_papers_names(tmp_path):
    study = study_of(tmp_path, paper_tasks())
    study.datasets.loc["sonar", "rows"] += 1
    assert replicated(study, "Beam").tolist()[2:] == ["no", "26 of the 27 data sets"]
    study.datasets["rows"] = 5
    assert replicated(study, "Beam").tolist()[2:] == ["no", "other data sets"]


def test_uneven_scopes_leave_no_table_empty(tmp_path):
    rows = laptop_study(PAPER_DATASETS["dataset"][:4])
    rows += [row(method="exact", k=5, fold=1, timeout=60, status="timeout", upper_bound=1)]
    assert [t.name for t in build_tables(study_of(tmp_path, rows)) if t.frame.empty] == ["claims"]


def test_any_finished_part_of_a_study_gives_tables(tmp_path):
    rows = laptop_study(["a", "b"]) + searches("bsd", "ab", ks=[None], timeouts=[1e-3])
    rows = pd.DataFrame(rows)
    names = set()
    for size in (0, 1, 5, 40, 300):
        study = study_of(tmp_path, rows.sample(size, random_state=size), partial=True)
        tables = build_tables(study)
        assert all(table.partial and table.note for table in tables)
        names.add(tuple(table.name for table in tables))
    assert len(names) == 1
