"""The heuristics against the paper's own package, and against its published figures."""

import numpy as np
import oracle
import pytest
from asking import find_alternatives

from csd.discovery.search import Search
from csd.metrics import hamming

REFERENCE = oracle.reference("heuristics")
DATASETS = sorted(set(REFERENCE.dataset))


def as_k(value):
    return None if np.isnan(value) else int(value)


@pytest.mark.parametrize("method", ["beam", "bi", "prim", "mors"])
def test_training_quality_equals_the_reference(pmlb_dir, method):
    rows = REFERENCE[(REFERENCE.method == method) & REFERENCE.tau.isna()]
    differing = []
    for row in rows.itertuples():
        table, target, _, _ = oracle.pmlb_fold(pmlb_dir, row.dataset)
        subgroup = Search(method, as_k(row.k)).find(table, target).subgroup
        if abs(target.nwracc(subgroup.contains(table)) - row.train_nwracc) > 1e-9:
            differing.append((row.dataset, row.k))
    # MORS breaks ties between features by index, which the reference does not.
    assert len(differing) <= (2 if method == "mors" else 0), differing


def test_alternatives_equal_the_reference(pmlb_dir):
    for (dataset, tau), rows in REFERENCE.dropna(subset="tau").groupby(["dataset", "tau"]):
        table, target, _, _ = oracle.pmlb_fold(pmlb_dir, dataset)
        search = Search("beam", 3)
        original = search.find(table, target).subgroup
        findings = find_alternatives(search, table, target, [original], 5, int(tau))
        found = [finding.subgroup for finding in findings]
        members = [subgroup.contains(table) for subgroup in [original, *found]]
        assert [hamming(members[0], m) for m in members] == pytest.approx(list(rows.hamming))


@pytest.mark.parametrize(
    ("method", "k", "published"),
    [
        ("beam", None, 0.095),
        ("beam", 3, 0.073),
        ("beam", 1, 0.045),
        ("bi", None, 0.101),
        ("mors", None, 0.094),
        ("prim", None, 0.068),
        ("random", None, 0.001),
    ],
)
def test_overfitting_is_as_published(pmlb_dir, method, k, published):
    overfits = []
    for dataset in DATASETS:
        for fold in range(5):
            table, target, test_table, test_target = oracle.pmlb_fold(pmlb_dir, dataset, fold)
            subgroup = Search(method, k).find(table, target).subgroup
            training = target.nwracc(subgroup.contains(table))
            overfits.append(training - test_target.nwracc(subgroup.contains(test_table)))
    assert np.mean(overfits) == pytest.approx(published, abs=0.005)


@pytest.mark.parametrize("method", ["beam", "bi", "prim", "mors", "random"])
def test_no_heuristic_exceeds_an_optimum(pmlb_dir, method):
    for row in oracle.reference("optima").itertuples():
        table, target, _, _ = oracle.pmlb_fold(pmlb_dir, row.dataset)
        subgroup = Search(method, as_k(row.k)).find(table, target).subgroup
        assert target.nwracc(subgroup.contains(table)) <= row.train_nwracc + 1e-9
