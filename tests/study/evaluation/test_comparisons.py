import json

import pandas as pd
import pytest
from synthetic_results import at_limit, laptop_study, row, save, study_of

from csd.study.evaluation.comparison import across_k, at_k, heuristics_across_k
from csd.study.evaluation.study import UNCONSTRAINED, NothingToShow, load_study


def means(comparison):
    return comparison.rows.groupby("method")["train_nwracc"].mean().to_dict()


def test_means_use_only_shared_tasks_and_count_them(tmp_path):
    rows = [row(), row(fold=1, train_nwracc=0.9), row(dataset="b"), row(method="prim")]
    comparison = at_k(study_of(tmp_path, rows), UNCONSTRAINED)
    assert means(comparison) == {"beam": 0.5, "prim": 0.5}
    assert comparison.note == "Over 1 shared fold from 1 of the 2 data sets."


def test_a_method_without_the_setting_drops_out(tmp_path):
    comparison = at_k(study_of(tmp_path, [row(), row(method="smt", k=3)]), UNCONSTRAINED)
    assert comparison.methods == ["beam"]
    assert "No results in this setting: SMT." in comparison.note


def test_a_cell_that_shares_no_task_drops_out(tmp_path):
    rows = [row(k=1), row(k=1, fold=1), row(method="smt", k=2, dataset="b")]
    comparison = across_k(study_of(tmp_path, rows))
    assert (comparison.methods, comparison.n_folds) == (["beam"], 2)
    assert "Left out for sharing no fold: SMT k = 2." in comparison.note


def test_a_line_over_k_rests_on_the_same_tasks_throughout(tmp_path):
    comparison = across_k(study_of(tmp_path, [row(k=1), row(k=1, fold=1), row(k=2)]))
    assert comparison.rows["fold"].tolist() == [0, 0]


def test_a_method_with_one_k_costs_the_lines_over_k_no_fold(tmp_path):
    rows = [row(k=k, dataset=name) for k in (1, 3) for name in "ab"]
    rows += [row(method="smt", k=3, dataset=name) for name in "ab"]
    rows += [row(method="bsd", k=3), at_limit(method="bsd", k=3, dataset="b")]
    study = study_of(tmp_path, rows)
    assert (across_k(study).methods, across_k(study).n_folds) == (["smt", "beam"], 2)
    assert "Left out for having one k and fewer folds: BSD." in across_k(study).note
    assert (at_k(study, 3).methods, at_k(study, 3).n_folds) == (["smt", "bsd", "beam"], 1)


def test_heuristics_keep_the_folds_that_a_solver_did_not_run(tmp_path):
    study = study_of(tmp_path, laptop_study("ab"))
    assert (across_k(study).n_folds, heuristics_across_k(study).n_folds) == (2, 10)


def test_over_k_the_solver_with_the_most_values_sets_data_sets_apart(tmp_path):
    rows = [row(method="exact", k=k, dataset=d, status="optimal") for k in (1, 3) for d in "ab"]
    rows += [row(method="smt", k=3, dataset=name, status="timeout") for name in "ab"]
    rows[0]["status"] = "timeout"
    comparison = across_k(study_of(tmp_path, rows), timeout_free=True)
    assert set(comparison.rows["dataset"]) == {"b"}
    assert "Exact had no timeout (any k)" in comparison.note


def test_the_longest_timeout_is_the_main_row(tmp_path):
    rows = [row(method="smt", timeout=8, train_nwracc=0.8), row(method="smt", timeout=1)]
    assert means(at_k(study_of(tmp_path, rows), UNCONSTRAINED)) == {"smt": 0.8}


def test_a_short_run_does_not_stand_in_for_a_pending_long_one(tmp_path):
    rows = [row(method="smt", timeout=8), row(method="smt", timeout=1, fold=1)]
    assert at_k(study_of(tmp_path, rows, partial=True), UNCONSTRAINED).n_folds == 1


