"""For every question and target, `csd find` and `csd apply` give what release 0594113 gave."""

import answers
import pytest
from comparing import assert_kept
from released_library import copy_tables

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(autouse=True)
def tables(tmp_path, monkeypatch):
    copy_tables(tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("case", answers.CASES)
def test_beam_gives_the_same_json(case):
    assert_kept(answers.by_beam(case), answers.recorded()["beam"][case])


@pytest.mark.parametrize("case", answers.PROVEN)
def test_exact_proves_the_same(case):
    assert_kept(answers.by_exact(case), answers.recorded()["exact"][case])


@pytest.mark.parametrize("case", answers.CASES)
def test_the_saved_rules_mark_the_same_rows(case):
    recorded = answers.recorded()
    assert answers.applied(recorded["beam"][case]) == recorded["applied"][case]
