import io
import warnings

import matplotlib
import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from matplotlib import font_manager, pyplot
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.text import Text
from rule_strategies import KINDS, frames_with_rules

from csd import Beam, Subgroup, plots
from csd.cli import main
from csd.data.table import as_table
from csd.description.conditions import Categories, Range
from csd.plots import style
from csd.plots.scales import scale_of
from csd.targets import Label, Mean

FORMULA = r"$\nosuch{$"  # Drawing this as a formula raises an error.
RANDOM = np.random.default_rng(0)
X = pd.DataFrame(
    {
        FORMULA: np.where(RANDOM.random(200) < 0.1, np.nan, RANDOM.random(200)),
        "town": RANDOM.choice([f"{FORMULA}{i}" for i in range(30)], 200),
        "day": pd.Timestamp("2020-01-01") + pd.to_timedelta(RANDOM.integers(0, 900, 200), "D"),
    }
)
Y = np.where(X[FORMULA] > 0.6, FORMULA, "no")
RULE = Subgroup(
    (
        Range(FORMULA, 0, lower=0.5, missing=True),
        Categories("town", 1, tuple(f"{FORMULA}{i}" for i in range(20))),
        Range("day", 2, upper=np.datetime64("2021-12-01")),
    )
)
# Floats cannot keep apart what these kinds may hold, and neither can a picture.
DRAWABLE = {k: v for k, v in KINDS.items() if k not in ("float", "int")}


@pytest.fixture(autouse=True)
def no_windows():
    matplotlib.use("agg")
    yield
    pyplot.close("all")


