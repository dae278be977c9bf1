import pandas as pd
import pytest
from matplotlib.figure import Figure
from synthetic_results import laptop_study, row, searches, study_of

from csd.search.registry import METHODS
from csd.study.evaluation.catalogue import FIGURES, spelt_out
from csd.study.evaluation.looks import look
from csd.study.evaluation.study import NothingToShow

DRAW = {name: draw for name, _, draw in spelt_out(FIGURES, "nWRAcc")}


def drawn(study, name):
    figure = Figure()
    DRAW[name](study, figure)
    return figure


def heights(axes):
    return [pytest.approx(list(line.get_ydata()), nan_ok=True) for line in axes.lines]


def without_data(study):
    names = set()
    for name in DRAW:
        try:
            drawn(study, name)
        except NothingToShow:
            names.add(name)
    return names


@pytest.mark.parametrize("built_in", [list(METHODS), []])
def test_each_of_19_methods_has_its_own_colour_and_marker(tmp_path, built_in):
    names = [*built_in, *(f"mine:m{n}" for n in range(19 - len(built_in)))]
    study = study_of(tmp_path, [row(method=name) for name in names])
    for trait in ("color", "marker"):
        assert len({look(study, name)[trait] for name in names}) == len(names)


def test_a_look_outlasts_hiding_other_methods_and_their_missing_results(tmp_path):
    config = {"methods": ["mine:b", "mine:a"]}
    whole = study_of(tmp_path, [row(method=name) for name in config["methods"]], config=config)
    config["figures"] = {"methods": ["mine:a"]}
    alone = study_of(tmp_path, [row(method="mine:a")], config=config)
    assert look(alone, "mine:a") == look(whole, "mine:a")


def test_the_example_box_holds_the_flowers_that_the_note_counts(tmp_path):
    figure = Figure()
    note = DRAW["example-subgroup"](study_of(tmp_path, []), figure)
    box = figure.axes[0].patches[0].get_bbox().padded(1e-9)
    positives, others = (box.count_contains(line.get_xydata()) for line in figure.axes[0].lines)
    assert positives > 10 * others
    assert f"Of its {positives + others} flowers, {positives} are versicolor" in note


def test_quality_by_k_ends_with_the_unconstrained_search(tmp_path):
    rows = [row(test_nwracc=0.3), row(k=10, test_nwracc=0.2), row(k=2, test_nwracc=0.1)]
    study = study_of(tmp_path, [*rows, row(k=10, method="smt")])
    (axes,) = drawn(study, "cardinality-test-nwracc-all-datasets").axes
    assert [label.get_text() for label in axes.get_xticklabels()] == ["2", "10", "none"]
    assert heights(axes) == [[float("nan"), 0.4, float("nan")], [0.1, 0.2, 0.3]]
    assert all(list(line.get_xdata()) == list(axes.get_xticks()) for line in axes.lines)


def test_finished_share_by_timeout(tmp_path):
    rows = [
        row(method="smt", fold=fold, timeout=limit, status="optimal" if fold < limit else "timeout")
        for fold in range(4)
        for limit in (1, 2, 4)
    ]
    (axes,) = drawn(study_of(tmp_path, rows), "timeouts-finished-tasks").axes
    assert heights(axes) == [[0.25, 0.5, 1]]


def test_proofs_over_time_rise_at_each_proof_and_end_at_the_limit(tmp_path):
    rows = [
        row(method="exact", fold=fold, timeout=60, status=status, search_time=time)
        for fold, (status, time) in enumerate([("optimal", 9), ("timeout", 60), ("optimal", 2)])
    ]
    (axes,) = drawn(study_of(tmp_path, rows), "optimum-proven-over-time").axes
    assert axes.lines[0].get_xydata()[1:].tolist() == [[2, 1 / 3], [9, 2 / 3], [60, 2 / 3]]


def test_exact_methods_are_compared_at_the_k_that_most_of_them_ran(tmp_path):
    study = study_of(tmp_path, laptop_study("ab"))
    note = DRAW["optimum-exact-methods"](study, figure := Figure())
    assert "k = 3, 2 tasks" in note and len(figure.axes[0].lines) == 4


def test_the_distance_is_the_optimum_minus_the_heuristic(tmp_path):
    optimum = {"method": "exact", "status": "optimal", "test_nwracc": 0.3}
    rows = [row(k=k) for k in (None, 1)]
    rows += [row(train_nwracc=0.9, **optimum), row(k=1, train_nwracc=0.5, **optimum)]
    training, test = drawn(study_of(tmp_path, rows), "optimum-distance").axes
    assert heights(training)[1:] == [[0, 0.4]]
    assert heights(test)[1:] == [[-0.1, -0.1]]


def test_alternatives_skip_an_undefined_jaccard_similarity(tmp_path):
    rows = [
        row(k=3, tau=1, fold=fold, alternative=number, jaccard=value)
        for fold, values in enumerate([(1, 0.4, None), (1, None, None)])
        for number, value in enumerate(values)
    ]
    (axes,) = drawn(study_of(tmp_path, rows), "alternatives-jaccard").axes
    assert heights(axes) == [[1, 0.4, float("nan")]]


def test_uneven_scopes_leave_no_figure_empty(tmp_path):
    assert without_data(study_of(tmp_path, laptop_study("abc"))) == set()


def test_one_heuristic_on_one_task_gives_the_figures_that_need_no_solver(tmp_path):
    study = study_of(tmp_path, searches("mine:stump", "a", folds=1))
    assert set(DRAW) - without_data(study) == {
        "example-subgroup",
        "performance-profile",
        "quality-time",
        "unconstrained-nwracc-all-datasets",
        "cardinality-train-nwracc-all-datasets",
        "cardinality-test-nwracc-all-datasets",
        "cardinality-nwracc-heuristics",
        "cardinality-nwracc-most-methods",
    }


@pytest.mark.parametrize("size", [0, 8, 150])
def test_any_finished_part_of_a_study_can_be_drawn(tmp_path, size):
    rows = pd.DataFrame(laptop_study("ab")).sample(size, random_state=size)
    missing = without_data(study_of(tmp_path, rows, partial=True))
    assert (len(DRAW) - len(missing) > 1) == (size > 0)
