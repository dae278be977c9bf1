import io
import json
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from command_line import PLANTED, csd, customers, noise

from csd import Subgroup
from csd.answers.planning import search_of
from csd.questions import Best
from csd.settings import Settings, finding

FIND = "find customers.csv --target churned -k 2"


def members_of(entry, frame):
    return Subgroup.from_dict(entry["subgroup"]).contains(frame)


def test_text_shows_the_planted_rule_with_its_figures():
    frame, run = customers(), csd(FIND)
    inside, y = frame.eval("plan in ['basic', 'trial'] and age <= 39"), frame.churned == "yes"
    assert (run.status, run.err) == (0, "")
    for expected in (
        f'"churned" = "yes" in {y.sum()} of 240 rows',
        "Found a subgroup",
        f"Rule      {PLANTED}\n",
        f"Size      {inside.sum()} rows",
        f"{y[inside].mean():.1%} ({y[inside].sum()} rows) against {y.mean():.1%}",
        f"nWRAcc    {inside[y].mean() - inside[~y].mean():.3f}",
        "95% interval",
        "proven best",
    ):
        assert expected in run.out


def test_a_condition_that_adds_next_to_nothing_is_named():
    frame = pd.DataFrame({"x": np.arange(400) % 2, "z": np.arange(400) == 1})
    frame.assign(y=frame.x * ~frame.z).to_csv("odd.csv", index=False)
    assert 'without "z", nWRAcc is 0.995; try -k 1' in csd("find odd.csv --target y").out
    assert "Shorter" not in csd(FIND).out


def test_json_has_the_promised_fields_and_equals_the_saved_file():
    frame, run = customers(), csd(f"{FIND} --json --save rules.json")
    first, y = run.first, frame.churned == "yes"
    inside = members_of(first, frame)
    assert (run.json["format_version"], run.json["confirmed"]) == (1, True)
    assert (first["rule"], first["features"]) == (PLANTED, ["plan", "age"])
    assert (first["size"], first["positives"]) == (inside.sum(), y[inside].sum())
    assert first["nwracc"] == pytest.approx(inside[y].mean() - inside[~y].mean())
    assert (first["status"], first["gap"]) == ("optimal", 0)
    assert 0 < first["held_out"]["low"] < first["held_out"]["nwracc"] < first["held_out"]["high"]
    assert Path("rules.json").read_text() == run.out


@pytest.mark.parametrize(
    ("flags", "seconds"),
    [({}, 3), ({"timeout": "7"}, 7), ({"timeout": "none"}, None), ({"timeout": None}, None)],
)
def test_default_search(monkeypatch, flags, seconds):
    monkeypatch.setattr(finding, "EXACT_SECONDS", 3)
    search = search_of(Settings(**flags), Best())
    assert (search.method, search.k) == ("exact", 3)
    assert search.options == {"timeout": seconds, "n_jobs": -1}


def test_every_format_gives_the_same_answer(monkeypatch):
    frame, expected = customers(), csd(f"{FIND} --json").json
    frame.to_excel("c.xlsx", index=False)
    frame.to_parquet("c.parquet")
    frame.to_csv("c.tsv.gz", sep="\t", index=False)
    frame.to_csv("c.csv", sep=";", decimal=",", date_format="%d.%m.%Y", index=False)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(Path("c.csv").read_bytes())))
    for name in ("c.xlsx", "c.parquet", "c.tsv.gz", "c.csv", "-"):
        assert csd(f"find {name} --target churned -k 2 --json").json == expected


def test_noise_rarely_reads_as_a_discovery():
    found = 0
    for seed in range(40):
        noise(seed).to_csv("noise.csv", index=False)
        out = csd("find noise.csv --target y -k 2").out
        found += "Found a subgroup" in out
        assert "Found a subgroup" in out or out.index("No reliable") < out.index("Rule  ")
    assert found <= 3  # One is expected: the interval lies above 0 in 2.5% of noise tables.


@pytest.mark.parametrize("flags", ["few.csv", "customers.csv --hold-out 0"])
def test_an_unchecked_rule_says_so(flags):
    customers().head(25).to_csv("few.csv", index=False)
    assert "Unconfirmed" in csd(f"find {flags} --target churned").out
    assert csd(f"find {flags} --target churned --json").json["confirmed"] is None


def test_permutation_test():
    noise(1).to_csv("noise.csv", index=False)
    flags = "-k 1 --permutations 19 --hold-out 0 --json"
    real = csd(f"find customers.csv --target churned {flags}").json
    fake = csd(f"find noise.csv --target y {flags}").json
    assert real["permutation_test"] == {"p_value": 0.05, "permutations": 19}
    assert (real["confirmed"], fake["confirmed"]) == (True, False)


def test_time_limit_gives_the_gap():
    noise(0, 1500, 25).to_csv("hard.csv", index=False)
    command = "find hard.csv --target y -k 5 --timeout 0.2 --hold-out 0"
    first = csd(f"{command} --json").first
    assert first["status"] == "timeout"
    assert first["gap"] == pytest.approx(first["upper_bound"] - first["nwracc"])
    assert "stopped at the time limit; no rule exceeds" in csd(command).out


