import json
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from csd import Beam, Subgroup
from csd.data.table import as_table
from csd.description.conditions import Range
from csd.discovery.search import Finding, Search
from csd.questions import Alternatives, Checks, Cover, Discovery
from csd.targets import Label, Mean

TABLE = as_table(np.arange(10)[:, None])
Y = [1, 1, 1, 0, 0, 0, 0, 0, 0, 1]


def summarise(findings, table, target, question=Alternatives):
    return question().results(Discovery(Search("beam"), table, target, Checks(), findings))


def finding(lower, upper, status="heuristic", bound=None, gap=None):
    return Finding(Subgroup((Range("x0", 0, lower, upper),)), status, bound, gap=gap)


def test_figures_of_an_original_and_its_alternative():
    findings = [finding(None, 3, "timeout", 0.75, 1 / 6), finding(None, 4, "timeout", 0.95, 0.05)]
    results = summarise(findings, TABLE, Label.of(Y))
    assert results[0].to_dict() == {
        "rule": "x0 <= 3",
        "features": ["x0"],
        "size": 4,
        "share": 0.4,
        "positives": 3,
        "rate": 0.75,
        "base_rate": 0.4,
        "nwracc": pytest.approx(3 / 4 - 1 / 6),
        "status": "timeout",
        "upper_bound": 0.75,
        "gap": pytest.approx(1 / 6),
        "hamming": None,
        "jaccard": None,
        "new_rows": None,
    }
    assert str(results).splitlines() == [
        "size  positives   rate  base rate  nWRAcc  Hamming  Jaccard  status              rule",
        "   4          3  75.0%      40.0%   0.583        -        -  timeout, gap 0.167  x0 <= 3",
        "   5          3  60.0%      40.0%   0.417    0.900    0.800  timeout, gap 0.050  x0 <= 4",
    ]
    frame = results.to_frame()
    assert frame["hamming"].tolist() == pytest.approx([np.nan, 0.9], nan_ok=True)
    assert "new_rows" not in frame
    assert replace(results[0], gap=1e-6).verdict == "timeout, gap 0.001"


def test_a_cover_counts_the_rows_that_each_subgroup_adds():
    findings = [finding(None, 2), finding(2, 9)]
    first, second = summarise(findings, TABLE, Label.of(Y), Cover)
    assert (first.new_rows, second.new_rows, second.size, second.nwracc) == (3, 7, 8, -0.5)


def test_weighted_numeric_target_shows_means():
    target = Mean.of(np.arange(10), [1] * 9 + [3])
    results = summarise([finding(8, None)], TABLE, target)
    assert (results[0].size, results[0].rate, results[0].base_rate) == (2, 35 / 4, 63 / 12)
    assert str(results).split()[:4] == ["size", "mean", "overall", "mean"]
    assert "positives" not in results.to_frame()


def test_no_answer_is_valid_json():
    nothing = Finding(Subgroup(empty=True), "timeout", 0.5, found=False)
    (result,) = summarise([nothing], TABLE, Label.of(Y))
    stored = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert (stored["size"], stored["rate"], stored["gap"], stored["nwracc"]) == (0, None, None, 0)


def test_markup_in_a_name_stays_text_in_a_notebook():
    X = pd.DataFrame({"<b>$a$ & b</b>": range(10)})
    model = Beam().fit(X, Y)
    page = ElementTree.fromstring(model.results(X, Y)._repr_html_())
    assert {node.tag for node in page.iter()} == {"table", "thead", "tbody", "tr", "th", "td"}
    assert page.findall(".//td")[-1].text == str(model.subgroup_)
