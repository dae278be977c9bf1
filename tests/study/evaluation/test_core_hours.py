from pathlib import Path

import pytest
import yaml
from synthetic_results import PAPER_DATASETS, at_limit, row, study_of

from csd.search.registry import METHODS
from csd.study.evaluation import paper
from csd.study.evaluation.core_hours import core_hours
from csd.study.evaluation.study import UNCONSTRAINED, NothingToShow

HOUR = 3600


def line_of(folder, rows, method):
    return core_hours(study_of(folder, rows)).frame.set_index("Method").loc[method]


def test_the_estimate_is_for_the_shipped_study():
    config = yaml.safe_load((Path(__file__).parents[3] / "config.yaml").read_text())
    assert (config["folds"], config["seed"]) == (paper.FOLDS, paper.FOLD_SEED)
    assert tuple(config["methods"]) == paper.METHODS
    assert tuple(UNCONSTRAINED if k == "unconstrained" else k for k in config["k"]) == paper.KS
    assert config["alternatives"] == {
        "methods": list(paper.ALTERNATIVE_METHODS),
        "k": paper.ALTERNATIVE_K,
        "n": paper.N_ALTERNATIVES,
        "tau": list(paper.TAUS),
    }
    for method, options in config["options"].items():
        assert options.items() <= METHODS[method].options.items()


def test_a_fully_measured_method_costs_the_sum_of_its_runtimes(tmp_path):
    rows = [
        row(method="prim", dataset=name, fold=fold, k=k, runtime=len(name) + fold * (k or 9))
        for name in PAPER_DATASETS["dataset"]
        for fold in range(5)
        for k in (None, 1, 2, 3, 4, 5)
    ]
    hours = sum(result["runtime"] for result in rows) / HOUR
    assert line_of(tmp_path, rows, "PRIM").tolist() == pytest.approx([810, 810, *[hours] * 3])


def test_unmeasured_settings_and_data_sets_take_the_nearest_mean(tmp_path):
    rows = [row(method="bi", dataset="sonar", k=k, runtime=k * HOUR) for k in (1, 3)]
    rows += [row(method="bi", dataset="ring", k=1, runtime=8 * HOUR), row(method="bi", runtime=1e9)]
    per_fold = 6 * 2 + 6 * 8 + 25 * 6 * 4
    assert line_of(tmp_path, rows, "BI")["Estimate"] == pytest.approx(5 * per_fold)


def test_a_stopped_peer_is_charged_its_full_limit(tmp_path):
    rows = [at_limit(method="bsd", dataset="sonar", k=3, runtime=36, search_time=36)]
    assert line_of(tmp_path, rows, "BSD").tolist() == pytest.approx([810, 1, 8.1, 810, 810])


@pytest.mark.parametrize(("elapsed", "expected"), [(64, 1280), (2048, 2048)])
def test_a_stopped_smt_search_goes_on_as_the_papers_did(tmp_path, elapsed, expected):
    times = {"runtime": elapsed, "search_time": elapsed}
    line = line_of(tmp_path, [at_limit(method="smt", dataset="sonar", **times)], "SMT")
    seconds_each = line[["Low", "Estimate", "High"]] * HOUR / line["Searches"]
    assert line["Searches"] == 27 * 5 * (6 + 3 * 6)
    assert seconds_each.tolist() == pytest.approx([elapsed, expected, 2048], rel=0.02)


def test_no_total_is_given_while_a_method_is_unmeasured(tmp_path):
    assert line_of(tmp_path, [row(dataset="sonar")], "All methods")[["Estimate"]].isna().all()


def test_other_data_gives_no_estimate(tmp_path):
    with pytest.raises(NothingToShow, match="the paper's data sets"):
        core_hours(study_of(tmp_path, [row()]))