@pytest.mark.parametrize("status", ["timeout", "memory"])
def test_a_peer_at_its_limit_is_replaced_by_the_largest_finished_k(tmp_path, status):
    rows = [row(method="bsd", k=k, train_nwracc=k / 10, runtime=k) for k in (5, 4)]
    rows += [at_limit(method="bsd", status=status, runtime=3600), row()]
    comparison = at_k(study_of(tmp_path, rows), UNCONSTRAINED)
    bsd = comparison.rows.query("method == 'bsd'")
    assert bsd[["train_nwracc", "runtime"]].to_numpy().tolist() == [[0.5, 5]]
    assert [comparison.marked_label(method) for method in comparison.methods] == ["BSD*", "Beam"]
    assert "BSD by k = 5 in 1 run" in comparison.note


def test_a_larger_k_never_stands_in(tmp_path):
    rows = [row(method="bsd", k=5), at_limit(method="bsd", k=3), row(k=3)]
    comparison = at_k(study_of(tmp_path, rows), 3)
    assert comparison.methods == ["beam"]
    assert "1 run of BSD gave no subgroup." in comparison.note


@pytest.mark.parametrize("solver", ["smt", "exact"])
def test_one_timeout_sets_a_data_set_apart(tmp_path, solver):
    rows = [
        row(method=solver, dataset=name, fold=fold, k=k, status="optimal")
        for name in "abc"
        for fold in (0, 1)
        for k in (None, 1)
    ]
    rows[0]["status"] = rows[5]["status"] = "timeout"  # "a" unconstrained, and "b" at k = 1.
    study = study_of(tmp_path, rows)
    assert set(at_k(study, UNCONSTRAINED, timeout_free=True).rows["dataset"]) == {"b", "c"}
    assert set(across_k(study, timeout_free=True).rows["dataset"]) == {"c"}


def test_timeouts_everywhere_leave_nothing_to_show(tmp_path):
    study = study_of(tmp_path, [row(method="smt", status="timeout")])
    with pytest.raises(NothingToShow, match="SMT had a timeout on every data set"):
        at_k(study, UNCONSTRAINED, timeout_free=True)


def test_users_methods_get_distinct_labels(tmp_path):
    names = ["beam", "a:beam", "a:find", "b:find", "c:stump"]
    study = study_of(tmp_path, [row(method=name) for name in names])
    assert list(map(study.label, names)) == ["Beam", "a:beam", "a:find", "b:find", "stump"]


@pytest.mark.parametrize("name", ["NA", "007", "None"])
def test_a_data_sets_name_stays_text(tmp_path, name):
    assert study_of(tmp_path, [row(dataset=name)]).results["dataset"].tolist() == [name]


def test_a_version_saved_as_a_decimal_is_the_same_version(tmp_path):
    assert len(study_of(tmp_path, [row(format_version=1.0)]).results) == 1


def test_parquet_with_nullable_types_reads_like_csv(tmp_path):
    rows = [row(), at_limit(method="bsd", k=3, rule=None)]
    from_csv = study_of(tmp_path, rows).results
    pd.read_csv(tmp_path / "results.csv").convert_dtypes().to_parquet(tmp_path / "results.parquet")
    (tmp_path / "results.csv").unlink()
    pd.testing.assert_frame_equal(load_study(tmp_path).results, from_csv)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("provenance.json", json.dumps({"format_version": 2}), "format version 2"),
        ("provenance.json", "{", "cannot read .*provenance.json"),
        ("results.csv", "format_version\n2\n", "format version 2"),
        ("results.csv", "dataset\na\n", "lacks the column 'method'"),
        ("results.csv", "", "cannot read .*results.csv"),
        ("results.parquet", "PAR1", "cannot read .*results.parquet"),
        ("datasets.csv", "dataset,rows,features,unique_values\n", "lacks the data set 'a'"),
    ],
)
def test_a_bad_file_is_named(tmp_path, name, content, message):
    (save(tmp_path, [row()]) / name).write_text(content)
    with pytest.raises(ValueError, match=message):
        load_study(tmp_path)
