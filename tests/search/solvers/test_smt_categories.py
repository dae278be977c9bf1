"""The appendix's encodings of nominal columns, each against brute force over what it can say."""

from functools import partial

import numpy as np
import pytest
from solver_cases import all_boxes, check, make_case

from csd.data.columns import Column
from csd.data.table import Table
from csd.model.box import Subset
from csd.model.encoding import encode
from csd.search.solvers import maxsat, smt


def is_expressible(categorical, cut):
    if not isinstance(cut, Subset) or categorical in ("set", "one_hot"):
        return True
    if categorical == "single":
        return len(cut.codes) + cut.missing == 1
    return not cut.codes or len(cut.codes) == max(cut.codes) - min(cut.codes) + 1


def nominal_problem(codes, weights):
    names = tuple(f"c{code}" for code in range(max(codes) + 1))
    return encode(
        Table((Column("x", "nominal", np.array(codes), names),), len(codes)), np.array(weights)
    )


@pytest.mark.parametrize("categorical", ["set", "single", "one_hot", "ordinal"])
def test_equals_brute_force(categorical):
    cases = [
        make_case(seed, [kind], n_features=2)
        for seed in range(1, 16, 2)
        for kind in ("k", "required", "min_excluded")
    ]
    cases = [problem for problem in cases if problem.nominal.any()]
    assert len(cases) >= 9
    for problem in cases:
        weights = [
            problem.weight(box)
            for box in all_boxes(problem)
            if problem.admits(box)
            and all(is_expressible(categorical, c) for c in box.cuts.values())
        ]
        solve = partial(smt.search, categorical=categorical)
        outcome = check(problem, solve, max(weights, default=None))
        if outcome.box:
            assert all(is_expressible(categorical, cut) for cut in outcome.box.cuts.values())


@pytest.mark.parametrize(
    ("categorical", "codes", "message"),
    [
        ("set", {0, 2}, ""),
        ("one_hot", {0, 2}, ""),
        ("single", {2}, "one category"),
        ("ordinal", {0, 1, 2}, "a run of categories"),
    ],
)
def test_a_narrower_encoding_says_what_its_proof_covers(categorical, codes, message):
    outcome = smt.search(nominal_problem([0, 1, 2, 3], [2, -1, 3, -4]), categorical=categorical)
    assert outcome.box.cuts[0].codes == codes
    assert message in outcome.message and bool(message) == bool(outcome.message)


def test_bad_encodings_are_named():
    problem = nominal_problem(list(range(1001)), [1, -1] * 500 + [0])
    with pytest.raises(ValueError, match=r"'onehot'.*one_hot"):
        smt.search(problem, categorical="onehot")
    with pytest.raises(ValueError, match="at most 1,000 categories"):
        smt.search(problem, categorical="one_hot")
    with pytest.raises(ValueError, match="'order' or 'appendix', not 'ordre'"):
        maxsat.search(problem, encoding="ordre")
