"""The workflow from the tables to the figures, and the two worked examples."""

import json
from pathlib import Path

import pandas as pd
import pytest
from studies import ROOT, snakemake

from csd.study.running.status import report
from csd.study.scaffold import write_workflow
from csd.study.storage.formats import RESULT_COLUMNS

METHODS = ["smt", "bsd", "sdmap", "prim", "beam", "bi", "mors", "random"]
DATASETS = ["backache", "horse_colic", "spect"]
# The paper's, but for those on the data sets without a timeout: there may be none.
FIGURES = {
    "example-subgroup",
    "unconstrained-nwracc-all-datasets",
    "timeouts-finished-tasks",
    "timeouts-nwracc",
    *(f"cardinality-{rows}-nwracc-all-datasets" for rows in ("train", "test")),
    *(f"alternatives-{y}" for y in ("hamming", "jaccard", "train-nwracc", "test-nwracc")),
}
TABLES = {
    "datasets",
    "unconstrained-runtime-all-datasets",
    "unconstrained-runtime-correlation",
    "cardinality-runtime",
    "alternatives-runtime",
}


@pytest.fixture
def folder(tmp_path):
    write_workflow(tmp_path)
    return tmp_path


def test_eight_methods_on_three_pmlb_data_sets(folder, pmlb_dir):
    peer = {"timeout": 60, "heap_mb": 512, "bins": [2]}
    config = {
        "pmlb_dir": str(pmlb_dir),
        "datasets": DATASETS,
        "k": ["unconstrained", 3],
        "options": {"smt": {"timeout": 0.3}, "bsd": peer, "sdmap": peer},
        "timeouts": {"seconds": [0.1]},
        "alternatives": {"n": 1, "tau": [2]},
        "scope": {method: {"folds": [0]} for method in METHODS}
        | {method: {"folds": [0], "k": [3]} for method in ("bsd", "sdmap")},
    }
    output = snakemake(folder, "all", "optima", lists_jobs=False, **config).output
    study = folder / "results" / "paper"
    assert "(100%) done" in output and len(output.splitlines()) < 100
    assert (study / "summary.txt").read_text() in output

    results = pd.read_parquet(study / "results.parquet")
    assert list(results) == list(pd.read_csv(study / "results.csv")) == list(RESULT_COLUMNS)
    assert set(results["method"]) == set(METHODS)
    assert set(results.query("method == 'smt'")["timeout"]) == {0.1, 0.3}
    assert results["peak_memory_mb"].min() > 10
    _assert_as_in_the_papers_package(results)

    figures = {path.stem for path in study.glob("figures/*.pdf")}
    tables = {path.stem for path in study.glob("tables/*.tex")}
    assert figures >= FIGURES and tables >= TABLES
    assert figures == {path.stem for path in study.glob("figures/*.png")}
    assert tables == {path.stem for path in study.glob("tables/*.md")}
    assert (study / "report.html").exists()
    provenance = json.loads((study / "provenance.json").read_text())
    assert provenance["config"]["datasets"] == DATASETS and "z3-solver" in provenance["versions"]
    assert {"backache", "spect"} <= set(pd.read_csv(study / "known_optima.csv")["dataset"])
    assert pd.read_csv(study / "tables/claims.csv").empty
    assert set(DATASETS) <= set(pd.read_csv(study / "optima.csv").query("k == 3")["dataset"])
    assert "48 of 48 tasks have a result" in report(study)
    assert "Nothing to be done" in snakemake(folder, **config).output


def _assert_as_in_the_papers_package(results):
    """This covers the folds, the positive class and the way through Parquet."""
    reference = pd.read_csv(ROOT / "tests" / "reference" / "heuristics.csv")
    reference = reference[reference["tau"].isna()].astype({"k": "Int64"})
    ours = results[results["tau"].isna() & results["method"].isin(["beam", "bi", "prim"])]
    both = ours.merge(reference, on=["dataset", "method", "k"])
    assert len(both) == 18
    assert both["train_nwracc_x"].tolist() == pytest.approx(both["train_nwracc_y"], abs=1e-5)


def test_the_example_of_own_data(folder):
    snakemake(folder, "results", files=["examples/own_data.yaml"])
    results = pd.read_csv(folder / "results/own_data/results.csv")
    best = results.query("method == 'exact' and k == 2")
    assert list(best["status"]) == ["optimal"] * 5
    assert all("carrier" in rule and "distance_km" in rule for rule in best["rule"])
    assert best["test_nwracc"].mean() > 0.6


def test_a_numeric_target_with_weights(folder):
    rows = (f"{n};{n % 7};{1 + n % 3};{100 * (n < 20) + n % 5},5\n" for n in range(60))
    (folder / "rents.csv").write_text("floor;door;flats;rent\n" + "".join(rows))
    config = {
        "datasets": [{"path": "rents.csv", "target": "rent", "low_mean": True, "weights": "flats"}],
        "methods": ["exact", "beam", "mors"],
        "folds": 2,
        "k": [1],
        "alternatives": {"k": 1, "n": 1, "tau": [1]},
    }
    assert "MORS cannot take" in snakemake(folder, "results", **config).output
    results = pd.read_csv(folder / "results/paper/results.csv").query("tau.isna()")
    assert set(results["method"]) == {"exact", "beam"}
    assert results["rule"].str.startswith("floor >=").all()
    assert results["train_nwracc"].tolist() == pytest.approx([1] * len(results))
    assert results["test_nwracc"].min() > 0.7


def test_the_example_of_an_own_method(folder):
    tree = {"name": "tree", "method": "examples.tree:BestLeaf", "options": {"timeout": 20}}
    methods, scope = ["beam", "examples.greedy:search", tree], {"tree": {"folds": [0]}}
    snakemake(folder, "results", files=["examples/own_method.yaml"], methods=methods, scope=scope)
    results = pd.read_csv(folder / "results/own_method/results.csv")
    assert results.query("method == 'tree'")["test_nwracc"].item() > 0.6
    own = results.query("method == 'examples.greedy:search'")
    assert len(own) == 15 and own.query("alternative != 1")["train_nwracc"].min() > 0.6
    assert (own.query("alternative == 1")["hamming"] > 0.7).all()


def test_a_typo_stops_the_run_before_any_job(folder):
    output = snakemake(folder, "--config", "method=[beam]", succeeds=False).output
    assert "unknown key 'method'; did you mean 'methods'?" in output
    assert "Traceback" not in output
    assert list(Path(folder, "results").iterdir()) == [folder / "results" / "README.md"]
