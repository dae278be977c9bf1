"""The shipped table of optima: what it holds, where it applies, and how a study improves it."""

import math
from collections import defaultdict
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from studies import ROOT, finished, planned

from csd import Exact, Subgroup
from csd.study.evaluation.optima import references
from csd.study.evaluation.study import load_study
from csd.study.planning.fingerprint import sources
from csd.study.planning.prepare import prepare
from csd.study.planning.revisions import modules_of
from csd.study.running import known
from csd.study.running.collect import collect_finished
from csd.study.running.improve import tabulated_datasets, write_improved
from csd.study.storage.optima import SHIPPED, read_optima, write_optima
from csd.study.storage.prepared import load

SMALL = {"datasets": ["spect"], "folds": 2, "k": [1, 2], "alternatives": {"methods": []}}


def test_every_shipped_rule_scores_as_stored(pmlb_dir, tmp_path):
    by_training_set = defaultdict(list)
    for optimum in read_optima(SHIPPED):
        by_training_set[optimum.dataset, optimum.fold].append(optimum)
    names = sorted({name for name, _ in by_training_set})
    plan = planned(datasets=names, pmlb_dir=str(pmlb_dir), methods=["prim"])
    for name in names:
        prepare(plan.datasets[name], tmp_path / "data.parquet")
        found = known.known_of(plan, name, load(tmp_path / "data.parquet"))
        assert found["dropped"] == [] and "unused" not in found
        assert len(found["rows"]) == sum(len(by_training_set[name, fold]) for fold in range(5))


def test_the_shipped_table_has_a_bound_for_every_case_of_the_papers_study():
    plan = planned(datasets=["catalogue"], methods=["prim"])
    cases = set(product(plan.datasets, range(5), [1, 2, 3, 4, 5, math.inf]))
    stored = {(o.dataset, o.fold, o.k) for o in read_optima(SHIPPED) if o.bound is not None}
    assert len(cases) == 810 and stored == cases


def test_the_shipped_table_agrees_with_independent_proofs():
    proofs = pd.read_csv(ROOT / "tests/reference/optima.csv").fillna({"k": math.inf})
    both = pd.DataFrame(read_optima(SHIPPED)).merge(proofs, on=["dataset", "fold", "k"])
    optimum = (both["train_nwracc"] * both["scale"]).round()
    assert len(both) == len(proofs)
    assert (both["weight"] <= optimum).all() and (optimum <= both["bound"]).all()


def test_the_shipped_table_is_as_the_workflow_writes_it(tmp_path):
    optima = read_optima(SHIPPED)
    write_optima(tmp_path / "again.csv", reversed(optima))
    assert (tmp_path / "again.csv").read_text() == SHIPPED.read_text()
    assert len({(optimum.training_set, optimum.k) for optimum in optima}) == len(optima)


def test_no_search_imports_the_table():
    assert "csd.study.storage.optima" not in sources(modules_of("exact")).values()
    assert "csd.study.storage.optima" in sources(["csd.study.running.merge"]).values()


def mirror(change=lambda frame: frame, **settings):
    """The plan for a made-up table in the shape of PMLB's spect."""
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.integers(0, 6, (267, 22)) / 10).add_prefix("F")
    frame["target"] = (random.random(267) < 0.2 + frame["F3"] + frame["F7"] / 2).astype(int)
    Path("pmlb/spect").mkdir(parents=True, exist_ok=True)
    change(frame).to_csv("pmlb/spect/spect.tsv.gz", sep="\t", index=False)
    return planned(pmlb_dir="pmlb", **SMALL | {"methods": ["exact"]} | settings)


def improved(plan, earlier=None):
    write_improved(plan, Path("improved.csv"), earlier and as_table(earlier))
    return read_optima(Path("improved.csv"))


def as_table(optima):
    write_optima(Path("table.csv"), optima)
    return Path("table.csv")


def known_of(plan):
    prepare(plan.datasets["spect"], Path("data.parquet"))
    return known.known_of(plan, "spect", load("data.parquet"))


def results_of(**settings):
    plan = mirror(**settings)
    finished(plan)
    return plan


@pytest.fixture(scope="module")
def proven(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("proven"))
        return improved(results_of())


