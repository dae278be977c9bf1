"""scikit-learn's own checks. CSD_ALL_CHECKS=1 adds the solvers, which start a process per fit."""

import os

import pytest
from sklearn.utils.estimator_checks import parametrize_with_checks

import csd
from csd.search.heuristics import beam
from csd.search.peers import sd4py

ESTIMATORS = [
    csd.Beam(),
    csd.Beam(2, target="numeric"),
    csd.BestInterval(),
    csd.PRIM(),
    csd.MORS(),
    csd.RandomSearch(n_iterations=50),
    csd.Exact(1),
    csd.BSD(),
    csd.SDMap(),
]
if os.environ.get("CSD_ALL_CHECKS"):
    ESTIMATORS += [csd.SMT(1), csd.MaxSAT(1), csd.MILP(1)]


NO_WEIGHTS = "sd4py takes no sample weights, so fit refuses them"
SD4PY_EXEMPTIONS = {
    "check_sample_weights_pandas_series": NO_WEIGHTS,
    "check_sample_weights_not_an_array": NO_WEIGHTS,
    "check_sample_weights_list": NO_WEIGHTS,
    "check_sample_weights_shape": NO_WEIGHTS,
    "check_sample_weights_not_overwritten": NO_WEIGHTS,
    "check_sample_weight_equivalence_on_dense_data": NO_WEIGHTS,
    "check_estimators_nan_inf": "fit refuses missing values, but a fitted rule applies to them",
}


def exemptions(estimator):
    return SD4PY_EXEMPTIONS if isinstance(estimator, csd.BSD | csd.SDMap) else {}


@pytest.fixture(autouse=True)
def beam_in_place_of_java(monkeypatch):
    """The checks fit about a hundred times, and each start of Java takes seconds."""
    for name in ("bsd", "sdmap"):
        monkeypatch.setattr(sd4py, name, lambda problem, **options: beam.search(problem))


@pytest.mark.filterwarnings("ignore")
@parametrize_with_checks(ESTIMATORS, expected_failed_checks=exemptions)
def test_scikit_learn_check(estimator, check, monkeypatch):
    monkeypatch.setenv("SCIPY_ARRAY_API", "1")  # Or the check of array API input skips itself.
    check(estimator)