@settings(
    max_examples=60,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
@given(frames_with_rules(DRAWABLE))
def test_the_shaded_stretches_hold_exactly_the_conditions_rows(case):
    frame, subgroup, _ = case
    for condition in subgroup.rounded().conditions:
        column = as_table(frame).columns[condition.position]
        scale = scale_of(column, condition)
        shaded = [any(low <= at <= high for low, high in scale.inside) for at in scale.places]
        assert shaded == condition.holds(column).tolist()
        assert all(scale.limits[0] <= at <= scale.limits[1] for at in [*scale.places, *scale.ticks])


def test_coloured_points_in_the_box_are_the_members():
    figure = plots.plot_box(RULE, X, Y)
    assert len(figure.axes) == 3
    for axes in figure.axes:
        coloured = [c for c in axes.collections if c.get_label().startswith("target")]
        points = np.vstack([collection.get_offsets() for collection in coloured])
        inside = sum(box.get_path().contains_points(points).sum() for box in axes.patches)
        assert inside == RULE.contains(X).sum()


@pytest.mark.parametrize(("y", "target"), [(Y, "binary"), (np.arange(200), "numeric")])
def test_one_feature_is_drawn_against_the_target(y, target):
    (axes,) = plots.plot_box(RULE, X, y, features=["day"], target=target).axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("day", "target")
    assert [label.get_text() for label in axes.get_xticklabels()] == ["2021", "2022"]


def test_each_class_sums_to_all_of_its_rows():
    figure = plots.plot_conditions(RULE, X, Y)
    sums = [bars.datavalues.sum() for axes in figure.axes for bars in axes.containers]
    assert sums == pytest.approx([100] * 6)
    missing_negatives = figure.axes[0].containers[0].datavalues[-1]
    assert missing_negatives == pytest.approx(100 * X[FORMULA][Y == "no"].isna().mean())


def test_quality_shows_the_estimates_in_order_of_k():
    estimates = {k: Beam(k).held_out(X, X["day"].dt.day > 9) for k in (None, 2, 1)}
    (axes,) = plots.plot_quality(estimates).axes
    assert [label.get_text() for label in axes.get_xticklabels()] == ["1", "2", "no limit"]
    assert axes.lines[0].get_label() == "rows searched"
    training, held_out = (line.get_ydata().tolist() for line in axes.lines[:2])
    assert training == [estimates[k].train_nwracc for k in (1, 2, None)]
    assert held_out == [estimates[k].nwracc for k in (1, 2, None)]


def test_overlap_counts_rows():
    rules = [Subgroup((Range("x0", 0, *bounds),)) for bounds in [(0, 4), (2, 5)]]
    bars, matrix = plots.plot_overlap(rules, np.arange(10)[:, None]).axes
    assert [part.datavalues[1] for part in bars.containers] == [3, 2, 1]
    assert [label.get_text() for label in bars.get_yticklabels()] == ["1", "2"]
    assert [text.get_text() for text in matrix.texts] == ["1.00", "0.50", "0.50", "1.00"]


def test_overview_draws_users_text_as_it_is(tmp_path):
    subgroups = [RULE, Subgroup(RULE.conditions[:1]), Subgroup(empty=True)]
    estimates = {k: Beam(k).held_out(X, Y) for k in (1, 2)}
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        plots.save_overview(tmp_path / "a.svg", subgroups, as_table(X), Label.of(Y), estimates)
    assert [path.name for path in tmp_path.iterdir()] == ["a.svg"]
    drawn = (tmp_path / "a.svg").read_text()
    for text in (FORMULA, f"target is {FORMULA}", "missing", "Jaccard similarity", "nWRAcc"):
        assert f">{text}<" in drawn


@pytest.mark.parametrize("plot", [plots.plot_box, plots.plot_conditions])
def test_a_rule_without_features_says_so(plot):
    given_figure = Figure()
    assert plot(Subgroup(), X, Mean.of(range(200)), figure=given_figure) is given_figure
    given_figure.savefig(io.BytesIO())
    assert "The rule restricts no feature." in [t.get_text() for t in given_figure.findobj(Text)]


def test_bad_requests_are_named(monkeypatch):
    with pytest.raises(ValueError, match="one to three of"):
        plots.plot_box(RULE, X, Y, features=["age"])
    with pytest.raises(ValueError, match="at least two"):
        plots.plot_overlap([RULE], X)
    with pytest.raises(ValueError, match=r"\.png, \.pdf, \.svg"):
        plots.check_plot_path("plot.doc")
    monkeypatch.setattr("csd._utils.extras.find_spec", lambda module: None)
    with pytest.raises(ImportError, match=r"pip install .*\[plot\]"):
        plots.plot_conditions(RULE, X, Y)


def test_a_wrong_first_argument_is_told_the_right_one():
    model = Beam(1).fit(X[["day"]], Y)
    results, estimate = model.results(X, Y), model.held_out(X[["day"]], Y)
    for wrong in (model, results, results[0], [RULE]):
        for plot in (plots.plot_box, plots.plot_conditions):
            with pytest.raises(TypeError, match=r"model\.subgroup_"):
                plot(wrong, X, Y)
    for wrong in (model, results, RULE, [model, model]):
        with pytest.raises(TypeError, match=r"result\.subgroup for result in"):
            plots.plot_overlap(wrong, X)
    for wrong in (model, estimate, [estimate], {1: model}):
        with pytest.raises(TypeError, match=r"\.held_out\(X, y\)"):
            plots.plot_quality(wrong)


@pytest.mark.parametrize(
    ("y", "target", "name", "entry"),
    [
        (pd.Series(Y == "no", name="Churned"), "binary", "Churned", "Churned is True"),
        (pd.DataFrame({"name": range(200)}), "numeric", "name", "name above its mean"),
        (pd.Series(Y == "no", name="_y"), "binary", "_y", '"_y" is True'),
        (pd.Series(Y == "no", name=0), "binary", "target", "target is True"),
    ],
)
def test_the_target_goes_by_its_name(y, target, name, entry):
    figure = plots.plot_box(RULE, X, y, features=["day"], target=target)
    assert figure.axes[0].get_ylabel() == name
    assert entry in [text.get_text() for text in figure.legends[0].get_texts()]


def test_the_commands_plot_names_the_target(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame({"x": [1, 2, 3, 5, 8, 9], "Churned": [0, 1, 0, 0, 1, 1]}).to_csv(
        "a.csv", index=False
    )
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        assert main(["find", "a.csv", "--target", "Churned", "--plot", "a.svg"]) == 0
    assert ">Churned is 1<" in (tmp_path / "a.svg").read_text()


DAYS = np.arange("2024-01-01", "2024-03-01", dtype="datetime64[D]")


@pytest.mark.parametrize(
    ("near", "far", "upper", "ticks"),
    [
        (np.linspace(20, 80, 90), [99999], 50, ["99999"]),
        (np.linspace(20, 80, 90), [-9999, 9998, 9999, np.nan], 50, ["-9999", "≥ 9998", "missing"]),
        (np.linspace(20, 80, 90), [9998, 9999], 9998, ["9998", "9999"]),
        (np.arange(2), [999] * 9, 0, ["999"]),
        (DAYS, np.array(["9999-12-31"] * 99, "datetime64[D]"), DAYS[9], ["9999-12-31"]),
        (np.geomspace(1, 1000, 90), [], 50, []),
    ],
)
def test_far_out_values_leave_room_for_the_others(near, far, upper, ticks):
    (column,) = as_table(np.append(near, far)[:, None]).columns
    condition = Range("x0", 0, upper=upper)
    scale = scale_of(column, condition)
    places = scale.places[: len(near)]
    assert np.ptp(places) > 0.2 * np.ptp(scale.limits)
    assert [scale.ticks[at] for at in np.unique(scale.places[len(near) :])] == ticks
    assert len(scale.breaks) == len(ticks)
    shaded = [any(low <= at <= high for low, high in scale.inside) for at in scale.places]
    assert shaded == condition.holds(column).tolist()


@pytest.mark.parametrize(("word", "shown"), [("東京", "??"), ("Ⓐ", "Ⓐ")])
def test_another_font_steps_in_or_there_is_one_warning(word, shown, tmp_path, monkeypatch):
    fonts = font_manager.fontManager
    bundled = [font for font in fonts.ttflist if font.fname.startswith(matplotlib.get_data_path())]
    monkeypatch.setattr(fonts, "ttflist", bundled)
    frame, y = pd.DataFrame({word: [word, "b"] * 5}), pd.Series([1, 0] * 5, name=word)
    rule = Subgroup((Categories(word, 0, (word,)),))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure = plots.plot_box(rule, frame, y)
        figure.savefig(io.BytesIO())
        plots.save_overview(tmp_path / "a.pdf", [rule, rule], as_table(frame), Label.of(y))
    expected = ["matplotlib knows no font"] * (0 if shown == word else 2)  # One for each call.
    assert [str(warning.message)[:24] for warning in caught] == expected
    assert figure.axes[0].get_xticklabels()[0].get_text() == shown


def test_the_colours_of_the_classes_mean_nothing_else():
    estimates = {k: Beam(k).held_out(X, Y) for k in (1, 2)}
    quality = plots.plot_quality(estimates)
    overlap = plots.plot_overlap([RULE, Subgroup(RULE.conditions[:1])], X)
    colours = [line.get_color() for line in quality.axes[0].lines]
    colours += [bar.get_facecolor() for bar in overlap.axes[0].patches]
    assert {to_rgb(style.POSITIVE), to_rgb(style.NEGATIVE)}.isdisjoint(map(to_rgb, colours))


def test_high_scores_fill_their_panel():
    y = (X["day"].dt.day > 15) & (X.index % 25 > 0)
    estimates = {k: Beam(k).held_out(X.assign(date=X["day"].dt.day), y) for k in (1, 2)}
    low, high = plots.plot_quality(estimates).axes[0].get_ylim()
    assert estimates[1].high - estimates[1].low > (high - low) / 2


def test_a_long_thin_tail_leaves_the_axis_to_the_other_rows():
    values = np.random.default_rng(0).lognormal(size=5000)
    scale = scale_of(as_table(values[:, None]).columns[0], Range("x0", 0, lower=2))
    assert scale.limits[1] < values.max() / 2
    assert scale.ticks[max(scale.ticks)].startswith("≥")


def test_titles_abbreviate_long_lists():
    title = plots.plot_box(RULE, X, Y).get_suptitle().replace("\n", " ")
    assert "town in all but {" in title
    assert "... 7 more}" in title
