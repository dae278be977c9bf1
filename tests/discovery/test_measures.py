"""Quality measures, the frontier and lists of rules, against brute force."""

from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import oracle
import pytest
import questions
from asking import find_cover, find_frontier, find_top

from csd import Constraints
from csd.data.table import as_table
from csd.discovery.search import Search
from csd.metrics import jaccard
from csd.search import exact
from csd.targets import Gain, Label


def check_optima(measures, *case):
    candidates = questions.admissible_rows(*case)
    for measure in measures:
        check_optimum(measure, candidates, *case)


def check_optimum(measure, candidates, table, target, k, constraints):
    finding = Search("exact", k, constraints, measure=measure).find(table, target)
    if not candidates:
        assert finding.status == "infeasible"
        return
    best = max(questions.quality(measure, target, members) for members in candidates)
    members = finding.subgroup.contains(table)
    assert finding.quality == pytest.approx(questions.quality(measure, target, members), abs=1e-9)
    if best < -1e-9:  # No rule beats the table, and only that is proven.
        assert (finding.status, finding.upper_bound) == ("heuristic", 0)
    else:
        assert finding.status == "optimal"
        assert finding.quality == finding.upper_bound == pytest.approx(best, abs=1e-9)


@pytest.mark.parametrize("seed", range(24))
def test_each_measure_reaches_its_optimum(seed):
    check_optima([m for m in questions.MEASURES if m != "lift"], *questions.case(seed))
    check_optima(["lift"], *questions.case(seed, min_size=3))


@pytest.mark.parametrize("seed", range(24))
def test_size_times_shift_serves_numeric_targets(seed):
    check_optima(["binomial", 0.1], *questions.case(seed, numeric=True))


@pytest.mark.parametrize("seed", range(36))
def test_the_frontier_is_the_convex_hull(seed):
    table, target, k, constraints = questions.case(seed, numeric=seed % 5 == 0)
    candidates = questions.admissible_rows(table, target, k, constraints)
    corners = find_frontier(Search("exact", k, constraints), table, target)
    assert corners.ceiling is None
    assert {f.status for f in corners.findings} == {"optimal" if candidates else "infeasible"}
    found = [questions.sums(target, f.subgroup.contains(table)) for f in corners.findings]
    if expected := questions.hull_corners(target, candidates):
        assert found == expected
    else:
        assert len(found) == 1


