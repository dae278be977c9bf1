"""A program written against the Python API of release c165067. Its results must never change.

Where several rules are equally good, an exact method may return any of them, so only their
quality counts.
"""

import inspect
import io
import json
import shutil
import sqlite3
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

import csd
import csd.metrics
import csd.plots
import csd.reading
from csd import (
    BSD,
    MILP,
    MORS,
    PRIM,
    SMT,
    Beam,
    BestInterval,
    Box,
    Constraints,
    Exact,
    MaxSAT,
    Outcome,
    Problem,
    RandomSearch,
    SDMap,
    Span,
    Subgroup,
    Subset,
)
from csd.metrics import deselection, hamming, jaccard, nwracc, wracc
from csd.plots import plot_box, plot_conditions, plot_overlap, plot_quality
from csd.reading import ReadOptions, read_table

RECORDED = Path(__file__).with_name("recorded")
RULES = RECORDED / "c165067" / "rules"
SIZES = ["S", "M", "L"]


def copy_tables(folder):
    for table in filter(Path.is_file, RECORDED.iterdir()):
        shutil.copy(table, folder)


def customers():
    """A made-up table with every kind of column."""
    frame = pd.read_csv(RECORDED / "customers.csv", parse_dates=["joined"])
    return frame.assign(size=pd.Categorical(frame["size"], SIZES, ordered=True))


def dataset(name):
    frame = customers()
    X = frame.drop(columns=["churned", "revenue", "weight"])
    numbers = X[["age", "visits", "calls"]]
    zoned = X[["joined"]].assign(joined=X.joined.dt.tz_localize("UTC"))
    return {
        "mixed": (X, frame.churned),
        "mean": (X, frame.revenue),
        "numbers": (numbers, frame.churned),
        "unnamed": (numbers.to_numpy(), (frame.churned == "yes").to_numpy(int)),
        "arrow": (pa.Table.from_pandas(X), frame.churned),
        "zoned": (zoned, frame.churned),
        "classes": (X.drop(columns="plan"), frame.plan),
        "presence": (X[["spend"]], X.spend.isna()),
    }[name]


def hook(v):
    import z3

    assert list(v.features) == ["age", "visits", "calls"]
    return [
        v.selected("age"),
        v.upper("age") - v.lower("age") == 10,
        z3.Not(v.selected(1)),
        v.includes("age", v.values("age")[3]),
        v.members[3],
    ]


def simple_constraints():
    return Constraints(
        min_size=0.2, forbidden=["calls"], exclusive=[["age", 2]], one_sided={"visits": "lower"}
    )


def all_constraints():
    return Constraints(
        min_size=10,
        max_size=0.4,
        min_precision=0.5,
        min_recall=0.2,
        required=["age"],
        forbidden=["member"],
        exclusive=[["visits", "calls"]],
        one_sided={"spend": "upper"},
        lower_bounds={"age": 25},
        upper_bounds={"age": (None, 45), "joined": (np.datetime64("2023-01-10"), None)},
        min_excluded=0.1,
    )


def estimators():
    """Each estimator before its fit, with the name of its data."""
    return {
        "exact": (Exact(2, timeout=60, n_jobs=1), "mixed"),
        "exact_constraints": (Exact(2, constraints=all_constraints()), "mixed"),
        "exact_infeasible": (Exact(1, constraints=Constraints(required=[0, 1])), "numbers"),
        "exact_mean": (Exact(2, target="numeric"), "mean"),
        "exact_unnamed": (Exact(k=None, n_jobs=2), "unnamed"),
        "beam": (Beam(4, width=5, n_jobs=1), "mixed"),
        "beam_arrow": (Beam(2, target="binary"), "arrow"),
        "beam_classes": (Beam(3, positive="trial"), "classes"),
        "beam_constraints": (Beam(3, constraints=simple_constraints()), "mixed"),
        "beam_mean": (Beam(3, target="numeric"), "mean"),
        "beam_presence": (Beam(1), "presence"),
        "beam_unnamed": (Beam(2), "unnamed"),
        "beam_zoned": (Beam(1), "zoned"),
        "best_interval": (BestInterval(3, width=3), "mixed"),
        "prim": (PRIM(3, alpha=0.1, beta0=0.05), "mixed"),
        "mors": (MORS(2, greedy=True), "mixed"),
        "random": (RandomSearch(2, n_iterations=200, random_state=1), "mixed"),
        "smt": (SMT(1, timeout=60, categorical="one_hot"), "mixed"),
        "smt_hook": (SMT(1, hook=hook), "numbers"),
        "maxsat": (MaxSAT(1, timeout=60, encoding="appendix"), "mixed"),
        "milp": (MILP(1, timeout=60), "mixed"),
        "bsd": (BSD(2, timeout=120, heap_mb=512, bins=(2, 3)), "numbers"),
        "sdmap": (SDMap(2, timeout=120, heap_mb=512, bins=(3,)), "numbers"),
    }


