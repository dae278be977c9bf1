"""The study on one page that needs no other file and no network."""

import base64
import hashlib
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import yaml

from csd.study.evaluation.charts import Chart
from csd.study.evaluation.comparison import counted
from csd.study.evaluation.study import Study, k_label
from csd.study.evaluation.tabular import ResultTable
from csd.study.storage.formats import write_text

# A figure or table belongs to the section whose key starts its name.
_SECTIONS = {
    "example": "What a subgroup is",
    "datasets": "Data sets",
    "statuses": "Searches",
    "unconstrained": "Unconstrained",
    "timeouts": "Solver timeouts",
    "cardinality": "Feature limits",
    "alternatives": "Alternatives",
    "lists": "Lists",
    "frontiers": "Frontiers",
    "optimum": "Proven optima",
    "claims": "Claims",
    "recovery": "Planted rules",
    "replication": "Replication",
    "paired": "Paired tests",
}
_COLUMNS = {
    "dataset": "Data set",
    "fold": "Fold",
    "method": "Method",
    "k": "k",
    "tau": "τ",
    "alternative": "Alternative",
    "timeout": "Timeout",
    "status": "Status",
    "train_quality": "Training",
    "test_quality": "Test",
    "upper_bound": "Upper bound",
    "hamming": "Hamming",
    "jaccard": "Jaccard",
    "runtime": "CPU s",
    "rule": "Rule",
}
_LIST_COLUMNS = {
    "list": "List",
    "place": "Place",
    "label": "Class",
    "train_size": "Rows",
    "train_rate": "Rate",
    "test_rate": "Test rate",
    "p_value": "p (Holm)",
}


def write_report(study: Study, charts: list[Chart], tables: list[ResultTable], path: Path) -> None:
    page = files(__package__) / "page"
    template, style, script = (
        (page / name).read_text(encoding="utf-8")
        for name in ("report.html.j2", "report.css", "report.js")
    )
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["base64"] = _base64
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    named = {table.name: table for table in tables}
    rules = named["best-rules"]
    html = environment.from_string(template).render(
        partial=study.partial,
        caveats=study.caveats,
        departures=study.departures,
        is_nwracc=study.is_nwracc,
        has_lists=study.results["list"].ne("").any(),
        extent=[
            counted(study.results["dataset"].nunique(), "data set"),
            counted(len(study.methods), "method"),
            counted(len(study.results), "result"),
        ],
        headline=named["summary"],
        rules=rules,
        rules_by_dataset=_by_dataset(rules),
        sections=[
            {
                "key": key,
                "title": title,
                "charts": [chart for chart in charts if chart.name.startswith(key)],
                "tables": [table for table in tables if table.name.startswith(key)],
            }
            for key, title in _SECTIONS.items()
            if any(name.startswith(key) for name in [*named, *(chart.name for chart in charts)])
        ],
        provenance={
            part.capitalize(): yaml.safe_dump(
                content, sort_keys=False, allow_unicode=True, default_flow_style=None
            )
            for part, content in study.provenance.items()
            if part != "format_version"
        },
        results=_results(study),
        style=style,
        script=script,
        script_hash=_base64(hashlib.sha256(script.encode()).digest()),
    )
    write_text(path, html)


def _by_dataset(rules: ResultTable) -> dict[str, ResultTable]:
    if rules.frame.empty:
        return {}
    return {
        name: replace(rules, frame=rows.drop(columns="Data set"))
        for name, rows in rules.frame.groupby("Data set")
    }


def _results(study: Study) -> dict[str, Any]:
    """Data for the page's script, which puts only one page of rows into the document."""
    columns = _COLUMNS | _LIST_COLUMNS if study.results["list"].ne("").any() else _COLUMNS
    rows = study.results[list(columns)].round(6)
    labels = {method: study.label(method) for method in study.variants}
    ks = {k: int(k) if k_label(k).isdigit() else k_label(k) for k in rows["k"].unique()}
    rows = rows.assign(method=rows["method"].map(labels), k=rows["k"].map(ks))
    return {
        "keys": list(columns),
        "titles": list(columns.values()),
        "rows": rows.astype(object).where(rows.notna(), None).to_numpy().tolist(),
    }


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode("ascii")