@pytest.mark.parametrize("seed", range(24))
def test_each_rule_of_a_top_list_is_the_best_that_overlaps_little(seed):
    table, target, k, constraints = questions.case(seed, numeric=seed % 5 == 0)
    measure, limit = ["wracc", "binomial"][seed // 2 % 2], [0, 0.2, 0.5][seed // 4 % 3]
    left = questions.admissible_rows(table, target, k, constraints)
    findings = list(
        find_top(Search("exact", k, constraints, measure=measure), table, target, 4, limit)
    )
    for finding in findings:
        members = finding.subgroup.contains(table)
        best = max((questions.quality(measure, target, rows) for rows in left), default=0)
        if best > 1e-9:
            assert questions.quality(measure, target, members) == pytest.approx(best)
            assert finding.status == "optimal"
            assert any(np.array_equal(members, rows) for rows in left)
        left = [rows for rows in left if jaccard(rows, members) <= limit]
    if len(findings) < 4:
        assert all(questions.quality(measure, target, rows) < 1e-9 for rows in left)


@pytest.mark.parametrize("seed", range(12))
def test_a_gain_is_the_highest_sum(seed):
    table, target, k, constraints = questions.case(seed, numeric=True)
    candidates = questions.admissible_rows(table, target, k, constraints)
    finding = Search("exact", k, constraints).find(table, Gain(target.values, target.sample_weight))
    sums = [float(questions.sums(target, members)[1]) for members in candidates]
    assert finding.upper_bound == (pytest.approx(max(sums)) if sums else None)


@pytest.mark.parametrize("seed", range(12))
def test_each_rule_of_a_decaying_cover_is_best_under_the_lowered_weights(seed):
    table, target, k, _ = questions.case(seed)
    candidates = questions.admissible_rows(table, target, k, None)
    weights = np.ones(table.n_rows) if target.sample_weight is None else target.sample_weight
    earlier = []
    for finding in find_cover(Search("exact", k), table, target, 3, decay=0.3):
        for _ in range(51):  # An earlier rule that wins again only lowers its rows' weights.
            lowered = replace(target, sample_weight=weights)
            best = max(map(lowered.nwracc, candidates))
            members = finding.subgroup.contains(table)
            if lowered.nwracc(members) < best - 1e-9:
                members = max(earlier, key=lowered.nwracc)
                assert lowered.nwracc(members) == pytest.approx(best)
            weights = np.where(members, 0.3 * weights, weights)
            if not any(members is rows for rows in earlier):
                break
        assert not any(np.array_equal(members, rows) for rows in earlier)
        earlier.append(members)


@pytest.mark.parametrize("measure", ["binomial", "chi2", "f1"])
@pytest.mark.parametrize("n_searches", [0, 1, 2])
def test_an_interrupted_series_has_a_valid_upper_bound(measure, n_searches, monkeypatch):
    left = iter(range(n_searches))

    def stopping(problem, **options):
        if next(left, None) is None:
            raise KeyboardInterrupt
        return search(problem, **options)

    rows = oracle.small_table(3, n_rows=80, n_features=4, n_values=6)
    best = Search("exact", 2, measure=measure).find(*rows).quality
    search = exact.search
    monkeypatch.setattr(exact, "search", stopping)
    finding = Search("exact", 2, measure=measure).find(*rows)
    assert finding.quality <= best + 1e-12 <= finding.upper_bound + 2e-12
    assert finding.interrupted == (finding.status == "timeout")
    assert finding.interrupted or n_searches


def test_an_open_frontier_has_a_ceiling_above_every_true_corner(monkeypatch):
    rows = oracle.small_table(3, n_rows=80, n_features=4, n_values=6)
    true = find_frontier(Search("exact", 2), *rows).findings
    left, search = iter(range(2)), exact.search

    def stopping(problem, **options):
        if next(left, None) is None:
            raise KeyboardInterrupt
        return search(problem, **options)

    monkeypatch.setattr(exact, "search", stopping)
    corners = find_frontier(Search("exact", 2), *rows)
    assert "timeout" in {finding.status for finding in corners.findings}
    assert corners.ceiling[1].max() < 1
    for finding in true:
        share = finding.subgroup.contains(rows[0]).mean()
        assert np.interp(share, *corners.ceiling) >= finding.quality - 1e-12


def test_measures_equal_the_reference(pmlb_dir):
    reference = oracle.reference("measures").query("dataset in ['spect', 'horse_colic', 'wdbc']")
    assert len(reference) == 30
    for row in reference.itertuples():
        table, target, _, _ = oracle.pmlb_fold(pmlb_dir, row.dataset)
        constraints = Constraints(min_size=int(row.min_size)) if row.measure == "lift" else None
        finding = Search("exact", row.k, constraints, measure=row.measure).find(table, target)
        assert (finding.status, finding.quality) == ("optimal", pytest.approx(row.optimum))


def smooth_table(seed):
    """The rate rises steadily with each feature, so the hull has many corners."""
    random = np.random.default_rng(seed)
    X = random.normal(size=(600, 3)).round(1)
    return as_table(X), Label.of(X.sum(axis=1) + random.logistic(size=600) > 1)


@pytest.mark.parametrize("measure", ["binomial", 0.2, "chi2", "information_gain"])
@pytest.mark.parametrize("seed", range(3))
def test_a_few_searches_find_the_best_of_many_corners(seed, measure, monkeypatch):
    table, target = smooth_table(seed)
    corners = find_frontier(Search("exact", 2), table, target).findings
    search = Search("exact", 2, measure=measure)
    best = max(search.objective(target).quality(c.subgroup.contains(table)) for c in corners)
    monkeypatch.setattr(exact, "search", searches := Mock(wraps=exact.search))
    finding = search.find(table, target)
    assert (finding.status, finding.quality) == ("optimal", pytest.approx(best))
    assert searches.call_count <= 6 < len(corners) / 2


@pytest.mark.parametrize("seed", range(3))
def test_beams_frontier_of_one_feature_is_the_whole_hull(seed):
    table, target = smooth_table(seed)
    exact_corners, found = (
        [(f.subgroup.contains(table).sum(), round(f.quality, 9)) for f in corners.findings]
        for corners in (find_frontier(Search(name, 1), table, target) for name in ("exact", "beam"))
    )
    assert found == exact_corners
