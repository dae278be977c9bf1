"""BSD and SD-Map through the real sd4py. Each fit starts Java, so each test checks a lot."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
from binned_oracle import best_nwracc, equal_width

import csd
from csd.data.table import as_table
from csd.discovery.search import Search, Stopwatch
from csd.targets import Label

PAPER_BINS = (2, 3, 4, 5, 10, 15, 20, 30, 40, 50)


def noise(n_rows, n_columns):
    generator = np.random.default_rng(0)
    return generator.random((n_rows, n_columns)), generator.integers(0, 2, n_rows)


def workers():
    children = psutil.Process().children(recursive=True)
    return [c for c in children if c.status() != "zombie" and "with_sd4py" in " ".join(c.cmdline())]


def test_bsd_finds_the_best_bins_of_any_count_on_a_frame_that_sd4py_would_misread():
    values, _ = noise(400, 4)
    y = ((values[:, :3] > [0.67, 0.34, 0]) & (values[:, :3] < [1, 0.66, 0.8])).all(axis=1) * 1
    # Integer labels, a repeated index, an extension type and a constant column.
    X = pd.DataFrame(values, index=np.arange(400) // 2).astype({1: "Float64"})
    X[4] = 7
    given = X.copy()

    model = csd.BSD(k=2).fit(X, y)

    best = {
        (count, k): best_nwracc([equal_width(column, count) for column in values.T], y, k)
        for count in PAPER_BINS
        for k in (2, 3)
    }
    expected = max(best[count, 2] for count in PAPER_BINS)
    assert expected > best[2, 2]
    assert model.score(X, y) == pytest.approx(expected)
    assert (model.status_, model.upper_bound_) == ("heuristic", None)
    assert [condition.position for condition in model.subgroup_.conditions] == [0, 1]
    assert model.subgroup_.conditions[0].upper is None  # It would exclude no row.
    pd.testing.assert_frame_equal(X, given)


def test_sdmap_gives_half_open_bins_in_each_columns_own_terms():
    levels = ["low", "mid", "high", "top"]
    grid = pd.MultiIndex.from_product([range(5), range(4), range(4)]).to_frame(index=False)
    y = ((grid[0] < 2) & (grid[1] >= 2) & (grid[2] < 2)).astype(int)
    X = pd.DataFrame(
        {
            "leak": y,
            "target": grid[0] * 1.0,  # The edge of two bins is 2, which is a value too.
            "level": pd.Categorical.from_codes(grid[1], levels, ordered=True),
            "day": pd.Timestamp("2020-01-01") + pd.to_timedelta(grid[2], unit="D"),
        }
    )
    search = Search("sdmap", None, csd.Constraints(forbidden=["leak"]), {"bins": [2]})

    stopwatch = Stopwatch()
    finding = search.find(as_table(X), Label.of(y))

    assert list(finding.subgroup.features) == ["target", "level", "day"]
    assert finding.subgroup.contains(X).tolist() == (y == 1).tolist()
    unseen = X[y == 1].head(2).assign(target=[1.999, 2.0])
    assert finding.subgroup.contains(unseen).tolist() == [True, False]
    assert 0 < finding.runtime < stopwatch.cpu() / 2  # Java's start is most of it, and left out.


@pytest.mark.parametrize(
    ("model", "status", "message"),
    [
        (csd.BSD(timeout=0.5, bins=[2]), "timeout", "reached its timeout after 0 of 1 bin counts"),
        (csd.SDMap(heap_mb=16, bins=[50]), "memory", "reached heap_mb=16 after 0 of 1 bin counts"),
    ],
)
def test_a_limit_is_a_status_and_leaves_no_process(model, status, message):
    X, y = noise(3000, 100)
    with pytest.warns(UserWarning, match=message):
        model.fit(X, y)
    assert model.status_ == status
    assert not model.predict(X).any()
    assert not workers()


def test_constant_columns_give_all_rows():
    X = np.ones((4, 2))
    assert csd.BSD().fit(X, [0, 1, 0, 1]).subgroup_.contains(X).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bins": []}, "at least one bin count"),
        ({"bins": [1]}, "each of bins must be a whole number of at least 2"),
        ({"bins": "10"}, "each of bins"),
        ({"bins": [10**6]}, "at most 10,000"),
        ({"heap_mb": 1}, "heap_mb must be a whole number of at least 16"),
        ({"timeout": 0}, "timeout must be a positive number"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        csd.SDMap(**options).fit(*noise(10, 2))


@pytest.mark.parametrize(
    ("column", "message"), [(list("abab"), "nominal columns"), ([1, None, 2, 3], "missing values")]
)
def test_data_that_sd4py_cannot_bin_is_refused(column, message):
    with pytest.raises(ValueError, match=f"BSD does not support {message} .column 'x'"):
        csd.BSD().fit(pd.DataFrame({"x": column}), [0, 1, 0, 1])


def test_the_worker_starts_sd4py_without_its_plotting_libraries():
    program = "import sys, with_sd4py; with_sd4py.start(64); print(*sys.modules)"
    folder = Path(csd.__file__).parent / "search" / "peers" / "workers"
    output = subprocess.check_output([sys.executable, "-c", program], cwd=folder, text=True)
    assert {"sd4py", "matplotlib", "seaborn"} & set(output.split()) == {"sd4py"}
