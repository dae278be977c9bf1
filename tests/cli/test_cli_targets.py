"""Targets that need a word from the user, and whether the remedy that is named works."""

from pathlib import Path

import numpy as np
import pytest
from command_line import PLANTED, csd, customers

FIND = "find new.csv --target churned -k 2"


def write_target(yes, no):
    frame = customers()
    frame["churned"] = np.where(frame.churned == "yes", yes, no)
    frame.to_csv("new.csv", index=False)
    return frame


@pytest.mark.parametrize(
    ("yes", "no", "flags", "remedy"),
    [
        ("x", "", "", "--positive x"),
        ("1", "", "", "--positive 1"),
        ("TRUE", "", "", "--positive True"),
        (["Yes", "yes"] * 120, "No", "", "--type churned=boolean"),
        ("NA", ["US", "FR"] * 120, "--positive NA", "--not-missing NA"),
        ("NA", ["1", "2"] * 120, "--positive NA", "--not-missing NA --type churned=text"),
    ],
)
def test_the_named_remedy_finds_and_scores_the_planted_rule(yes, no, flags, remedy):
    write_target(yes, no)
    assert csd(f"{FIND} {flags}").err.endswith(f"{remedy}\n")
    first = csd(f"{FIND} {flags} {remedy} --json --save rules.json").first
    assert (first["rule"], first["base_rate"]) == (PLANTED, (customers().churned == "yes").mean())
    assert csd("apply rules.json new.csv").err.endswith(f"nWRAcc {first['nwracc']:.3f}\n")


def test_a_low_mean_is_sought_and_stated_as_in_the_file():
    frame = write_target(10 + np.arange(240) % 7, 50 + np.arange(240) % 7)
    run = csd(f"{FIND} --low-mean --json --save rules.json")
    first, overall = run.first, frame.churned.mean()
    inside = frame.query(first["query"]).churned.mean()
    assert (first["rule"], run.json["target"]["low_mean"]) == (PLANTED, True)
    assert (first["rate"], first["base_rate"]) == pytest.approx((inside, overall))
    assert 10 < first["held_out"]["rate"] < first["held_out"]["base_rate"]
    means = f"{inside:.4g} against {overall:.4g}"
    out = csd(f"{FIND} --low-mean --plot low.svg").out
    assert f'a low mean of "churned", which is {overall:.4g}' in out
    assert "Found a subgroup" in out
    assert means in out
    assert f"mean, {overall:.4g}" in Path("low.svg").read_text()
    assert f"{means}, nWRAcc {first['nwracc']:.3f}" in csd("apply rules.json new.csv").err


@pytest.mark.parametrize(("flags", "outlier"), [("", 99999), ("--low-mean", -99999)])
def test_an_outlier_is_named_as_what_prevents_the_check(flags, outlier):
    customers().assign(churned=[outlier, *range(239)]).to_csv("new.csv", index=False)
    remedy = f"--missing={outlier}"
    assert remedy in csd(f"{FIND} {flags}").out
    assert remedy in csd(f"{FIND} {flags} --hold-out 30%").err
    assert "Held out" in csd(f"{FIND} {flags} {remedy}").out
