"""Measures, the frontier, lists, gains and a model's errors through `csd find` and `csd apply`."""

import json

import numpy as np
import pandas as pd
import pytest

from csd import Exact
from csd.cli import main

RANDOM = np.random.default_rng(2)
X = pd.DataFrame({"a": RANDOM.integers(0, 10, 600), "b": RANDOM.choice(list("xyz"), 600)})
Y = np.where(RANDOM.random(600) < np.where(X.b == "x", X.a / 10, 0.15), "yes", "no")


@pytest.fixture
def csd(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    X.assign(y=Y).to_csv("t.csv", index=False)
    X.assign(y=Y, model=np.where(X.a >= 7, "yes", "no")).to_csv("model.csv", index=False)
    X.assign(y=np.where(X.b == "z", 20_000 * X.a, -50_000)).to_csv("gain.csv", index=False)

    def run(command, status=0):
        assert main(command.split()) == status
        out, err = capsys.readouterr()
        return json.loads(out) if "--json" in command else out + err

    return run


def test_a_measure_gives_the_estimators_rule_and_the_default_names_the_flag(csd):
    document = csd("find t.csv --target y --measure 0.3 --json")
    model = Exact(3, measure=0.3).fit(X, Y)
    [entry] = document["subgroups"]
    assert (document["measure"], entry["rule"]) == (0.3, str(model.subgroup_))
    assert entry["quality"] == entry["upper_bound"] == pytest.approx(model.quality_)
    assert "--measure binomial" in csd("find t.csv --target y")
    assert "chi-squared" in csd("find t.csv --target y --measure chi2")


def test_any_corner_of_the_frontier_can_be_saved_and_applied(csd, tmp_path):
    corners = csd("find t.csv --target y --frontier --json --save all.json")["subgroups"]
    assert [c["rule"] for c in corners] == [str(c.subgroup) for c in Exact(3).frontier(X, Y)]
    text = csd("find t.csv --target y --frontier --pick 2 --save one.json --sql")
    assert "It is proven" in text and text.count("SQL ") == 1
    assert json.loads((tmp_path / "one.json").read_text())["subgroups"] == [corners[1]]
    for rules in ("one.json", "all.json --pick 2"):
        assert f"selects {corners[1]['size']} of 600" in csd(f"apply {rules} t.csv -o out.csv")
    assert "numbered 1 to" in csd("find t.csv --target y --frontier --pick 99", 1)
    assert "numbered 1 to 1" in csd("apply one.json t.csv --pick 2", 1)


@pytest.mark.parametrize("flags", ["--frontier", "--frontier --pick 2", "--top 2", "--each-class"])
def test_each_question_has_a_plot(csd, tmp_path, flags):
    csd(f"find t.csv --target y -k 1 {flags} --plot plot.svg")
    assert ("PRIM" in (tmp_path / "plot.svg").read_text()) == (flags == "--frontier")


def test_a_top_list_is_tested_as_it_stands(csd):
    document = csd("find t.csv --target y --top 3 --max-overlap 20% --json")
    assert (document["rows"], document["unseen_rows"], document["max_overlap"]) == (600, 200, 0.2)
    for entry in document["subgroups"]:
        assert entry["held_out"]["rule"] == entry["rule"]
        assert entry["held_out"]["p_value"] == entry["p_value"]
    untested = csd("find t.csv --target y --top 3 --hold-out 0 --json")["subgroups"]
    assert [entry["rule"] for entry in untested] == list(map(str, Exact(3).top(X, Y, 3)))
    assert "Unconfirmed" in csd("find t.csv --target y --top 3 --hold-out 0")


def test_each_class_is_scored_by_its_own_label_when_applied(csd):
    document = csd("find t.csv --target y --each-class --hold-out 0 --json --save r.json")
    assert [entry["label"] for entry in document["subgroups"]] == ["no", "yes"]
    text = csd("apply r.json t.csv -o out.csv")
    for entry in document["subgroups"]:
        assert f"rate {entry['rate']:.1%} against {entry['base_rate']:.1%}" in text


def test_a_models_errors_are_found_and_scored_again(csd):
    flags = "--target y --prediction model --error false-positive --save r.json"
    text = csd(f"find model.csv {flags}")
    wrong, eligible = ((X.a >= 7) & (Y == "no")).sum(), (Y == "no").sum()
    assert f'wrongly says "yes" in {wrong} of {eligible} rows' in text
    assert "a >= 7\n" in text and "warning" not in text
    assert "false positive rate 100.0%" in csd("apply r.json model.csv -o out.csv")
    assert "rate" not in csd("apply r.json t.csv -o out.csv")


@pytest.mark.parametrize(
    ("tick", "no"), [("x", ""), ("x", "no"), ("1", "0")], ids=["ticks", "words", "numbers"]
)
def test_the_empty_cells_of_a_tick_box_are_no_for_a_models_errors(csd, tick, no):
    truth, said = Y == "yes", X.a >= 7
    ticked = X.assign(y=np.where(truth, tick, ""), model=np.where(said, tick, no))
    ticked.to_csv("ticks.csv", index=False)
    find = "find ticks.csv -k 1 --hold-out 0 --target y --prediction model"
    assert f"if empty means no, use --positive {tick}" in csd(find, 1).replace("=", " ")
    find += f" --positive {tick}"
    text = csd(f"{find} --save r.json")
    assert f"in {(truth != said).sum()} of 600 rows" in text and "warning" not in text
    assert f"against {(truth != said).mean():.1%}" in csd("apply r.json ticks.csv -o out.csv")
    text = csd(f"{find} --error false-positive")
    assert f'says "{tick}" in {(said & ~truth).sum()} of {(~truth).sum()} rows' in text


def test_a_tick_box_needs_a_prediction_that_has_its_tick(csd):
    ticked = X.assign(y=np.where(Y == "yes", "x", ""), model=Y, gaps=["x", "no", ""] * 200)
    ticked.to_csv("ticks.csv", index=False)
    find = "find ticks.csv -k 1 --hold-out 0 --target y --positive x --prediction"
    assert "predict 'x', and one other label or nothing" in csd(f"{find} model", 1)
    assert "dropped 200 row(s) without a value for 'gaps'" in csd(f"{find} gaps")


def test_a_gain_is_found_and_scored_again(csd):
    total = 20_000 * X.a[X.b == "z"].sum()
    assert f"gain {total:,}" in csd("find gain.csv --target y --gain --save r.json")
    assert f"gain {total:,}" in csd("apply r.json gain.csv -o out.csv")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--measure lift", "needs a --min-size"),
        ("--measure f1 --method prim", "PRIM does not support the measure 'f1'"),
        ("--frontier --method bi", "BI does not support the frontier"),
        ("--frontier --top 2", "either --top or --frontier"),
        ("--each-class --positive yes", "either --positive or --each-class"),
        ("--decay 0.5", "--decay needs --cover"),
        ("--max-overlap 0.5", "--max-overlap needs --top"),
        ("--error squared", "--error needs --prediction"),
        ("--prediction y", "different columns"),
        ("--prediction a", "give predicted labels"),
        ("--gain", "--gain needs numbers"),
    ],
)
def test_what_cannot_be_done_is_refused(csd, flags, message):
    assert message in csd(f"find t.csv --target y {flags}", 1)


