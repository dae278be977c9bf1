"""Synthetic data sets with a planted rule, and how its recovery is scored."""

import numpy as np
import pandas as pd
import pytest
from studies import finished, planned

from csd.description.conditions import Range
from csd.description.subgroup import Subgroup
from csd.study.evaluation.catalogue import build_tables
from csd.study.evaluation.study import load_study
from csd.study.planning.planted import RECOVERY_KEY, RECOVERY_SCORES, Planted
from csd.study.planning.prepare import prepare
from csd.study.running.merge import recovery
from csd.study.storage.prepared import content_hash, load


def dataset(**settings):
    return planned(datasets=[{"name": "p", "planted": settings}], methods=["prim"]).datasets["p"]


def test_the_table_has_the_rule_the_noise_and_the_decoys_that_were_asked_for():
    planted = Planted(rows=20_000, features=12, noise=0.2, decoys=4, correlation=0.7)
    frame = pd.DataFrame(planted.columns())
    inside, features = planted.rule.contains(frame), planted.rule.features
    assert frame.shape == (20_000, 13) and set(features) != {"x0", "x1", "x2"}
    assert inside.mean() == pytest.approx(0.27, abs=0.01)
    assert (inside != frame["target"]).mean() == pytest.approx(0.2, abs=0.01)
    others = frame.drop(columns=[*features, "target"]).columns
    nearest = frame.corr().loc[others, list(features)].abs().max(axis=1)
    assert nearest.tolist() == pytest.approx(0.7 * others.isin(planted.decoy_names), abs=0.03)


def test_a_seed_always_gives_the_same_table(tmp_path):
    """If this fails after an edit, raise the generator's REVISION."""
    prepare(dataset(rows=50, decoys=2), tmp_path / "data.parquet")
    assert content_hash(load(tmp_path / "data.parquet")) == "c6dae9c544"


def test_each_setting_and_no_spelling_of_it_names_other_tasks():
    changes = {"rows": 99, "features": 9, "k": 2, "noise": 0, "decoys": 1, "correlation": 0}
    keys = [dataset(**{name: value}).key for name, value in (changes | {"seed": 1}).items()]
    assert len({*keys, dataset().key}) == 8
    assert dataset(noise=0.0, rows=1000).key == keys[3]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"planted": {"rows": 5}}, "p: planted.rows must be a whole number of at least 20"),
        ({"planted": {"rows": 10**12}}, "rows times features must be at most"),
        ({"planted": {"k": 5, "decoys": 16}}, r"at least k plus decoys \(21\)"),
        ({"planted": {"noise": 0.5}}, "noise must be below 0.5"),
        ({"planted": {"noise": float("nan")}}, "noise must be a number"),
        ({"planted": {"correlation": 1}}, "correlation must be below 1"),
        ({"planted": {}, "positive": 0}, "takes no `positive`"),
        ({"planted": {}, "name": "../up"}, "give a planted data set a `name`"),
    ],
)
def test_impossible_settings_stop_the_plan(entry, message):
    with pytest.raises(ValueError, match=message):
        planned(datasets=[{"name": "p"} | entry], methods=["prim"])


def test_recovery_counts_rows_features_and_decoys(tmp_path):
    prepare(dataset(decoys=2), tmp_path / "data.parquet")
    planted, (_, test) = Planted(decoys=2), load(tmp_path / "data.parquet").split(0)
    found = Subgroup((planted.rule.conditions[0], Range(planted.decoy_names[1], 0, -9.0)))
    inside, truth = found.contains(test.table), planted.rule.contains(test.table)

    def scores(text):
        scored = recovery(dict.fromkeys(RECOVERY_KEY) | {"subgroup": text}, planted, test)
        return [scored[name] for name in RECOVERY_SCORES]

    assert scores(found.to_json()) == [truth.sum() / inside.sum(), 1 / 2, 1 / 3, 1]
    assert scores(planted.rule.to_json()) == [1, 1, 1, 0]
    assert scores("") == [0, 0, 0, 0]


def test_exact_recovers_a_clean_rule_with_enough_features(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert len(planned("configs/planted.yaml").datasets) == 8
    entry = {"name": "p", "planted": {"features": 6, "k": 2, "noise": 0, "decoys": 2}}
    settings = {"folds": 2, "k": [1, "unconstrained"], "alternatives": {"methods": []}}
    plan = planned(datasets=[entry], methods=["exact"], **settings)
    finished(plan)
    study = load_study(plan.folder)
    frame, by_dataset = (t.frame for t in build_tables(study) if "recovery" in t.name)
    assert by_dataset.drop(columns="Data set").equals(frame)
    assert frame["Features, recall"].tolist() == [0.5, 1]
    assert np.allclose(frame["Rows, Jaccard"], [0.5, 1], atol=0.1)
