"""Tables on what the study ran: its data sets, its statuses, its qualities and its best rules."""

from dataclasses import replace
from functools import partial

import pandas as pd

from csd._utils.number_text import p_text
from csd.study.evaluation.comparison import (
    across_k,
    at_k,
    heuristics_across_k,
    k_range,
    limits,
    timed_out,
)
from csd.study.evaluation.content import Content, listed, per_method, stacked_by_k
from csd.study.evaluation.study import (
    SPLITS,
    UNCONSTRAINED,
    NothingToShow,
    Study,
    k_phrase,
    nonempty,
)
from csd.study.evaluation.tabular import seconds
from csd.study.evaluation.wording import counted

_STATUSES = ["optimal", "heuristic", "timeout", "memory", "infeasible"]


def datasets(study: Study) -> Content:
    sizes = study.datasets.sort_index(key=lambda names: names.str.lower()).astype(int)
    frame = sizes.set_axis(["Rows", "Features", "Unique values"], axis="columns")
    rows, note = study.exact, "Unique values are summed over the features."
    for solver, own in study.by_method(rows).items():
        for scope in (own[own["k"] == UNCONSTRAINED], own):
            if not scope.empty:
                stopped = timed_out(scope, solver).map({True: "yes", False: "no"})
                frame[f"{study.label(solver)} timeout, {k_range(scope, solver)}"] = stopped
    if not rows.empty:
        note += " Yes: the search for an original subgroup hit a limit on at least one fold. "
        note += limits(study, rows)
    return Content(frame.reset_index(names="Data set"), note)


def statuses(study: Study) -> Content:
    rows = pd.concat([study.main, study.tested_lists, study.frontiers])
    nonempty(rows, "No search has finished.")
    counts = pd.crosstab(rows["method"], rows["status"]).reindex(study.ordered(rows))
    counts = counts[[*(s for s in _STATUSES if s in counts), *counts.columns.difference(_STATUSES)]]
    counts = counts.rename(index=study.label, columns=str.capitalize)
    counts["Total"] = counts.sum(axis="columns")
    counts = pd.concat([counts, counts.sum().to_frame("All methods").T])
    note = "One count per subgroup sought, alternatives included, at its longest timeout. "
    if len(rows) > len(study.main):
        note += "Each rule of a list or frontier counts too. "
    if tasks := study.provenance.get("tasks"):
        note += f"They come from {counted(tasks['finished'], 'task')}. "
    return Content(counts.reset_index(names="Method"), note + limits(study, rows))


def means(study: Study) -> Content:
    def describe(rows: pd.DataFrame) -> dict[str, float | None]:
        can_prove = rows["method"].isin(study.provers).all()
        return {
            f"Training {study.measure}": rows["train_quality"].mean(),
            f"Test {study.measure}": rows["test_quality"].mean(),
            "Test nWRAcc": rows["test_nwracc"].mean(),
            "CPU seconds": rows["runtime"].mean(),
            "Proven": (rows["status"] == "optimal").sum() if can_prove else None,
        }

    comparison = at_k(study, study.headline_k)
    frame = per_method(comparison, describe).astype({"Proven": "Int64"})
    note = f"Setting: {k_phrase(study.headline_k)}. {comparison.note}"
    return Content(frame, note, {"CPU seconds": seconds})


def unconstrained(study: Study) -> Content:
    comparison = at_k(study, UNCONSTRAINED)
    return Content(per_method(comparison, partial(_qualities, study)), comparison.note)


def heuristics(study: Study) -> Content:
    comparison = heuristics_across_k(study)
    frames = {
        k: per_method(replace(comparison, rows=rows), partial(_qualities, study))
        for k, rows in comparison.rows.groupby("k")
    }
    return Content(stacked_by_k(frames), comparison.note)


def means_by_k(study: Study, column: str = "runtime") -> Content:
    comparison = across_k(study)
    names = {k: k_phrase(k) for k in sorted(set(comparison.rows["k"]))}
    frame = per_method(
        comparison,
        lambda rows: {name: rows.loc[rows["k"] == k, column].mean() for k, name in names.items()},
    )
    formats = {} if column in SPLITS else dict.fromkeys(names.values(), seconds)
    return Content(frame, comparison.note, formats)


def best_rules(study: Study) -> Content:
    lists, originals = _first_lists(study), study.originals
    k = UNCONSTRAINED if lists and originals.empty else study.headline_k
    originals = originals[(originals["k"] == k) & originals["train_quality"].notna()]
    parts = []
    for name, rows in originals.groupby("dataset"):
        best = _best(rows)
        parts.append(best.assign(role="best"))
        chains = study.alternatives[study.alternatives["dataset"] == name]
        starts = chains[(chains["alternative"] == 0) & chains["train_quality"].notna()]
        if not starts.empty:
            chosen = _best(starts)[["fold", "method", "k"]]
            chains = chains.merge(chosen).sort_values(["tau", "alternative"])
            roles = [f"alternative {n:g}" if n else "original" for n in chains["alternative"]]
            parts.append(chains.assign(role=roles))
    if not parts + lists:
        raise NothingToShow("No search has found a subgroup.")
    rules = pd.concat(parts + lists, ignore_index=True).sort_values("dataset", kind="stable")
    columns = ["dataset", "fold", "role", "method", "k", "tau", "rule", "status", *SPLITS]
    columns += ["hamming", "jaccard"]
    if lists:
        columns += ["train_share", "train_rate", "test_rate", "p_value"]
    frame = listed(study, rules, columns, role="Role", train_share="Share")
    note = (
        f"The rule with the highest training {study.measure} on each data set's first fold "
        f"({k_phrase(k)}). Below it, the best original among the methods that sought alternatives, "
        "and its alternatives for each τ. "
    ) * bool(parts)
    note += "Of each kind of list, the first fold's with the best first rule. " * bool(lists)
    note += "Test rows play no part in the choice."
    return Content(frame, note, {"Share": "{:.1%}".format, "p (Holm)": p_text})


def _first_lists(study: Study) -> list[pd.DataFrame]:
    rows, parts = study.tested_lists[study.tested_lists["train_quality"].notna()], []
    for (_, name), lists in rows.groupby(["dataset", "list"], sort=False):
        first = _best(lists[lists["place"] == lists["place"].min()])
        chosen = lists.merge(first[["fold", "method", "k"]])
        roles = [
            f"class {label}" if label else f"{name} {place:g}"
            for label, place in zip(chosen["label"], chosen["place"], strict=True)
        ]
        parts.append(chosen.assign(role=roles))
    return parts


def _qualities(study: Study, rows: pd.DataFrame) -> dict[str, float]:
    train, test = rows["train_quality"], rows["test_quality"]
    both = {"Training": train.mean(), "Test": test.mean()}
    return both if study.grows_with_rows else both | {"Training − test": (train - test).mean()}


def _best(rows: pd.DataFrame) -> pd.DataFrame:
    """The first fold's best row; among equals a proven one, then the shortest rule."""
    rows = rows.assign(
        loss=-rows["train_quality"].round(12),
        unproven=rows["status"] != "optimal",
        length=rows["rule"].str.len(),
    )
    return rows.sort_values(["fold", "loss", "unproven", "length"]).head(1)
