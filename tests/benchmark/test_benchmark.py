"""The benchmark's verdicts and files. No test depends on how fast anything is."""

import sys
from dataclasses import replace

import pandas as pd
import pytest

from scripts.benchmark import __main__ as command
from scripts.benchmark import growth, opponents, reading, release
from scripts.benchmark.measuring import Bench, Measurement
from scripts.benchmark.report import Report
from scripts.benchmark.rows import speedup


def row(their_seconds, they_finished=True, we_finished=True):
    ours = Measurement(1, finished=we_finished)
    theirs = Measurement(their_seconds, finished=they_finished)
    return speedup("Beam", "data", "peer", ours, theirs, 10)


def run(monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", ["benchmark", "--pmlb-dir", "absent", *arguments])
    command.main()


@pytest.mark.parametrize(
    ("measured", "verdict"),
    [
        (row(10), "yes"),
        (row(9.9), "no"),
        (row(10, they_finished=False), "yes"),
        (row(9.9, they_finished=False), "open"),
        (row(1000, we_finished=False), "open"),
    ],
)
def test_a_stopped_fit_proves_no_more_than_its_bound(measured, verdict):
    assert measured.verdict == verdict


def test_an_opponent_gets_the_time_that_the_target_needs_within_four_limits():
    bench = Bench(None, None, limit=10, scale=1)
    assert [bench.limit_to_show(100, Measurement(s)) for s in (0.01, 0.2, 5)] == [10, 30, 40]


def test_beam_faces_the_fastest_peer_on_each_data_set():
    peers = {"pysubgroup": (2, 90), "sd4py": (50, 20), "pysubdisc": (30, 30)}

    class Scripted(Bench):
        def ours(self, work, table, **options):
            return Measurement(1, nwracc=0.5)

        def peer(self, package, dataset, limit, **settings):
            quality = 0.75 if package == "sd4py" else 0.25
            return Measurement(peers[package]["ab".index(dataset)], nwracc=quality)

    (case,) = opponents.beams(Scripted(None, ["a", "b"], 10, 1)).values()
    assert [(r.data, r.against, r.value, r.verdict) for r in case() if r.target] == [
        ("a", "pysubgroup", 2, "no"),
        ("b", "sd4py", 20, "yes"),
        ("mean of 2", "pysubgroup", 0.25, "yes"),
        ("mean of 2", "sd4py", -0.25, "no"),
        ("mean of 2", "pysubdisc", 0.25, "yes"),
    ]


def two_cores_against_one(fits):
    class Scripted(Bench):
        def ours(self, work, table, n_jobs, **options):
            wall_seconds, quality = fits[n_jobs].pop()
            return Measurement(100, wall_seconds, nwracc=quality)

    (measured,) = growth.parallel(Scripted(None, ["a"], 10, 1))["a"]()
    return measured.value


def test_two_cores_are_judged_by_median_wall_times():
    fits = {1: [(6, 0.5), (30, 0.5), (5, 0.5)], 2: [(9, 0.5), (1, 0.5), (4, 0.5)]}
    assert two_cores_against_one(fits) == 6 / 4


def test_an_optimum_that_differs_between_fits_fails_the_case():
    with pytest.raises(RuntimeError, match="differs between fits"):
        two_cores_against_one({1: [(2, 0.5)] * 3, 2: [(1, 0.5), (1, 0.4), (1, 0.5)]})


def test_rows_are_written_as_they_arrive_and_resumed_only_with_the_same_code(tmp_path):
    report = Report(tmp_path, ["one", "two"], "old")
    assert report.begin("one", "ab", resume=True) == ["a", "b"]
    report.add("one", "a", [row(5, they_finished=False).cells(), row(20).cells()])
    text = (tmp_path / "benchmark.md").read_text()
    for expected in "≥ 5.00 to 20.0", "1 of 2, 1 open", "Not measured: two. Incomplete: one.":
        assert expected in text
    assert pd.read_csv(tmp_path / "benchmark.csv")["They were stopped"].tolist() == [True, False]

    assert report.begin("one", "ab", resume=True) == ["b"]
    changed = Report(tmp_path, ["one", "two"], "new")
    assert "other code or settings: one" in " ".join(changed.write().split())
    assert changed.begin("one", "ab", resume=True) == ["a", "b"]


def test_the_targets_against_the_release_are_judged_on_all_cases():
    def case(k, our_seconds, their_seconds, our_gap=0.0, their_gap=0.0):
        ours = Measurement(our_seconds, nwracc=0.5, finished=not our_gap, upper_bound=0.5 + our_gap)
        theirs = replace(
            ours, seconds=their_seconds, finished=not their_gap, upper_bound=0.5 + their_gap
        )
        return speedup(f"Exact, k={k}", "data", release.NAME, ours, theirs, None).cells()

    cases = [case(3, 0.2, 0.1), case(3, 2, 1), case(3, 0.25, 8), case(4, 5, 60, 0, 0.25)]
    totals = release.totals([*cases, case(4, 60, 60, 0.125, 0.25)])
    assert [row.value for row in totals] == pytest.approx([4, 0.5, 3, 1, 0, 0, 0.25, 0.5])


def broken():
    raise RuntimeError("no luck")


def test_a_real_case_is_measured_although_another_fails(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(command.PARTS, "exact", lambda bench: {"first": broken})
    with pytest.raises(SystemExit, match=r"1 case\(s\) failed"):
        run(monkeypatch, "--only", "exact", "large", "--scale", "0.002")
    assert "exact: first: RuntimeError: no luck" in capsys.readouterr().err
    time, memory = pd.read_csv("results/bench/benchmark.csv").to_dict("records")
    assert time["Value"] == pytest.approx(time["Our s"] / time["Their s"])
    assert 0.4 < time["Our nWRAcc"] < 0.7
    assert memory["Their MB"] == pytest.approx(2000 * 50 * 8 / 2**20)


def test_reading_is_a_ratio_to_pandas_on_the_same_file():
    (measured,) = reading.reading(Bench(None, None, 10, 0.002))["all digits, quoted header"]()
    assert (measured.against, measured.target) == ("pandas.read_csv", ("at most", 2))
    assert measured.value == measured.ours.seconds / measured.theirs.seconds


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--limit", "0"], "--limit must be a positive number"),
        (["--lanes", "0"], "--lanes must be a whole number"),
        (["--scale", "2"], "--scale must be above 0"),
        (["--only", "table"], "needs --table FILE TARGET"),
        (["--datasets", "spekt"], "did you mean 'spect'"),
        (["--datasets", "spect"], "pmlb_dir lacks spect"),
    ],
)
def test_bad_arguments_are_named(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit, match=message):
        run(monkeypatch, *arguments)
