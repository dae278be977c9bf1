"""A better table of optima, from an earlier one and a study's results."""

import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

from csd.description.rounding import with_short_bounds
from csd.description.subgroup import Subgroup
from csd.model.decoding import box_of, decode
from csd.model.encoding import encode
from csd.search.registry import get_method
from csd.study.planning.plan import Plan
from csd.study.planning.questions import asked_of_all
from csd.study.planning.variants import variants
from csd.study.running.known import checked_rule, checksum, scale, weight
from csd.study.storage.formats import Row
from csd.study.storage.optima import Optimum, read_optima, write_optima
from csd.study.storage.prepared import Prepared, load


def tabulated_datasets(plan: Plan) -> list[str]:
    """Only PMLB's, so that no user's data ends up in the package."""
    names = [name for name, dataset in plan.datasets.items() if dataset.origin == "pmlb"]
    if not names:
        raise ValueError("the table of optima is for PMLB's data sets; list one under `datasets`")
    if asked := asked_of_all(plan.config, plan.datasets[names[0]]):
        keys = " and ".join(f"`{key}`" for key in asked)
        raise ValueError(f"the table of optima is for WRAcc with a limit k alone; remove {keys}")
    return names


def write_improved(plan: Plan, output: Path, earlier: Path | None = None) -> None:
    """Training sets that the study lacks keep their lines."""
    before = read_optima(earlier) if earlier else []
    table = defaultdict(list)
    for optimum in before:
        table[optimum.training_set].append(optimum)
    methods = {name: variant.method for name, variant in variants(plan.config).items()}
    # The searches for a single rule, by data set and fold.
    runs = defaultdict(list)
    for row in pq.read_table(plan.folder / "results.parquet").to_pylist():
        if row["tau"] is None and not row.get("list"):
            runs[row["dataset"], row["fold"]].append(row | {"method": methods[row["method"]]})
    for dataset in tabulated_datasets(plan):
        prepared = load(plan.prepared(dataset))
        for fold in (fold for name, fold in runs if name == dataset):
            train, _ = prepared.split(fold)
            stored = table[training_set := (dataset, fold, checksum(train))]
            try:
                for optimum in stored:
                    checked_rule(optimum, train)
                found = _candidates(runs[dataset, fold], training_set, train)
                table[training_set] = _best_by_k([*stored, *found])
            except ValueError as error:
                raise ValueError(
                    f"no table was written, as {error}. If the shipped table is at fault, "
                    "the target `fresh_optima` does without it"
                ) from None
    after = [optimum for optima in table.values() for optimum in optima]
    write_optima(output, after)
    proven = sum(optimum.bound == optimum.weight for optimum in after)
    changed = len(set(after) - set(before))
    print(f"{output} has {len(after):,} cases: {proven:,} proven, {changed:,} new or improved")


def _candidates(
    runs: list[Row], training_set: tuple[str, int, str], train: Prepared
) -> Iterator[Optimum]:
    """Each run as a line of the table. Exact's come first, as they win a tie."""
    dataset, fold, content = training_set
    problem = encode(train.table, np.ones(train.table.n_rows))
    for run in sorted(runs, key=lambda run: run["method"] != "exact"):
        method, k = run["method"], run["k"] or math.inf
        # A search without an answer may still have a bound, and "all rows" is always a rule.
        rule = Subgroup.from_json(run["subgroup"]) if run["subgroup"] else Subgroup()
        # Whatever bounds a method chose, those in the table are training values.
        rule = with_short_bounds(decode(problem, box_of(problem, rule)), train.table)
        found = weight(rule, train)
        bound = _bound(run, found, train) if "proof" in get_method(method).capabilities else None
        names = method, "" if bound is None else method
        yield Optimum(dataset, fold, k, content, scale(train), found, bound, *names, rule.to_json())


def _bound(run: Row, found: int, train: Prepared) -> int | None:
    if run["status"] == "optimal":
        return found
    # Weights are whole, so the nearest whole number is a bound too.
    return None if run["upper_bound"] is None else round(run["upper_bound"] * scale(train))


def _best_by_k(candidates: list[Optimum]) -> list[Optimum]:
    """A rule counts for every k that it meets, and a bound for every smaller k.

    Among equals the first of that very k wins, so that a stored line changes only for the better.
    """
    sizes = {c.subgroup: len(Subgroup.from_json(c.subgroup).features) for c in candidates}
    lines = []
    for k in sorted({c.k for c in candidates}):
        rules = [c for c in candidates if sizes[c.subgroup] <= k]
        best = max(rules, key=lambda c: (c.weight, c.k == k))._replace(k=k)
        proofs = [c for c in candidates if c.bound is not None and c.k >= k]
        proof = min(proofs, key=lambda c: (c.bound, c.k != k), default=None)
        bound, prover = (proof.bound, proof.proven_by) if proof else (None, "")
        if bound is not None and best.weight > bound:
            raise ValueError(
                f"{best.case}: the rule of {best.found_by} scores {best.weight}/{best.scale}, "
                f"above the bound of {bound}/{best.scale} from {prover}"
            )
        lines.append(best._replace(bound=bound, proven_by=prover))
    return lines