@pytest.fixture
def table(proven, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(known, "SHIPPED", as_table(proven))
    return proven


def test_a_study_without_a_prover_learns_the_optimum(table):
    plan = results_of(methods=["prim"])
    cases = references(load_study(plan.folder))
    assert len(cases) == 4 and cases["is_proven"].all()
    for case in cases.itertuples():
        train, test = load(plan.prepared("spect")).split(int(case.fold))
        model = Exact(k=int(case.k)).fit(train.table, train.target.values)
        assert case.train_quality == pytest.approx(model.quality_)
        assert case.test_quality == pytest.approx(model.score(test.table, test.target.values))


def test_a_copy_with_other_last_digits_and_number_types_is_the_same_data(table):
    def blurred(frame):
        return (frame.drop(columns="target") * (1 + 1e-12)).assign(target=frame["target"])

    exact, other = known_of(mirror()), known_of(mirror(blurred))
    assert len(exact["rows"]) == 4 and other["dropped"] == []
    scores = [[row["test_nwracc"] for row in found["rows"]] for found in (exact, other)]
    assert scores[0] == scores[1]


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"seed": 1}, "other data"),
        ({"folds": 3}, "other data"),
        ({"datasets": [{"name": "spect", "positive": 1}]}, "other data"),
        ({"change": lambda frame: frame.assign(F0=frame["F0"] * 2)}, "other data"),
        ({"change": lambda frame: frame.rename(columns={"F0": "G"})}, "other data"),
        ({"measure": "binomial"}, "other question"),
        ({"constraints": {"min_size": 5}}, "other question"),
    ],
)
def test_other_data_and_other_questions_get_no_truth(table, settings, reason):
    found = known_of(mirror(**settings))
    assert found["unused"] == reason and not found.get("rows") and not found.get("dropped")


def test_a_line_that_lies_is_dropped_and_stops_an_improvement(table):
    one, two, three, four = table
    lies = [
        one._replace(subgroup=two.subgroup, weight=two.weight, bound=two.bound),
        two._replace(weight=two.weight - 1),
        three._replace(bound=three.weight - 1),
        four._replace(subgroup=four.subgroup.replace('"F', '"G')),
    ]
    as_table(lies)
    plan = results_of(methods=["prim"])
    study = load_study(plan.folder)
    assert not references(study)["in_table"].any()
    faults = "has 2 features", "scores", "beats its own bound", "no column"
    for dropped, fault in zip(study.provenance["known_optima"]["dropped"], faults, strict=True):
        assert fault in dropped
    with pytest.raises(ValueError, match="fold 0, k = 1: the rule has 2 features"):
        improved(plan, lies)


def test_an_improvement_keeps_the_better_rule_and_the_tighter_bound(table):
    weak = results_of(methods=["prim"])
    unproven = improved(weak)
    assert {optimum.bound for optimum in unproven} == {None}
    assert sum(o.weight for o in unproven) < sum(o.weight for o in table)
    elsewhere = table[0]._replace(dataset="zoo")
    assert improved(weak, [*table, elsewhere]) == [*table, elsewhere]

    loose = [optimum._replace(bound=optimum.scale, proven_by="smt") for optimum in unproven]
    one, two, *_ = improved(results_of(k=[2]), loose)
    assert (one.weight, one.bound, one.proven_by) == (loose[0].weight, table[1].bound, "exact")
    assert two == table[1]


def test_an_own_methods_bound_is_no_proof_and_a_contradiction_is_refused(table):
    plan = results_of()
    path = plan.folder / "results.parquet"
    results = pd.read_parquet(path).assign(subgroup=Subgroup().to_json())
    results.to_parquet(path)
    with pytest.raises(ValueError, match=r"above the bound of 0/\d+ from exact"):
        improved(plan, table)
    assert not Path("improved.csv").exists()

    results.assign(method="mine:search").to_parquet(path)
    plan.config["methods"] = ["mine:search"]
    assert improved(plan, table) == table


def test_a_partial_study_names_its_missing_tasks(table):
    plan = results_of(methods=["prim"])
    Path(next(iter(plan.tasks("spect")))).unlink()
    collect_finished(plan, Path("partial"))
    study = load_study(Path("partial"), partial=True)
    assert study.provenance["tasks"]["missing"] == [["spect", 0, "prim", 1]]
    assert references(study)["is_proven"].tolist() == [True] * 4


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"measure": "f1"}, "remove `measure`"), ({"datasets": ["sklearn:wine"]}, "for PMLB's")],
)
def test_a_study_of_something_else_makes_no_table(settings, message):
    with pytest.raises(ValueError, match=message):
        tabulated_datasets(planned(**SMALL | {"methods": ["exact"]} | settings))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: "", "not a table of optima"),
        (lambda text: text[:-9], "cannot read"),
        (lambda text: text + "1,spect,0\n", "damaged in line 6"),
        (lambda text: text.replace("\n1,spect,0,1,", "\n1,spect,0,x,"), "damaged in line 2"),
        (lambda text: text.replace("\n1,", "\n2,"), "format version 2"),
    ],
)
def test_a_damaged_table_is_refused(table, damage, message):
    path = as_table(table)
    path.write_text(damage(path.read_text()))
    with pytest.raises(ValueError, match=message):
        read_optima(path)
