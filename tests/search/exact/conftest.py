import pytest

from csd.search.exact import _binning, _node, _pruning, proof, reduction, schedule


@pytest.fixture
def tiny_slices(monkeypatch):
    """Makes small problems take the course of long proofs, from a poor start."""
    tiny = {"SLICE": 1, "ITEM_WORK": 300, "ITEM_WORK_PER_CELL": 0, "WORK_ALONE": 0}
    for name, work in tiny.items():
        monkeypatch.setattr(schedule, name, work)
    monkeypatch.setattr(proof.Proof, "_run_beam", lambda self, beam: None)


@pytest.fixture
def as_if_large(monkeypatch):
    """Gives small tables the wide bins, the buckets and the short memory of large ones."""
    monkeypatch.setattr(_binning, "N_BINS", 2)
    monkeypatch.setattr(_pruning, "BINS_PER_RANGE", 2)
    monkeypatch.setattr(_node, "MOST_BUCKETS", 2)
    monkeypatch.setattr(_node, "MOST_SORTED_CELLS", 0)
    monkeypatch.setattr(reduction, "MOST_COPIED_CELLS", 0)
