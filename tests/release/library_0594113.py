"""A program that uses what release 0594113 added to the Python API. Its results must never change.

As in released_library.py, only the quality counts where an exact method has a choice of rules.
"""

import math
import sqlite3
from contextlib import closing
from functools import cache

import pandas as pd
import released_library as first
from released_library import RECORDED, as_text, described, of_held_out, of_permutation_test
from sklearn.model_selection import KFold, cross_val_score

import csd
from csd import PRIM, SMT, Beam, Box, Constraints, Exact, Span, Subgroup, errors
from csd.metrics import nwracc
from csd.plots import plot_frontier
from csd.reading import ReadOptions, read_table

MEASURES = ["binomial", "lift", "chi2", "information_gain", "f1", 0.25]
ERRORS = ["misclassification", "false_positive", "false_negative", "absolute", "squared"]


def scored():
    """The customers, with a profit and the predictions of two models."""
    return pd.read_csv(RECORDED / "scored.csv")


def errors_of(kind):
    frame = scored()
    if kind in ("absolute", "squared"):
        return errors(frame.revenue, prediction=frame.estimate, kind=kind)
    return errors(frame.churned, frame.guess, kind, positive="yes" if "false" in kind else None)


def dataset(name):
    X, _ = first.dataset("mixed")
    if name in ERRORS:
        return X, errors_of(name)
    return (X, scored().profit) if name == "gain" else first.dataset(name)


def estimators():
    """Each estimator before its fit, with the name of its data."""
    sized, short = Constraints(min_size=15), Constraints(max_categories=1)
    found = {
        "exact_gain": (Exact(2, target="gain"), "gain"),
        "exact_errors": (Exact(2), "false_negative"),
        "exact_binomial_mean": (Exact(2, target="numeric", measure="binomial"), "mean"),
        "beam_gain": (Beam(2, target="gain"), "gain"),
        "beam_not_in": (Beam(2, constraints=short), "mixed"),
    }
    found |= {f"beam_{kind}": (Beam(2), kind) for kind in ERRORS}
    for measure in MEASURES:
        found[f"exact_{measure}"] = Exact(2, measure=measure, constraints=sized), "mixed"
        found[f"beam_{measure}"] = Beam(2, measure=measure, constraints=sized), "mixed"
    return found


def pickled_estimators():
    return first.estimators() | estimators()


def of_search(model, X, y):
    found = {
        "status": model.status_,
        "quality": model.quality_,
        "upper_bound": model.upper_bound_,
    }
    if model.status_ == "heuristic" and not isinstance(model, csd.BSD | csd.SDMap):
        found["rule"] = str(model.subgroup_)
    return found


def of_model(model, X, y):
    """All that a fitted estimator does with the rule that it has."""
    found = of_search(model, X, y) | {
        "subgroup": model.subgroup_.to_dict(),
        "contains": as_text(model.subgroup_.contains(X)),
        "predict": model.predict(X)[:9],
        "score": model.score(X, y),
        "labels": [model.classes_, model.positive_] if hasattr(model, "classes_") else None,
        "names": getattr(model, "feature_names_in_", model.n_features_in_),
        "incumbents": len(model.incumbents_),
        "parameters": {name: described(value) for name, value in model.get_params().items()},
        "notebook": "text/html" in model._repr_mimebundle_(),
    }
    if model.status_ != "infeasible":
        found["results"] = of_results(model.results(X, y))
        found["evidence"] = of_evidence(model.evidence(X, y))
    if isinstance(model, Beam):
        found["alternatives"] = list(map(str, model.alternatives(X, n=1, tau=1, y=y)))
    return found


def of_results(results):
    entries = [
        {
            "brief": r.brief,
            "copies": r.copies,
            "figures": [r.quality, r.recall, r.weighted_share, r.held_out_rate, r.p_value],
        }
        for r in results
    ]
    return {
        "entries": entries,
        "frame": results.to_frame().to_dict("list"),
        "ceiling": results.ceiling,
        "printed": [r.brief in repr(results) for r in results],
        "html": "<table" in results._repr_html_(),
    }


