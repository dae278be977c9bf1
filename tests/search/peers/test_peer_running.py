"""The protocol between us and a peer, with a worker that does as each run tells it."""

import math
import sys
from pathlib import Path

import numpy as np
import pytest

from csd.search.peers import running
from csd.search.peers.running import PeerError, run_peer
from csd.search.peers.workers import protocol

WORKER = f"""
import sys, time
sys.path.insert(0, {str(Path(protocol.__file__).parent)!r})
from protocol import limit_memory, serve

def fit(X, y, rule=(), sleep=0, megabytes=0, error=None):
    time.sleep(sleep)
    bytearray(megabytes << 20)
    if error:
        raise RuntimeError(error)
    return rule

serve(limit_memory, fit, list)
"""
X = np.array([[0.0, 1], [1, 2], [2, 3], [3, 4]])


def run(*runs, code=WORKER, timeout=120):
    command = [sys.executable, "-c", code]
    return run_peer(command, X, np.arange(4) % 2, "ab", runs, timeout=timeout, memory_mb=200)


def test_rules_come_back_with_our_names_and_one_range_for_each_feature():
    inf = math.inf
    done = run(
        {"rule": [("x1", -inf, inf), ("x0", 1, inf), ("x0", -inf, 2)]},
        {"rule": [("x1", 3, inf), ("x1", -inf, 2)]},
        {},
    )
    joined, contradictory, unrestricted = (fit.subgroup for fit in done.fits)
    assert done.ending == "finished"
    assert str(joined) == "1 <= a <= 2"
    assert contradictory.empty
    assert unrestricted.contains(X).all()
    assert all(fit.runtime < done.startup_time and fit.peak_mb > 10 for fit in done.fits)


def test_the_time_limit_keeps_the_finished_fits():
    done = run({}, {"sleep": 600}, {}, timeout=2)
    assert (done.ending, len(done.fits)) == ("timeout", 1)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_the_memory_limit_keeps_the_finished_fits():
    done = run({"megabytes": 50}, {"megabytes": 400}, {})
    assert (done.ending, len(done.fits)) == ("memory", 1)


def test_a_crash_is_an_error_with_its_cause():
    with pytest.raises(PeerError, match=r"(?s)exit code 1.*RuntimeError: broken"):
        run({}, {"error": "broken"})


def test_a_peer_that_never_starts_is_an_error_not_a_timeout(monkeypatch):
    monkeypatch.setattr(running, "STARTUP_LIMIT", 0.2)
    with pytest.raises(PeerError, match="did not start within"):
        run({}, code="import time; time.sleep(600)")


@pytest.mark.parametrize(
    ("costs", "repeat_for", "expected"),
    [([2, 0.5, 0.125, 0.25, 0.25], 1, 0.25), ([4], 1, 4), ([2], 0, 2)],
)
def test_only_a_short_first_fit_is_a_warm_up(monkeypatch, costs, repeat_for, expected):
    spent = []
    monkeypatch.setattr(protocol, "cpu_seconds", lambda: sum(spent))
    monkeypatch.setattr(protocol, "send", lambda **message: None)
    cpu, _, _ = protocol.timed(lambda: spent.append(costs[len(spent)]), repeat_for)
    assert (cpu, spent) == (expected, costs)
