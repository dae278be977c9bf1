"""The study on one page that needs no other file and no network."""

import base64
import hashlib
from dataclasses import replace
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import yaml

from csd._utils.files import write_text
from csd.study.evaluation.charts import Chart
from csd.study.evaluation.claims import claims_warning
from csd.study.evaluation.content import HEADINGS, LIST_HEADINGS
from csd.study.evaluation.leaderboard import boards
from csd.study.evaluation.study import Study, k_label
from csd.study.evaluation.tabular import ResultTable
from csd.study.evaluation.wording import counted

# A figure or table belongs to the section that has the start of its name. The first is its anchor.
_SECTIONS = {
    "The leaderboard in detail": ("critical", "performance", "quality", "leaderboard-", "summary"),
    "False claims": ("claims",),
    "Planted rules": ("recovery",),
    "The optimum": ("optimum",),
    "Paired tests": ("paired",),
    "Feature limits": ("cardinality",),
    "Unconstrained": ("unconstrained",),
    "Solver timeouts": ("timeouts",),
    "Alternatives": ("alternatives",),
    "Lists": ("lists",),
    "Frontiers": ("frontiers",),
    "Data sets and searches": ("datasets", "statuses"),
    "Replication": ("replication",),
    "What a subgroup is": ("example",),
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
    environment.tests["startswith"] = str.startswith
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    rules = next(table for table in tables if table.name == "best-rules")
    by_dataset = () if rules.frame.empty else rules.frame.groupby("Data set")
    empty = [chart.caption for chart in charts if not chart.has_data]
    empty += [f"{table.heading}. {table.note}" for table in tables if table.frame.empty]
    html = environment.from_string(template).render(
        study=study,
        has_lists=study.results["list"].ne("").any(),
        extent=[
            counted(study.results["dataset"].nunique(), "data set"),
            counted(len(study.unfiltered.methods), "method"),
            counted(len(study.results), "result"),
        ],
        warning=claims_warning(study),
        boards=boards(study),
        rules=rules,
        rules_by_dataset={
            name: replace(rules, frame=x.drop(columns="Data set")) for name, x in by_dataset
        },
        sections=_SECTIONS,
        charts=[chart for chart in charts if chart.has_data],
        tables=[table for table in tables if not table.frame.empty],
        empty=empty,
        provenance=_provenance(study),
        results=_results(study),
        style=style,
        script=script,
        script_hash=_base64(hashlib.sha256(script.encode()).digest()),
    )
    write_text(path, html)


def _provenance(study: Study) -> dict[str, str]:
    parts = {part: x for part, x in study.provenance.items() if part != "format_version"}
    if "tasks" in parts:  # The list of those that are missing can be long.
        parts["tasks"] = {key: x for key, x in parts["tasks"].items() if key != "missing"}
    dump = partial(yaml.safe_dump, sort_keys=False, allow_unicode=True, default_flow_style=None)
    return {part.capitalize(): dump(content) for part, content in parts.items()}


def _results(study: Study) -> dict[str, Any]:
    """Data for the page's script, which puts only one page of rows into the document."""
    columns = HEADINGS | LIST_HEADINGS if study.results["list"].ne("").any() else HEADINGS
    rows = study.results[list(columns)].round(6)
    ks = {k: int(k) if k_label(k).isdigit() else k_label(k) for k in rows["k"].unique()}
    rows = rows.assign(method=rows["method"].map(study.label), k=rows["k"].map(ks))
    return {
        "keys": list(columns),
        "titles": list(columns.values()),
        "rows": rows.astype(object).where(rows.notna(), None).to_numpy().tolist(),
    }


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode("ascii")
