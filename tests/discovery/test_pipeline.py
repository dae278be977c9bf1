"""One question gives the same answer through every front end, and survives Ctrl-C."""

import json

import numpy as np
import pandas as pd
import pytest

from csd import Beam, Box, Outcome, Span
from csd.cli import main
from csd.data.table import as_table
from csd.discovery.search import Search
from csd.questions import Alternatives, Best, Checks, Cover
from csd.targets import Label

RANDOM = np.random.default_rng(0)
X = pd.DataFrame(RANDOM.integers(0, 9, (90, 4)), columns=list("abcd"))
Y = ((X.a > 4) & (X.b < 6) | (RANDOM.random(90) < 0.1)).astype(int)
DATA = as_table(X), Label.of(Y)
QUESTION, SEARCH = Alternatives(2, tau=1), Search("beam", 2)


def test_the_estimator_and_the_command_line_agree_with_the_pipeline(tmp_path, capsys):
    expected = [result.to_dict() for result in QUESTION.results(QUESTION.ask(SEARCH, *DATA))]
    results = Beam(2).fit(X, Y).results(X, Y, alternatives=2, tau=1)
    assert [result.to_dict() for result in results] == expected
    X.assign(y=Y).to_csv(tmp_path / "t.csv", index=False)
    flags = "--target y --method beam -k 2 --alternatives 2 --tau 1 --json"
    assert main(["find", str(tmp_path / "t.csv"), *flags.split()]) == 0
    entries = json.loads(capsys.readouterr().out)["subgroups"]
    assert [{key: entry[key] for key in expected[0]} for entry in entries] == expected


def test_known_findings_are_continued():
    whole, searched = QUESTION.ask(SEARCH, *DATA), []
    continued = QUESTION.ask(SEARCH, *DATA, known=whole.findings[:2], on_finding=searched.append)
    assert len(searched) == 1
    assert [f.subgroup for f in continued.findings] == [f.subgroup for f in whole.findings]


def test_ctrl_c_in_a_check_keeps_the_subgroups():
    def interrupt(stage):
        if stage.startswith("Shuffling"):
            raise KeyboardInterrupt

    answer = QUESTION.ask(SEARCH, *DATA, Checks(0.3, 19), on_stage=interrupt)
    assert (answer.interrupted, len(answer.found), answer.test) == (True, 3, None)
    assert QUESTION.passed(answer) == [True]


def stops_early(problem):
    return Outcome(Box({0: Span(7, 8)}), "timeout", problem.trivial_bound)


def keeps_lowest(problem):
    return Outcome(Box({0: Span(0, 1)}), "timeout", problem.trivial_bound)


def test_each_gap_is_on_what_that_search_maximised():
    search = Search(f"{__name__}:stops_early")
    [first] = Best().results(Best().ask(search, *DATA))
    assert first.gap == pytest.approx(1 - first.nwracc)

    column = pd.DataFrame({"x": range(10)})
    cover, search = Cover(2), Search(f"{__name__}:keeps_lowest")
    answer = cover.ask(search, as_table(column), Label.of([1] * 5 + [0] * 5))
    assert [result.gap for result in cover.results(answer)] == pytest.approx([1 - 2 / 5, 1 - 2 / 3])
