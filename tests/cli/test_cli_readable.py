"""What a person reads: short rules, their evidence, and no columns that only fit chance."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from command_line import PLANTED, csd, customers

from csd.answers import finding

FILES = Path(__file__).with_name("files")
NAMES = f"find {shlex.quote(str(FILES / 'many-categories.csv'))} --target rearrested -k 3"


def line(out, label):
    return re.search(rf"(?m)^{label} +(.*)", out)[1]


def find(frame, options="", target="y"):
    frame.to_csv("table.csv", index=False)
    return csd(f"find table.csv --target {target} {options}")


def towns(n_towns=16, n_high=8):
    """The target is high in the first towns, of 40 rows each."""
    town = np.arange(40 * n_towns) % n_towns
    y = (town < n_high) ^ (np.random.default_rng(0).random(len(town)) < 0.1)
    return pd.DataFrame({"town": [f"t{n:02}" for n in town], "y": y.astype(int)})


def test_one_excluded_category_is_named_in_place_of_the_others():
    command = "find --target churn --positive yes -k 1", str(FILES / "all-but-one.csv")
    assert line(csd(*command).out, "Rule") == 'OnlineSecurity in all but {"No internet service"}'
    assert csd(*command, "--json").first["rule"] == 'OnlineSecurity in {"No", "Yes"}'
    limited = csd(*command, "--max-categories=5", "--save=rules.json")
    [entry] = json.loads(Path("rules.json").read_text())["subgroups"]
    assert line(limited.out, "Rule") == entry["rule"] == 'OnlineSecurity != "No internet service"'
    assert (entry["size"], entry["nwracc"]) == (24, pytest.approx(0.75))


def test_a_long_list_comes_with_the_rule_that_its_flag_keeps():
    out, default = csd(NAMES).out, csd(f"{NAMES} --json").first
    limited = csd(f"{NAMES} {re.search(r'(--max-categories 5) keeps it', out)[1]} --json").first
    assert default["rule"].count('"') == 22
    assert line(out, "Rule") == 'first in {"ada", "cy", "gus", ... 8 more} and priors >= 10'
    assert line(out, "Simpler") == limited["rule"]
    assert limited["rule"].count('"') <= 10
    new, old = (entry["held_out"]["nwracc"] for entry in (limited, default))
    assert f"held out: nWRAcc {new:.3f} against {old:.3f} for the first rule" in out
    assert "Simpler" not in csd(f"{NAMES} --max-categories 7").out


@pytest.mark.parametrize(
    ("options", "scores"),
    [
        ("--hold-out 0", r"  nWRAcc \S+ against"),
        ("--measure f1", r"held out: F1 \S+ against"),
        ("--top 2", r"held out: nWRAcc \S+ against"),
        ("--cover 2", r"held out: nWRAcc \S+ against"),
    ],
)
def test_the_simpler_rule_is_compared_as_the_first_was_scored(options, scores):
    out = find(towns(), f"--method beam {options}").out
    assert line(out, "Simpler").count('"') == 10
    assert re.search(scores, out)


def test_a_rule_that_all_but_already_shortens_is_not_repeated():
    out = find(towns(n_high=14), "--positive 1").out
    assert line(out, "Rule") == 'town in all but {"t14", "t15"}'
    assert line(out, "Simpler").startswith("--max-categories 5 keeps the same rule")
    assert "in full" not in out


def test_an_interrupt_of_the_further_search_keeps_the_first_rule(monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(finding, "_with_short_lists", interrupted)
    run = csd(NAMES)
    assert (run.status, line(run.out, "Size")) == (130, "15 rows (41.7%)")


def test_apply_abbreviates_too():
    find(towns(), "--positive 1 --save rules.json")
    assert 'town in {"t00", "t01", "t02", ... 5 more}\n' in csd("apply rules.json table.csv").err


def test_each_condition_has_the_size_and_rate_without_it():
    frame = customers()
    out = csd("find customers.csv --target churned -k 2").out
    assert line(out, "Rule") == PLANTED
    for name, rows in (("plan", frame.age <= 39), ("age", frame.plan.isin(["basic", "trial"]))):
        rate = (frame.churned[rows] == "yes").mean()
        assert re.search(rf" {name} +{rows.sum()} rows +{rate:.1%} positive\n", out)
    assert "Repeats" not in out


def test_conditions_that_repeat_one_fact_are_named():
    random = np.random.default_rng(0)
    size = random.random(500)
    frame = pd.DataFrame({n: size + random.normal(0, 0.02, 500) for n in ("length", "width")})
    out = find(frame.assign(y=(frame > 0.6).all(axis=1))).out
    assert line(out, "Repeats").startswith("length and width repeat one fact")


def test_an_alternative_of_copies_says_so():
    frame = customers().assign(born=lambda f: 2024 - f.age, tier=lambda f: f.plan.str[0])
    out = " ".join(find(frame, "-k 2 --alternatives 2", "churned").out.split())
    assert "Rule 2 only swaps age for born and plan for tier; here they are near copies." in out
    assert "Rule 3 swaps" not in out
    assert "Rule 3 only" not in out


def test_errors_are_not_called_positive():
    out = find(customers().assign(guess="no"), "--prediction guess -k 2", "churned").out
    assert "% errors\n" in out
    assert line(out, "Errors")
    assert "positive" not in out.lower()


def test_wide_tables_put_the_rules_below_the_figures():
    frame = customers().rename(columns={"age": "age of the customer when the contract was signed"})
    out = find(frame, "-k 2 --top 2 --method beam", "churned").out
    assert line(out, "Rule 1").startswith('plan in {"basic", "trial"} and age of the')
    assert all(len(text) <= 80 for text in out.splitlines() if not text.startswith("Rule"))


def test_a_cover_says_if_a_rule_adds_rows_below_the_base_rate():
    place = np.arange(900) % 3
    y = np.random.default_rng(0).random(900) < np.array([0.95, 0.3, 0.02])[place]
    frame = pd.DataFrame({"a": place == 0, "b": place < 2, "y": y})
    assert "The rows that rule 2 adds stand out only among" in find(frame, "--cover 2 -k 1").out


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("PassengerId", np.arange(600) + 1),
        ("passenger", np.arange(600) + 1),
        ("store_id", np.arange(600) // 10),
        ("Employee Number", np.arange(600) * 7),
        ("first", [f"n{n // 6}" for n in range(600)]),
    ],
)
def test_a_column_that_fits_chance_is_left_out_unless_it_is_kept(name, values):
    frame = pd.DataFrame({name: values, "x": np.arange(600) % 7, "y": np.arange(600) < 240})
    run = find(frame, "-k 1 --hold-out 0 --json")
    assert name not in run.first["features"]
    keep = re.search(rf"left out column '{name}'.*; (.*) keeps it", run.err)[1]
    for options in (keep, f"--require {name!r}"):
        assert find(frame, f"-k 1 --hold-out 0 --json {options}").first["features"] == [name]


@pytest.mark.parametrize("name", ["year", "day_number", "x"])
def test_consecutive_numbers_may_be_a_feature(name):
    frame = pd.DataFrame({name: np.arange(120) + 1900, "z": np.arange(120) % 7})
    run = find(frame.assign(y=(frame.index > 70) ^ (frame.z == 0)), "-k 1 --json")
    assert (run.first["features"], run.err) == ([name], "")


def test_small_categories_stay_if_they_count_many_rows_or_are_all_there_is():
    frame = pd.DataFrame({"town": [f"t{n // 4}" for n in range(120)], "y": np.arange(120) < 40})
    alone = find(frame, "--json")
    assert alone.first["features"] == ["town"]
    assert "easily fit chance" in alone.err
    counted = frame.assign(n=50, x=np.arange(120) % 2)
    run = find(counted, "--weights n --weights-are-counts --json")
    assert (run.first["features"], run.err) == (["town"], "")


def test_only_a_copy_gives_a_numeric_target_away():
    frame = pd.read_csv(FILES / "false-giveaway.csv")
    assert find(frame, "-k 1", "price").err == ""
    copies = {"copy": frame.price, "euros": (frame.price * 0.9).round(), "low": -(frame.price**0.5)}
    warned = re.findall(r"'(\w+)' alone gives", find(frame.assign(**copies), "-k 1", "price").err)
    assert warned == list(copies)


def test_large_means_have_no_exponent():
    frame = pd.read_csv(FILES / "large-means.csv")
    out = find(pd.concat([frame] * 2), "-k 1 --alternatives 1 --tau 1 --save r.json", "charges").out
    assert line(out, "Mean") == "33,546 against 14,523 in all rows"
    applied = csd("apply r.json table.csv").err
    assert "mean 33,546 against 14,523" in applied
    assert "e+" not in out + applied