def test_alternatives_stand_side_by_side():
    frame = customers()
    frame.assign(born=2024 - frame.age, tier=frame.plan.str[0]).to_csv("twins.csv", index=False)
    command = "find twins.csv --target churned -k 2 --alternatives 1"
    original, other = csd(f"{command} --json").json["subgroups"]
    assert set(original["features"]).isdisjoint(other["features"])
    assert (other["hamming"], other["jaccard"], other["size"]) == (1, 1, original["size"])
    heading, one, two = csd(command).out.partition("Alternatives")[2].splitlines()[1:4]
    assert heading.index("rule") == one.index(original["rule"]) == two.index(other["rule"])


def test_a_poor_alternative_is_called_so():
    out = csd(f"{FIND} --alternatives 1").out
    assert "Rule 2 matches rule 1 poorly: no other description" in out


def test_the_tested_rules_features_are_named_if_they_differ():
    differs = []
    for seed in range(6):
        noise(seed).to_csv("noise.csv", index=False)
        out = csd("find noise.csv --target y -k 1 --save rules.json").out
        (entry,) = json.loads(Path("rules.json").read_text())["subgroups"]
        tested = entry["held_out"]["rule"]
        differs.append(entry["features"][0] not in tested)
        swap = f"used {re.search(r'x[0-9]', tested)[0]} in place of {entry['features'][0]}\n"
        assert (swap in out) == differs[-1]
    assert set(differs) == {True, False}


def test_copied_rows_draw_a_warning():
    pd.concat([noise(0, 60, 2)] * 5).to_csv("copies.csv", index=False)
    assert "240 of 300 rows repeat another row" in csd("find copies.csv --target y -k 1").err


def test_cover_finds_separate_groups():
    frame = pd.DataFrame({"x": np.tile(np.arange(30), 6)}).eval("y = x < 6 or x >= 26")
    frame.to_csv("two.csv", index=False)
    run = csd("find two.csv --target y --cover 3 --json")
    found = [(s["rule"], s["new_rows"], s["held_out"]["confirmed"]) for s in run.json["subgroups"]]
    assert found == [("x <= 5", 36, True), ("x >= 26", 24, True)]
    assert "stopped after 2 rule(s)" in run.err


@pytest.mark.parametrize(
    ("flags", "holds"),
    [
        ("--min-size 50%", lambda s: s["size"] >= 30),
        ("--max-size 4", lambda s: 0 < s["size"] <= 4),
        ("--min-precision 100%", lambda s: s["rate"] == 1),
        ("--min-recall 1", lambda s: s["positives"] == round(s["base_rate"] * 60)),
        ("--require spend", lambda s: "spend" in s["features"]),
        ("--forbid age,joined", lambda s: {"age", "joined"}.isdisjoint(s["features"])),
        ("--ignore age --forbid age", lambda s: "age" not in s["features"]),
        ("--exclusive age,plan", lambda s: not {"age", "plan"} <= set(s["features"])),
        ("--one-sided age=lower", lambda s: "age <=" not in s["rule"]),
        ("--upper-bound age=30", lambda s: "age <= 30" in s["rule"]),
        ("--lower-bound joined=2023-01-10", lambda s: "2023-01-10" in s["rule"]),
        ("--order plan=trial,basic,plus,family", lambda s: 'plan <= "basic"' in s["rule"]),
    ],
)
def test_constraints_reach_the_search(flags, holds):
    customers().head(60).to_csv("customers.csv", index=False)
    command = f"{FIND} --hold-out 0 --json"
    constrained = csd(f"{command} {flags}").first
    assert holds(constrained)
    assert constrained["rule"] != csd(command).first["rule"]


def test_impossible_constraints_save_nothing():
    run = csd(f"{FIND} --min-size 80 --max-size 10 --save rules.json")
    assert (run.status, run.out) == (3, "")
    assert "--min-size (80) is above --max-size (10)" in run.err
    assert not Path("rules.json").exists()


def test_one_label_against_the_rest():
    answer = csd("find customers.csv --target plan --positive Plus -k 1 --json").json
    assert answer["target"]["positive"] == "plus"
    assert answer["subgroups"][0]["base_rate"] == (customers().plan == "plus").mean()


def test_numeric_target_and_rows_without_one():
    frame = customers().dropna()
    run = csd("find customers.csv --target spend -k 1 --json")
    assert (run.json["rows"], run.json["dropped_rows"]) == (len(frame), 240 - len(frame))
    assert f"dropped {240 - len(frame)} row(s)" in run.err
    assert run.first["rate"] == pytest.approx(frame.spend[members_of(run.first, frame)].mean())