pickled_estimators = estimators


def of_subgroup(subgroup, X):
    return {
        "text": str(subgroup),
        "features": subgroup.features,
        "conditions": [str(condition) for condition in subgroup.conditions],
        "empty": subgroup.empty,
        "contains": as_text(subgroup.contains(X)),
        "rounded": subgroup.rounded().to_dict(),
        "json": json.loads(subgroup.to_json()),
        "reloads": Subgroup.from_json(subgroup.to_json()) == subgroup,
        "reloads_dict": Subgroup.from_dict(subgroup.to_dict()) == subgroup,
        "query": subgroup.to_query(),
        "sql": subgroup.to_sql(),
    }


def of_results(results):
    entries = [
        {
            "rule": str(r.subgroup),
            "counts": [r.size, r.share, r.positives],
            "quality": [r.rate, r.base_rate, r.nwracc],
            "proof": [r.status, r.upper_bound, r.gap],
            "similarity": [r.hamming, r.jaccard],
        }
        for r in results
    ]
    return {
        "entries": entries,
        "frame": results.to_frame().to_dict("list"),
        "printed": [str(r.subgroup) in repr(results) for r in results],
        "html": "<table" in results._repr_html_(),
    }


def of_held_out(estimate):
    return {
        "figures": [estimate.nwracc, estimate.low, estimate.high, estimate.train_nwracc],
        "confirmed": estimate.confirmed,
        "rule": str(estimate.subgroup),
        "printed": f"{estimate.nwracc:.3f}" in str(estimate),
    }


def of_permutation_test(test):
    printed = f"{test.p_value:.3g}" in str(test)
    return {"figures": [test.p_value, test.nwracc, *test.shuffled], "printed": printed}


def of_search(model, X, y):
    """What any fit of this estimator gives, whichever of several best rules it finds."""
    found = {
        "status": model.status_,
        "upper_bound": model.upper_bound_,
        "score": model.score(X, y),
        "n_features": model.n_features_in_,
        "names": model.feature_names_in_ if hasattr(model, "feature_names_in_") else None,
        "has_incumbents": len(model.incumbents_) > 0,
    }
    if model.target == "binary":
        found |= {"classes": model.classes_, "positive": model.positive_}
    if model.status_ == "heuristic" and not isinstance(model, BSD | SDMap):
        found["subgroup"] = model.subgroup_.to_dict()
    return found


def of_model(model, X, y):
    """All that a fitted estimator does with the rule that it has."""
    found = of_search(model, X, y) | {
        "rule": of_subgroup(model.subgroup_, X),
        "predict": as_text(model.predict(X)) if model.target == "binary" else model.predict(X)[:9],
        "weighted": model.score(X, y, sample_weight=customers().weight),
        "results": of_results(model.results(X, y)),
        "incumbents": [str(subgroup) for _, subgroup in model.incumbents_],
        "parameters": {name: described(value) for name, value in model.get_params().items()},
        "repr": repr(model).partition("(")[0],
        "notebook": str(model.subgroup_) in model._repr_mimebundle_()["text/plain"],
    }
    if model.status_ != "infeasible" and not isinstance(model, BSD | SDMap):
        original = model.subgroup_.contains(X)
        others = model.alternatives(X, n=1, tau=1, y=y)
        found["alternatives"] = [hamming(original, other.contains(X)) for other in others]
    return found