def words(text):
    return " ".join(text.split())


@pytest.mark.parametrize("flags", ["--top 2", "--each-class", "--frontier"])
def test_a_list_says_which_rules_its_proofs_cover(csd, flags):
    command = f"find t.csv --target y -k 1 {flags}"
    assert "Proofs are among rules of at most 1 feature." in words(csd(command))
    assert "Proofs" not in csd(f"{command} --method beam")


@pytest.mark.parametrize("flags", ["--top 2 --measure binomial", "--frontier"])
def test_a_list_without_time_does_not_claim_that_nothing_stands_out(csd, flags):
    text = csd(f"find t.csv --target y {flags} --timeout 1e-9")
    assert "The search stopped before" in text and "stands out" not in text


def test_the_verdict_of_a_top_list_knows_of_its_permutation_test(csd):
    text = csd("find t.csv --target y -k 1 --top 2 --hold-out 0 --permutations 19")
    assert "Rule 1 beats shuffled targets" in text and "None was tested" not in text


def test_limits_that_the_shown_sizes_seem_to_break_are_explained(csd):
    assert "limit on size shrinks" in words(csd("find t.csv --target y --top 1 --min-size 300"))
    X.assign(y=Y, w=X.index % 2).to_csv("w.csv", index=False)
    assert "300 row(s) have weight 0" in csd("find w.csv --target y --weights w --max-size 50")
    assert "weight 0" not in csd("find w.csv --target y --weights w")


def test_a_cover_with_decay_is_not_said_to_be_proven_on_the_rows_left(csd):
    text = csd("find t.csv --target y --cover 2 --decay 0.5 --hold-out 0")
    assert "proven best for the weights" in text


def test_the_frontier_of_a_gain_has_each_rules_gain(csd):
    table = pd.read_csv("gain.csv")
    corners = csd("find gain.csv --target y --gain --frontier --json")["subgroups"]
    assert [c["quality"] for c in corners] == [table.query(c["query"]).y.sum() for c in corners]


def test_the_least_loss_is_not_called_a_finding(csd):
    X.assign(y=X.a - 20).to_csv("loss.csv", index=False)
    text = csd("find loss.csv --target y --gain --min-size 50")
    assert "no rule that was found has a positive gain" in text


def test_a_pick_beyond_the_list_prints_no_text_in_place_of_json(csd, capsys):
    assert main(["find", "t.csv", "--target", "y", "--top", "2", "--pick", "9", "--json"]) == 1
    assert capsys.readouterr().out == ""


def test_each_class_warns_of_a_copy_of_the_labels_but_not_of_one_clear_class(csd):
    labels = np.where(X.b == "x", "p", np.where(Y == "yes", "q", "r"))
    table = X.assign(y=labels, copy=np.char.upper(labels)).sort_values("y")
    table.to_csv("classes.csv", index=False)
    text = csd("find classes.csv --target y --each-class -k 1")
    assert "'copy' alone gives the target away" in text and "'b' alone" not in text