def test_weights_count_like_repeated_rows():
    frame = customers().assign(w=np.arange(240) % 3)
    frame.to_csv("weighted.csv", index=False)
    frame.loc[frame.index.repeat(frame.w)].drop(columns="w").to_csv("customers.csv", index=False)
    weighted = csd("find weighted.csv --target churned -k 2 --weights w --json").first
    assert weighted["nwracc"] == pytest.approx(csd(f"{FIND} --json").first["nwracc"])


@pytest.mark.parametrize(
    ("values", "warning", "is_used"),
    [
        (lambda f: f.churned.argsort().argsort(), "'extra' looks like an identifier", True),
        (lambda f: f.index.map("c{}".format), "left out column 'extra'", False),
        (lambda f: f.churned == "yes", "'extra' alone gives the target away", True),
        (lambda f: f.plan + f.age.floordiv(2).astype(str), "categories of few rows each", False),
        (lambda f: f.age + 45000, "--type extra=date", False),
        (lambda f: (f.index % 9 + 1).map("2022-0{}".format), "as months", False),
        (lambda f: [f"{n // 6}:{n % 6}0" for n in f.index], "holds times of day", False),
        (lambda f: [f"{n} {'kg' if n % 3 else 'lb'}" for n in f.index], "mixes units", False),
    ],
)
def test_suspect_columns(values, warning, is_used):
    customers().assign(extra=values).to_csv("customers.csv", index=False)
    run = csd(f"{FIND} --json")
    assert warning in run.err
    assert ("extra" in run.first["features"]) == is_used
    assert csd(f"{FIND} --ignore extra").err == ""


def test_names_cannot_act_on_a_terminal():
    customers().rename(columns={"age": "a\x1b[2Jge"}).to_csv("customers.csv", index=False)
    run, error = csd(FIND), csd(f"{FIND} --ignore nothing")
    assert r"a\u001b[2Jge" in run.out
    assert "\x1b" not in run.out + error.err


def test_plot_shows_the_rules():
    run = csd(f"{FIND} --alternatives 1 --json --plot out/rules.svg")
    picture = Path("out/rules.svg").read_text()
    assert len(run.json["subgroups"]) == 2
    assert "plan in" in picture
    assert "held-out" in picture


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--target churnd", 1, "did you mean 'churned'?"),
        ("--target plan", 1, "4 labels"),
        ("--target joined", 1, "holds dates"),
        ("--positive maybe", 1, "no label 'maybe'"),
        ("--weights spend", 1, "is missing or negative"),
        ("--ignore plan,age,spend,joined", 1, "no column is left"),
        ("--ignore age --require age", 1, "left out of the search"),
        ("--ignore min_size", 1, "no column 'min_size'"),
        ("--method beem", 1, "did you mean 'beam'?"),
        ("--method prim --min-precision 90%", 1, "PRIM does not support --min-precision"),
        ("--method beam --timeout 3", 1, "takes no --timeout"),
        ("--method mors --option greedy=perhaps", 1, "true or false"),
        ("--option widht=3 --method beam", 1, "did you mean 'width'?"),
        ("--alternatives 2 --cover 2", 1, "either --alternatives or --cover"),
        ("--tau 1", 1, "--tau needs --alternatives"),
        ("--permutations 5", 1, "at least 19"),
        ("--lower-bound age=old", 1, "must be a number"),
        ("--plot rules.jpg", 1, ".png"),
        ("--save customers.csv", 1, "would overwrite the input"),
        ("--timout 3", 2, "did you mean '--timeout'?"),
        ("--ignore mean radius", 2, "put quotes around"),
        ("--ignore plan age", 2, "with commas"),
        ("--output marked.csv", 2, "--save rules.json keeps the rules, and 'csd apply'"),
        ("--target plan --target age", 2, "--target: given twice"),
        ("--positive yes --positive no", 2, "--positive: given twice"),
        ("-k 3 -k 2", 2, "-k: given twice"),
        ("--type age=text --type age=number", 2, "given twice for 'age'"),
        ("--save other.csv", 1, "is a table's name"),
        ("--save other.XLSX", 1, "is a table's name"),
        ("--numeric", 1, "--numeric needs numbers, but the target 'churned' has 'no', 'yes'"),
        ("--low-mean", 1, "--low-mean needs numbers"),
        ("--low-mean --positive yes", 1, "either --positive or --low-mean"),
        ("--target age --min-recall 50%", 1, "--min-recall counts positive rows"),
        ("-k 0", 2, "a whole number"),
        ("--min-precision 90", 2, "0.25 or 25%"),
    ],
)
def test_mistakes_are_named(flags, status, message):
    target = "" if "--target" in flags else "--target churned"
    run = csd(f"find customers.csv {target} {flags}")
    assert (run.status, run.out) == (status, "")
    assert message in run.err


def test_infinity_counts_as_missing_except_in_the_target():
    customers().replace({"spend": {98: np.inf}}).to_csv("customers.csv", index=False)
    run = csd(f"{FIND} --json")
    assert "'spend' is infinite" in run.err
    assert run.json["rows"] == 240
    assert "--missing=inf" in csd("find customers.csv --target spend").err