def objects():
    """The other things that a user may have pickled."""
    X, y = dataset("mixed")
    model = Beam(3).fit(X, y)
    box = Box({0: Subset(frozenset({0, 3}), missing=False), 1: Span(0, 12, missing=False)})
    return {
        "subgroup": model.subgroup_,
        "constraints": all_constraints(),
        "results": model.results(X, y, alternatives=2, tau=1),
        "held_out": model.held_out(X, y),
        "permutation_test": model.permutation_test(X, y, n=9),
        "outcome": Outcome(box=box, status="timeout", bound=7),
        "read_options": ReadOptions(separator=";", missing=["-999"]),
    }


def of_object(name, thing):
    X, y = dataset("mixed")
    return {
        "subgroup": lambda: of_subgroup(thing, X),
        "constraints": lambda: [
            thing == all_constraints(),
            repr(thing),
            Exact(2, constraints=thing).fit(X, y).score(X, y),
        ],
        "results": lambda: of_results(thing),
        "held_out": lambda: of_held_out(thing),
        "permutation_test": lambda: of_permutation_test(thing),
        "outcome": lambda: [thing.status, thing.bound, thing.incumbents, [*thing.box.cuts.items()]],
        "read_options": lambda: [thing == ReadOptions(separator=";", missing=["-999"])],
    }[name]()


def signatures():
    methods = [
        "fit",
        "predict",
        "score",
        "alternatives",
        "cover",
        "results",
        "held_out",
        "permutation_test",
    ]
    callables = {name: getattr(csd, name) for name in RELEASED_CLASSES}
    callables |= {name: getattr(Beam, name) for name in methods}
    functions = [wracc, nwracc, hamming, jaccard, deselection, ReadOptions]
    functions += [plot_box, plot_conditions, plot_overlap, plot_quality]
    callables |= {function.__name__: function for function in functions}
    return parameters_of(callables)


def parameters_of(callables):
    """Each parameter's default, and its position unless it needs its name."""
    return {
        name: {
            p.name: {"default": described(p.default)}
            | ({} if p.kind == p.KEYWORD_ONLY else {"position": position})
            for position, p in enumerate(inspect.signature(function).parameters.values())
        }
        for name, function in callables.items()
    }


RELEASED_CLASSES = [
    "Exact",
    "Beam",
    "BestInterval",
    "PRIM",
    "MORS",
    "RandomSearch",
    "SMT",
    "MaxSAT",
    "MILP",
    "BSD",
    "SDMap",
    "Constraints",
    "Subgroup",
    "Box",
    "Span",
    "Subset",
    "Outcome",
]


def several_subgroups():
    X, y = dataset("mixed")
    weights = customers().weight
    model = Beam(2).fit(X, y, sample_weight=weights)
    exact = Exact(2).fit(X, y)
    symmetric = exact.alternatives(X, n=1, tau=1, dissimilarity="symmetric")
    return {
        "weighted": str(model.subgroup_),
        "alternatives": list(map(str, model.alternatives(X, n=3, tau=2, sample_weight=weights))),
        "symmetric": hamming(exact.subgroup_.contains(X), symmetric[0].contains(X)),
        "cover": list(map(str, Beam(2).cover(X, y, n=3, sample_weight=weights))),
        "results": of_results(model.results(X, y, alternatives=2, tau=1, sample_weight=weights)),
    }


def checks_against_chance():
    X, y = dataset("mixed")
    weights = customers().weight
    estimate = Beam(2).held_out(
        X, y, share=0.4, confidence=0.9, random_state=3, sample_weight=weights
    )
    test = Beam(2).permutation_test(X, y, n=19, random_state=3, sample_weight=weights)
    mean = Beam(2, target="numeric").held_out(*dataset("mean"))
    return [of_held_out(estimate), of_permutation_test(test), of_held_out(mean)]


def exports():
    X, y = dataset("numbers")
    rule = Beam(2).fit(X, y).subgroup_.rounded()
    database = sqlite3.connect(":memory:")
    X.to_sql("customers", database)
    (count,) = database.execute(f"SELECT COUNT(*) FROM customers WHERE {rule.to_sql()}").fetchone()
    database.close()
    return [
        count,
        len(X.query(rule.to_query())),
        rule.contains(X[["calls", "visits", "age"]]).sum(),
    ]


