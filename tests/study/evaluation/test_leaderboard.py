"""The leaderboard, its figures and its tests, on results small enough to work out by hand."""

import pytest
from matplotlib.figure import Figure
from scipy.stats import ttest_1samp
from synthetic_results import at_limit, laptop_study, row, study_of

from csd.study.evaluation.leaderboard import boards, leaderboard
from csd.study.evaluation.leaderboard_figures import performance_profile, quality_against_time
from csd.study.evaluation.outputs import summary
from csd.study.evaluation.paired_tests import optimum_tests, paired_tests
from csd.study.evaluation.rank_figure import cliques, critical_difference
from csd.study.evaluation.tabular import to_latex, to_markdown

PROOF = {"method": "exact", "status": "optimal"}


def lines(content, *columns):
    return content.frame[list(columns)].round(6).to_numpy().tolist()


@pytest.mark.parametrize(
    "failure",
    [
        None,  # The task crashed.
        at_limit(),
        at_limit(status="infeasible"),
        row(status="timeout", train_nwracc=0, test_nwracc=0),
    ],
)
def test_failing_on_the_hard_case_gains_nothing(tmp_path, failure):
    rows = [row(train_nwracc=0.8), row(dataset="b", train_nwracc=0.2, test_nwracc=-0.2)]
    rows += [row(method="mine:shy", train_nwracc=0.8, timeout=10, runtime=2)]
    if failure:
        rows.append(failure | {"dataset": "b", "method": "mine:shy"})
    missing = [] if failure else [["b", 0, "mine:shy", None]]
    study = study_of(tmp_path, rows, missing=missing)
    assert lines(
        leaderboard(study), "Method", "Distance", "Reached", "Test", "CPU s", "Failed"
    ) == [
        ["Beam", 0, 1, 0.1, 0.004, 0],
        ["shy", 0.1, 0.5, 0.1, 6, 1],
    ]
    tests = paired_tests(study, "train_quality")
    assert lines(tests, "A", "Wins", "Ties", "Failed") == [["Beam", 1, 1, 1]]
    performance_profile(study, figure := Figure(), False)
    assert [line.get_ydata()[-1] for line in figure.axes[0].lines] == [1, 0.5]


def test_a_method_that_always_crashed_is_listed_last(tmp_path):
    study = study_of(tmp_path, [row(k=2)], partial=True, missing=[["a", 0, "mine:bad", 2]])
    assert lines(leaderboard(study), "Rank", "Method", "Failed") == [[1, "Beam", 0], [2, "bad", 1]]
    assert "Failed: bad, 1 crashed or not run." in leaderboard(study).note


def test_a_smaller_k_does_not_stand_in_for_a_peers_failure(tmp_path):
    rows = [row(method="bsd", k=1), at_limit(method="bsd", timeout=20), row()]
    board = leaderboard(study_of(tmp_path, rows))
    assert lines(board, "Method", "Distance", "CPU s")[1] == ["BSD", 0.5, 20]


def test_a_case_without_any_feasible_rule_is_nobodys_failure(tmp_path):
    rows = [row(method=method) for method in ("beam", "exact")]
    rows += [at_limit(method=method, fold=1, status="infeasible") for method in ("beam", "exact")]
    assert lines(leaderboard(study_of(tmp_path, rows)), "Failed", "Tasks") == [[0, 1]] * 2


def test_a_method_on_one_fold_costs_the_others_none(tmp_path):
    rows = [row(fold=fold, train_nwracc=0.5 - fold / 10) for fold in range(3)]
    rows += [row(fold=fold, **PROOF) for fold in range(3)] + [row(method="smt", train_nwracc=0.3)]
    assert lines(leaderboard(study_of(tmp_path, rows)), "Folds", "Method", "Distance") == [
        ["0 to 2", "Exact", 0],
        ["0 to 2", "Beam", 0.1],
        ["0", "Beam", 0],
        ["0", "Exact", 0],
        ["0", "SMT", 0.2],
    ]