def of_evidence(evidence):
    def figures(entry):
        return [entry.size, entry.rate, entry.quality]

    return {
        "whole": figures(evidence.whole),
        "without": [[name, *figures(entry)] for name, entry in evidence.without.items()],
        "repeats": evidence.repeats,
        "printed": all(name in repr(evidence) for name in evidence.without),
    }


def of_estimate(estimate):
    return of_held_out(estimate) | {"more": [estimate.rows, estimate.size, estimate.quality]}


def of_shuffles(test):
    return of_permutation_test(test) | {"quality": test.quality}


def of_errors(y):
    X, _ = dataset("mixed")
    return {"values": list(y[:20]), "rule": str(Beam(2).fit(X, y).subgroup_)}


def of_constraints(constraints):
    X, y = dataset("mixed")
    return [
        constraints == objects()["short_lists"],
        str(Beam(2, constraints=constraints).fit(X, y).subgroup_),
    ]


def read_options():
    return ReadOptions(century=1950, header_rows=2, orders={"size": first.SIZES})


@cache
def objects():
    """The other things that a user may have pickled."""
    X, y = dataset("mixed")
    twins = X.assign(months=12 * X.age)
    weights = scored().weight
    counts = {"sample_weight": weights, "weights_are_counts": True}
    model, gain = Beam(2).fit(twins, y), Beam(2, target="gain")
    between = Subgroup.from_bounds(twins.columns, lower={"age": 30, "months": 350})
    return first.objects() | {
        "copies": model.results(twins, y, alternatives=1, tau=1),
        "frontier": Beam(1).frontier(X, y, hold_out=0.4, random_state=2, **counts),
        "gain_frontier": Beam(1, target="gain").frontier(*dataset("gain")),
        "trajectory": PRIM(1, alpha=0.3).trajectory(X, y, sample_weight=weights),
        "confirmed": model.confirm(Beam(2).top(X[:70], y[:70], n=2), X[70:], y[70:]),
        "evidence": model.evidence(twins, y, subgroup=between, sample_weight=weights),
        "counted_estimate": Beam(2).held_out(X, y, **counts),
        "gain_estimate": gain.held_out(*dataset("gain")),
        "counted_shuffles": Beam(1, measure="f1").permutation_test(X, y, n=9, **counts),
        "short_lists": Constraints(max_categories=1, max_size=0.7, min_recall=0.1),
        "two_header_rows": read_options(),
        **{kind: errors_of(kind) for kind in ERRORS},
    }


def of_object(name, thing):
    describers = {
        of_results: ["copies", "frontier", "gain_frontier", "trajectory", "confirmed"],
        of_evidence: ["evidence"],
        of_estimate: ["counted_estimate", "gain_estimate"],
        of_shuffles: ["counted_shuffles"],
        of_constraints: ["short_lists"],
        of_errors: ERRORS,
        (lambda options: options == read_options()): ["two_header_rows"],
    }
    for describe, names in describers.items():
        if name in names:
            return describe(thing)
    return first.of_object(name, thing)


def signatures():
    methods = ["top", "each_class", "frontier", "evidence", "confirm"]
    added = [getattr(Beam, name) for name in methods]
    added += [PRIM.trajectory, Subgroup.from_bounds, errors, plot_frontier]
    return first.signatures() | first.parameters_of({f.__name__: f for f in added})


def several_findings():
    X, y = dataset("mixed")
    others, plans = dataset("classes")
    weights = scored().weight
    by_class = Beam(2).each_class(others[:70], plans[:70], sample_weight=weights[:70])
    tested = Beam().confirm(
        by_class, others[70:], plans[70:], sample_weight=weights[70:], weights_are_counts=True
    )
    lists = [
        Beam(2).top(X, y, n=3, max_overlap=0.2, sample_weight=weights),
        Beam(2).cover(X, y, n=3, decay=0.5),
        Beam(2, target="gain").top(*dataset("gain"), n=2),
        Beam(2).cover(*dataset("false_positive"), n=2),
    ]
    return {
        "lists": [list(map(str, rules)) for rules in lists],
        "each_class": [[label, str(rule)] for label, rule in by_class.items()],
        "tested": of_results(tested),
        "corners": [[c.size, c.recall, c.status] for c in Exact(1).frontier(X, y)],
        "by_solver": [nwracc(y == "yes", r.contains(X)) for r in SMT(1).top(X[["age"]], y, n=1)],
    }


