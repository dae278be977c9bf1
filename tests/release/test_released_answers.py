"""For every question and target, `csd find` and `csd apply` give what release 0594113 gave."""

import answers
import pytest
from comparing import assert_kept
from releases import copy_tables

pytestmark = [
    pytest.mark.filterwarnings("ignore::UserWarning"),
    pytest.mark.parametrize("case", answers.CASES),
]


@pytest.fixture(autouse=True)
def tables(tmp_path, monkeypatch):
    copy_tables(tmp_path)
    monkeypatch.chdir(tmp_path)


def test_beam_gives_the_same_json(case):
    assert_kept(answers.by_beam(case), answers.recorded()[case]["beam"])


def test_exact_proves_the_same(case):
    assert_kept(answers.by_exact(case), answers.recorded()[case]["exact"])


def test_the_saved_rules_mark_the_same_rows(case):
    recorded = answers.recorded()[case]
    assert answers.applied(recorded["beam"]) == recorded["applied"]
