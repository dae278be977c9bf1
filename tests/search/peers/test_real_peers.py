"""Every method of every peer, in its pinned environment. This needs the package registry."""

from pathlib import Path

import numpy as np
import pytest
from binned_oracle import best_nwracc

from csd.metrics import nwracc
from csd.search.peers.environments import ensure_environment
from csd.search.peers.running import run_peer, worker_command
from csd.study.competitors.methods import PEERS, worker_of

pytestmark = pytest.mark.install

ROOT = Path(__file__).parents[3]
# On columns of two values, all packages search the same rules, however they bin.
# Neither value is exact in single precision, in which pySubDisc compares.
_LOW, _HIGH = 0.1, 0.7
_OPTIONS = {"sd4py": {"bins": 50}, "subgroups": {"bins": 50}}


@pytest.mark.parametrize(("package", "methods"), [*PEERS.items(), ("paper", ("beam", "bi", "smt"))])
def test_each_method_finds_the_best_rule_of_k_features(package, methods):
    X = np.random.default_rng(0).choice([_LOW, _HIGH], (120, 4))
    y = (X[:, :3] == [_HIGH, _LOW, _HIGH]).all(axis=1) * 1
    runs = [{"method": m, "k": k, **_OPTIONS.get(package, {})} for m in methods for k in (1, 2, 3)]
    python = ensure_environment(ROOT / "envs" / "peers" / f"{package}.txt", ROOT / ".peers")

    done = run_peer(
        worker_command(worker_of(package), python), X, y, "abcd", runs, timeout=300, memory_mb=2000
    )

    for settings, fit in zip(runs, done.fits, strict=True):
        assert len(fit.subgroup.features) <= settings["k"], settings
        quality = nwracc(y == 1, fit.subgroup.contains(X))
        if settings["method"] == "SDMapStar":
            assert quality > 0, settings  # It miscounts rows, and so misses the best rule.
        else:
            assert quality == pytest.approx(best_nwracc(list(X.T), y, settings["k"])), settings