def test_the_config_chooses_methods_labels_and_k_and_a_hidden_method_still_counts(tmp_path):
    claim = {"method": "mine:bold", "status": "optimal", "train_nwracc": 0.6}
    rows = [row(k=k, **keys) for k in (1, 2) for keys in ({}, claim, PROOF | {"train_nwracc": 0.7})]
    figures = {"methods": ["beam", "mine:bold"], "labels": {"mine:bold": "A & B"}, "k": 2}
    study = study_of(tmp_path, rows, config={"figures": figures | {"highlight": "mine:bold"}})
    assert lines(leaderboard(study), "k", "Method", "Distance", "False claims") == [
        ["2", "A & B", 0.1, 2],
        ["2", "Beam", 0.2, 0],
    ]
    (board,) = boards(study)
    assert board.frame["Proven"][0] == 0
    assert r"**A \& B**" in to_markdown(board) and r"\textbf{A \& B}" in to_latex(board)
    assert summary(study, tmp_path).startswith("WARNING: 2 false claims by A & B")


def test_the_summary_fits_100_columns(tmp_path):
    config = {"figures": {"labels": {"beam": "long " * 30}}}
    text = summary(study_of(tmp_path, laptop_study("ab"), partial=True, config=config), tmp_path)
    assert text.count("Leaderboard") == 2 and max(map(len, text.splitlines())) <= 100


def test_the_optimum_is_tested_on_proven_folds_for_each_k(tmp_path):
    leads = [0.1, 0.2, -0.05, 0]
    rows = [row(dataset="open", k=k) for k in (1, 2)]
    for n, lead in enumerate(leads):
        for k, fold in [(1, 0), (1, 1), (2, 0)]:
            task = {"dataset": f"d{n}", "fold": fold, "k": k}
            proof = PROOF | {"train_nwracc": 0.5 + k / 10, "test_nwracc": 0.4 + k * lead}
            rows += [row(**task), row(**task, **proof)]
    content = optimum_tests(study_of(tmp_path, rows))
    assert lines(content, "k", "B", "Mean A − B", "Wins", "Ties", "Losses", "Tasks", "p") == [
        ["1", "Beam", 0.0625, 2, 1, 1, 8, 0.5],
        ["2", "Beam", 0.125, 2, 1, 1, 4, 0.5],
    ]
    interval = ttest_1samp(leads, 0).confidence_interval()
    assert lines(content, "95% low", "95% high")[0] == pytest.approx(interval, abs=1e-6)


def test_the_diagram_joins_only_the_methods_that_no_test_separates(tmp_path):
    rows = [
        row(dataset=f"d{n}", fold=fold, method=method, test_nwracc=value)
        for n in range(8)
        for fold in range(2)
        for method, value in {"beam": 0.5, "bi": 0.5 + (-1) ** n / 10, "prim": 0.1}.items()
    ]
    note = critical_difference(study_of(tmp_path, rows), figure := Figure(), "test_quality", False)
    (axes,) = figure.axes
    assert [text.get_text() for text in axes.texts] == ["Beam  1.50", "BI  1.50", "3.00  PRIM"]
    (bar,) = axes.collections
    assert bar.get_segments()[0][:, 0] == pytest.approx([1.5, 1.5], abs=0.05)
    assert "unconstrained, folds 0, 1 of 8 data sets" in note and "p = 0.002" in note


def test_a_bar_never_spans_two_methods_that_differ():
    alike = {("a", "b"), ("b", "c"), ("b", "d"), ("c", "d"), ("a", "e")}
    assert cliques(list("abcde"), alike) == [(0, 1), (1, 3)]


def test_the_front_holds_the_methods_that_no_quicker_one_matches(tmp_path):
    runs = [("prim", 1, 0.2), ("beam", 2, 0.5), ("bi", 3, 0.5), ("exact", 4, 0.6)]
    rows = [row(method=method, runtime=time, train_nwracc=value) for method, time, value in runs]
    quality_against_time(study_of(tmp_path, rows), figure := Figure(), False)
    front = figure.axes[0].lines[-1].get_xydata().round(6).tolist()
    assert front == [[1, 0.4], [2, 0.1], [4, 0]]
