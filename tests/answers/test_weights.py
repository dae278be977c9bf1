"""Weights in `find` and `apply`."""

import numpy as np
import pandas as pd
import pytest

import csd

RANDOM = np.random.default_rng(0)
CELLS = pd.DataFrame({"age": np.arange(40), "people": RANDOM.integers(1, 500, 40)})
CELLS["ill"] = (CELLS.age < 8) ^ (RANDOM.random(40) < 0.2)
ASKED = {"target": "ill", "weights": "people", "k": 1, "hold_out": 0}


def scores(answer, data):
    return csd.apply(answer, data).attrs["scores"]["subgroup"]


def test_apply_gives_the_figures_of_the_search(tmp_path):
    CELLS.assign(people=CELLS.people / 4).to_csv(path := tmp_path / "a.csv", sep=";", decimal=",")
    answer = csd.find(CELLS, **ASKED)
    [found] = answer.results
    for data in (CELLS, path):
        figures = scores(answer, data)
        for name in ("rate", "base_rate", "nwracc"):
            assert figures[name] == pytest.approx(getattr(found, name))


@pytest.mark.parametrize(
    ("data", "cause"),
    [(CELLS.drop(columns="people"), "no column 'people'"), (CELLS.assign(people=-1), "negative")],
)
def test_apply_says_if_it_has_to_do_without_the_weights(data, cause):
    answer = csd.find(CELLS, **ASKED)
    with pytest.warns(UserWarning, match=f"scored without: .*{cause}"):
        assert scores(answer, data)["base_rate"] == CELLS.ill.mean()


def test_a_limit_on_size_mentions_weighted_sizes():
    with pytest.warns(UserWarning, match="add weighted_sizes"):
        csd.find(CELLS, **ASKED, min_size=0.5)


@pytest.mark.parametrize("least", [0.5, 6000])
def test_weighted_sizes_count_people(least):
    answer = csd.find(CELLS, **ASKED, min_size=least, weighted_sizes=True)
    people, total = CELLS.people[answer.subgroup.contains(CELLS)].sum(), CELLS.people.sum()
    assert people >= (least if least > 1 else least * total)
    assert f"{people / total:.1%} of the weight" in str(answer)
    assert not answer.notes


def test_a_weighted_size_shrinks_with_the_rows_that_are_searched():
    least = int(0.9 * CELLS.people.sum())
    asked = ASKED | {"hold_out": 0.5, "weights_are_counts": True, "top": 1}
    [found] = csd.find(CELLS, **asked, min_size=least, weighted_sizes=True).results
    assert 0.89 < found.weighted_share < 1


def test_a_leak_is_told_in_a_table_too_large_to_sort_in_vain():
    n_rows = 30_000
    frame = pd.DataFrame({"noise": RANDOM.random(n_rows), "later": RANDOM.random(n_rows)})
    frame["y"] = frame.later > 0.999
    with pytest.warns(UserWarning, match="gives the target away") as caught:
        csd.find(frame, "y", k=1, hold_out=0)
    assert ["'later'" in str(warning.message) for warning in caught] == [True]
