"""One time limit covers a whole question. The clock is a fake, which each search moves on."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import csd
from csd.discovery import deadline, search
from csd.discovery.hull import corners
from csd.search import exact
from csd.search.heuristics.guided_beam import GuidedBeam

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

RANDOM = np.random.default_rng(0)
X = pd.DataFrame(RANDOM.integers(0, 6, (300, 6)), columns=list("abcdef"))
Y = (X > 4).any(axis=1) ^ (RANDOM.random(300) < 0.05)
LIMIT = 600


@pytest.fixture
def clock(monkeypatch):
    """Preparing a search takes `preparing` seconds, and the search takes all that it is given."""
    clock = SimpleNamespace(now=0.0, preparing=5.0, limits=[])
    fake = SimpleNamespace(monotonic=lambda: clock.now, perf_counter=lambda: clock.now)
    for module in (deadline, search, corners):
        monkeypatch.setattr(module, "time", fake)
    real_search, real_encode = exact.search, search.encode

    def slow_search(problem, *, timeout, **options):
        clock.limits.append(timeout)
        clock.now += timeout
        return real_search(problem, timeout=None, **options)

    def slow_encode(*arguments):
        clock.now += clock.preparing
        return real_encode(*arguments)

    monkeypatch.setattr(exact, "search", slow_search)
    monkeypatch.setattr(search, "encode", slow_encode)
    return clock


CALLS = {
    "fit": lambda model: model.fit(X, Y),
    "top": lambda model: model.top(X, Y, n=3),
    "cover": lambda model: model.cover(X, Y, n=3),
    "each class": lambda model: model.each_class(X, X.a % 3),
    "frontier": lambda model: model.frontier(X, Y),
    "held out": lambda model: model.held_out(X, Y),
}


@pytest.mark.parametrize("measure", ["wracc", "chi2"])
@pytest.mark.parametrize("call", CALLS)
def test_a_call_ends_within_its_timeout(clock, call, measure):
    if call == "frontier" and measure != "wracc":
        measure = "wracc"
        clock.preparing = 50
    CALLS[call](csd.Exact(k=2, timeout=LIMIT, measure=measure))
    assert clock.limits
    assert LIMIT / 2 < clock.now <= LIMIT + 0.01


@pytest.mark.parametrize(
    "question",
    [{}, {"alternatives": 2}, {"top": 3}, {"cover": 3}, {"frontier": True}, {"measure": "f1"}],
    ids=str,
)
def test_find_ends_within_its_timeout_and_still_checks_the_rules(clock, question):
    answer = csd.find(X.assign(y=Y), "y", k=2, timeout=LIMIT, **question)
    assert clock.now <= LIMIT + 0.01
    assert answer.confirmed is not None


def test_by_default_each_search_has_its_own_limit(clock):
    clock.preparing = 0
    csd.find(X.assign(y=Y), "y", k=2, top=3)
    assert clock.limits == [3, 3, 3]


def test_a_shuffled_target_gets_as_much_time_as_the_real_one(clock):
    csd.find(X.assign(y=Y), "y", k=1, timeout=LIMIT, hold_out=0, permutations=19)
    assert clock.limits == [LIMIT - clock.preparing] * 20


def test_the_verdict_says_that_no_time_was_left_for_the_check(clock):
    clock.preparing = 2 * LIMIT
    answer = csd.find(X.assign(y=Y), "y", k=1, timeout=LIMIT)
    assert answer.subgroup.features
    assert answer.confirmed is None
    assert "as the time ran out; try a longer `timeout`" in " ".join(str(answer).split())


def test_the_heuristic_before_a_proof_stops_at_the_limit(clock, monkeypatch):
    real_round = GuidedBeam._round

    def slow_round(self, candidates):
        clock.now += LIMIT
        return real_round(self, candidates)

    monkeypatch.setattr(GuidedBeam, "_round", slow_round)
    model = csd.Exact(k=3, timeout=LIMIT, measure="binomial").fit(X, Y)
    assert clock.now == clock.preparing + LIMIT
    assert (model.status_, len(model.subgroup_.features)) == ("timeout", 1)