def weighted_targets():
    weights = scored().weight
    models = {"gain": Beam(2, target="gain"), "absolute": Beam(2), "false_positive": Beam(2)}
    return [
        of_search(model.fit(*dataset(name), sample_weight=weights), None, None)
        for name, model in models.items()
    ]


def errors_of_a_model():
    frame = scored()
    X, y = dataset("false_negative")
    return {
        "labels": of_errors(errors(frame.churned, frame.guess)),
        "numbers": of_errors(errors(frame.revenue, frame.estimate)),
        "folds": cross_val_score(Beam(1), X, y, cv=KFold(2)),
    }


def built_rules():
    X, _ = dataset("mixed")
    by_name = Subgroup.from_bounds(
        columns=X.columns,
        lower={"spend": math.nextafter(20.75, math.inf), "joined": pd.Timestamp("2023-01-04")},
        upper={"age": 50, "visits": None},
        categories={"plan": ["basic", "plus"]},
        missing=["spend"],
    )
    by_column = Subgroup.from_bounds(["age", "visits"], [30, -math.inf], [None, 6])
    return [first.of_subgroup(rule, X) for rule in (by_name, by_column)]


def rows_of_the_exports():
    """The text of SQL may change, but not the rows that it selects."""
    X, _ = dataset("mixed")
    files = sorted((RECORDED / "0594113" / "rules").iterdir())
    rules = {file.stem: Subgroup.from_json(file.read_text()).rounded() for file in files}
    with closing(sqlite3.connect(":memory:")) as database:
        X.to_sql("customers", database)
        return {
            name: [
                as_text(rule.contains(X)),
                as_text(X.index.isin(X.query(rule.to_query()).index)) == as_text(rule.contains(X)),
                database.execute(
                    f"SELECT COUNT(*) FROM customers WHERE {rule.to_sql()}"
                ).fetchone(),
            ]
            for name, rule in rules.items()
            if set(rule.features) <= set(X)
        }


def frontier_plot():
    from matplotlib.figure import Figure

    given = Figure()
    drawn = plot_frontier(objects()["frontier"], trajectory=objects()["trajectory"], figure=given)
    return [drawn is given, len(drawn.axes) > 0]


def reading():
    frame = read_table(RECORDED / "survey.csv", century=1900, header_rows=2)
    return {name: list(map(str, column[:3])) for name, column in frame.items()}


class OwnClass:
    """Bounds the column whose mean stands out most. `csd find --method` and a study call this."""

    def __init__(self, k, share=0.1, constraints=None):
        self.share = share

    def fit(self, X, y, sample_weight=None, on_incumbent=None):
        numbers = X.select_dtypes("number")
        high = numbers[y > y.mean()]
        name = ((high.mean() - numbers.mean()) / numbers.std()).idxmin()
        self.subgroup_ = Subgroup.from_bounds(
            X.columns, upper={name: high[name].quantile(1 - self.share)}
        )
        return self


def own_function(problem):
    """The best upper bound on one ordered feature."""
    assert problem.constraints.k >= 1
    boxes = [
        Box({feature: Span(0, rank)})
        for feature in range(problem.n_features)
        if problem.constraints.permit({feature}) and not problem.nominal[feature]
        for rank in range(problem.n_levels[feature] - 1)
    ]
    return max(filter(problem.admits, boxes), key=problem.weight)


PARTS = [
    signatures,
    several_findings,
    weighted_targets,
    errors_of_a_model,
    built_rules,
    rows_of_the_exports,
    frontier_plot,
    reading,
]
