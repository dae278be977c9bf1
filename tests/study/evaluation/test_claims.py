"""The best known rule of each case, and the claims that it refutes."""

import json

import pandas as pd
import pytest
from synthetic_results import at_limit, row, save

from csd.study.evaluation import optimum_tables
from csd.study.evaluation.claims import claims_table, claims_warning, false_claims
from csd.study.evaluation.optima import reference_note, references
from csd.study.evaluation.study import load_study
from csd.study.storage.optima import KNOWN_COLUMNS, KNOWN_FILE

OWN = "mine:search"


@pytest.fixture
def study_of(tmp_path):
    def of(rows, shipped=(), config=None, **record):
        """Each line of `shipped` is k, training and test quality, and the bound."""
        save(tmp_path, rows, config)
        lines = [("a", 0, *line, "x <= 1") for line in shipped]
        pd.DataFrame(lines, columns=KNOWN_COLUMNS).to_csv(tmp_path / KNOWN_FILE, index=False)
        path = tmp_path / "provenance.json"
        path.write_text(json.dumps(json.loads(path.read_text()) | {"known_optima": record}))
        return load_study(tmp_path)

    return of


def listed(frame, *columns):
    return frame[list(columns)].astype(object).fillna("").to_numpy().tolist()


def test_a_rule_counts_for_larger_k_and_a_bound_for_smaller(study_of):
    rows = [row(k=k) for k in (1, 2, 3, 4)] + [row(k=None, train_nwracc=0.9)]
    cases = references(study_of(rows, [(2, 0.7, 0.6, 0.8), (4, 0.7, 0.1, 0.7)]))
    assert listed(cases, "train_quality", "test_quality", "upper_bound", "is_proven") == [
        [0.5, 0.4, 0.7, False],
        [0.7, 0.6, 0.7, True],
        [0.7, 0.6, 0.7, True],
        [0.7, 0.1, 0.7, True],
        [0.9, 0.4, "", False],
    ]


def test_among_equal_rules_the_tables_counts_and_then_exacts(study_of):
    rows = [row(k=1, train_nwracc=0.5 + 1e-15), row(k=1, method="smt", status="optimal")]
    rows += [row(k=1, method="exact", status="optimal", test_nwracc=0.2)]
    assert listed(references(study_of(rows)), "found_by", "test_quality") == [["exact", 0.2]]
    shipped = study_of(rows, [(1, 0.5, 0.3, None)])
    assert listed(references(shipped), "found_by", "test_quality") == [["", 0.3]]


def test_only_built_in_provers_prove_under_any_name_and_even_if_hidden(study_of):
    config = {"methods": ["slow", OWN], "variants": {"slow": {"method": "exact"}}}
    config["figures"] = {"methods": [OWN]}
    rows = [row(method=OWN, status="optimal", upper_bound=0.5, fold=fold) for fold in (0, 1)]
    study = study_of([*rows, row(method="slow", status="optimal", fold=1)], config=config)
    assert listed(references(study), "upper_bound", "is_proven") == [["", False], [0.5, True]]
    assert claims_warning(study) == "" and claims_table(study).frame.empty


@pytest.mark.parametrize(
    ("said", "claim"),
    [
        (row(status="optimal"), "optimal"),
        (row(status="optimal", upper_bound=0.9), "optimal"),
        (row(upper_bound=0.55), "upper bound"),
        (at_limit(upper_bound=float("-inf")), "upper bound"),
        (at_limit(status="infeasible"), "infeasible"),
        (row(upper_bound=0.6 - 1e-12), None),
        (row(status="optimal", train_nwracc=0.6), None),
        (row(status="optimal", upper_bound=0.1, tau=1, alternative=1), None),
    ],
)
def test_a_claim_is_false_if_a_rule_of_its_k_or_a_smaller_one_refutes_it(study_of, said, claim):
    rows = [said | {"method": OWN, "k": k} for k in (1, 3)]
    rows[0]["train_nwracc"] = rows[0]["train_nwracc"] and 0.5
    study = study_of([*rows, row(k=2, train_nwracc=0.6)])
    claims = listed(false_claims(study), "k", "method", "claim", "known", "found_by")
    assert claims == ([[3, OWN, claim, 0.6, "beam"]] if claim else [])
    assert ("1 false claim by search" in claims_warning(study)) == bool(claim)


def test_an_alternative_or_the_methods_own_rule_refutes_a_claim(study_of):
    rows = [row(method=OWN, status="optimal"), row(train_nwracc=0.6, tau=1, alternative=1)]
    claims = false_claims(study_of([*rows, row(method=OWN, fold=1, upper_bound=0.4)]))
    assert listed(claims, "claimed", "found_by") == [[0.5, "beam"], [0.4, OWN]]


def test_a_beaten_proof_is_flagged_and_no_longer_counts(study_of):
    rows = [row(k=1, train_nwracc=0.50002), row(k=1, method="milp", status="optimal")]
    study = study_of(rows, [(1, 0.5, 0.3, 0.5), (2, 0.7, 0.3, 0.7)])
    assert listed(references(study), "upper_bound", "is_proven") == [[0.7, False]]
    assert claims_warning(study) == (
        "WARNING: 2 false claims by the shipped table, MILP (see the table `claims`): on a, fold "
        "0, k = 1, the shipped table gives an upper bound of 0.50000, but Beam has a rule of "
        "0.50002."
    )


def test_distances_need_no_prover_and_name_the_open_cases(study_of):
    study = study_of([row(k=1), row(k=2), row(k=3)], [(1, 0.75, 0.5, 0.75), (2, 0.875, 0.5, 1)])
    content = optimum_tables.distances(study)
    columns = "k", "Training, mean", "Open cases"
    assert listed(content.frame, *columns) == [["1", 0.25, 0], ["2", 0.375, 1]]
    assert "proven in 1 of 2 cases. In the rest, the distance is from the best" in content.note
    open_cases = optimum_tables.open_cases(study).frame
    assert listed(open_cases, "k", "Found by", "Gap") == [["2", "the shipped table", 0.125]]


def test_the_note_says_where_the_table_did_not_apply(study_of):
    study = study_of([row()], unused={"other data": ["a"]}, dropped=["b, fold 0: it lies"])
    note = reference_note(study, study.originals)
    assert note.startswith("No case has a proven optimum")
    assert "other rows, folds or labels of a." in note and "b, fold 0: it lies" in note