def saved_rules():
    X, _ = dataset("mixed")
    text = (RULES / "alternatives.json").read_text()
    second = Subgroup.from_dict(json.loads(text)["subgroups"][1]["subgroup"])
    single = Subgroup.from_json((RULES / "single.json").read_text())
    return [of_subgroup(rule, X) for rule in (Subgroup.from_json(text), second, single)]


def in_scikit_learn():
    X, y = dataset("numbers")
    grid = {"k": [1, 2], "constraints": [None, Constraints(min_size=0.5)]}
    search = GridSearchCV(Beam(), grid, cv=2).fit(X, y)
    steps = [("scale", StandardScaler()), ("rule", Beam(1))]
    pipeline = Pipeline(steps).set_output(transform="pandas").fit(X, y)
    return [search.cv_results_["mean_test_score"], pipeline[-1].subgroup_.features]


def metrics():
    frame = customers()
    y, a, b = frame.churned == "yes", frame.age < 40, frame.visits > 3
    return [
        wracc(y, members=a),
        wracc(frame.revenue, a, sample_weight=frame.weight),
        nwracc(y, a),
        nwracc(frame.revenue, a, sample_weight=frame.weight),
        hamming(a=a, b=b),
        jaccard(a, b),
        deselection(new=["age"], old=["age", "plan", "spend"]),
    ]


def plots():
    from matplotlib.figure import Figure

    X, y = dataset("mixed")
    model, given = Beam(2).fit(X, y), Figure()
    figures = [
        plot_box(model.subgroup_, X, y, features=["age", "plan"], positive="yes"),
        plot_conditions(model.subgroup_, *dataset("mean"), target="numeric"),
        plot_quality(estimates={k: Beam(k).held_out(X, y) for k in (1, 2)}),
        plot_overlap(subgroups=[model.subgroup_, *model.alternatives(X, n=1)], X=X, figure=given),
    ]
    figures[0].savefig(io.BytesIO(), format="svg")
    return [figures[-1] is given, *(isinstance(f, Figure) and len(f.axes) > 0 for f in figures)]


def reading():
    frames = [
        read_table(RECORDED / "customers.csv", ignore=["weight"], orders={"size": SIZES}),
        read_table(path=str(RECORDED / "workbook.xlsx"), sheet="second"),
        read_table(
            RECORDED / "export.txt",
            encoding="cp1250",
            separator=";",
            decimal=",",
            date_order="dmy",
            header_line=2,
            missing=["-999"],
            not_missing=["NA"],
            types={"code": "text"},
            warn=lambda message: None,
        ),
    ]
    return [
        {
            name: [column.dtype.kind, *("" if pd.isna(x) else str(x) for x in column[:6])]
            for name, column in frame.items()
        }
        | {"shape": frame.shape}
        for frame in frames
    ]


def own_method(problem: Problem, least_rank=0):
    """The best single condition. `csd find --method` calls this one."""
    boxes = [Box(), Box(empty=True)]
    for feature in range(problem.n_features):
        if not problem.rules.permit({feature}):
            continue
        n_levels = int(problem.n_levels[feature])
        assert problem.codes[feature].shape == problem.weights.shape
        assert len(problem.table.columns[feature].values) == len(problem.weights)
        for rank in range(least_rank, n_levels):
            is_nominal = problem.nominal[feature]
            cut = Subset(codes=frozenset({rank})) if is_nominal else Span(low=0, high=rank)
            boxes.append(Box(cuts={feature: cut}))
    return max(filter(problem.admits, boxes), key=problem.weight)


def own_method_with_outcome(problem):
    bound = int(problem.weights[problem.weights > 0].sum())
    return Outcome(box=own_method(problem), status="timeout", bound=bound, incumbents=())


def own_method_with_subgroup(problem):
    return Subgroup.from_json((RULES / "single.json").read_text())


def as_text(values):
    return "".join(str(value)[0] for value in values)


def described(value):
    return value.__name__ if callable(value) else repr(value)


PARTS = [
    signatures,
    several_subgroups,
    checks_against_chance,
    exports,
    saved_rules,
    in_scikit_learn,
    metrics,
    plots,
    reading,
]
