"""What each subcommand calls and prints."""

import json
import shlex
import textwrap
from pathlib import Path
from typing import Any

import csd
from csd._utils.extras import require
from csd.cli.terminal import remark, show, warn
from csd.search.registry import METHODS, Method
from csd.settings import Settings, named
from csd.settings.finding import DEFAULT_METHOD

_CAPABILITIES = {
    "nominal": "text columns",
    "missing": "missing values",
    "sample_weight": "--weights",
}
_WIDTH = 80
_INDENT = " " * 8


def find(file: str, **settings: Any) -> None:
    csd.find(file, **settings)  # It shows the answer to its audience, before it draws a plot.


def apply(rules: str, file: str, **given: Any) -> None:
    from csd.answers.applying import mark

    settings = Settings(**given)
    marked = mark(rules, file, settings)
    marked.write(settings.output)
    for each in marked.marks:
        for line in each.lines():
            remark(line)


def methods() -> None:
    everything = frozenset[str]().union(*(m.capabilities for m in METHODS.values())) - {"proof"}
    indented = textwrap.TextWrapper(_WIDTH, _INDENT, _INDENT + "  ", break_on_hyphens=False)
    able = sorted(METHODS.values(), key=lambda m: (m.name != DEFAULT_METHOD, -len(m.capabilities)))
    for method in able:
        default = " (the default)" if method.name == DEFAULT_METHOD else ""
        show(f"{method.name:{len(_INDENT)}}{method.label}: {method.summary}{default}")
        for line in _details(method, everything):
            show(indented.fill(line))
    show("\nUse one with: csd find FILE --target COLUMN --method NAME [--option NAME=VALUE]")


def status(folder: str) -> None:
    from csd.study.running.status import report

    show(report(Path(folder)))


def init(folder: str, upgrade: bool) -> None:
    from csd.study.scaffold import upgrade_workflow, write_workflow

    if upgrade:
        for note in upgrade_workflow(Path(folder)):
            show(note)
        return
    write_workflow(Path(folder))
    show(f"Wrote the workflow to {folder}. Run the demo:")
    show(f"  cd {shlex.quote(folder)}")
    show("  snakemake --workflow-profile profiles/demo")
    try:
        require("snakemake", "workflow", "the workflow")
    except ImportError as error:
        warn(str(error))


def _details(method: Method, everything: frozenset[str]) -> list[str]:
    def words(capabilities: frozenset[str]) -> str:
        return ", ".join(sorted(_CAPABILITIES.get(c) or named(c) for c in capabilities))

    able, unable = method.capabilities & everything, everything - method.capabilities
    lines = []
    if "proof" in method.capabilities:
        lines.append("proves its rule best, or gives the gap at --timeout")
    if unable:
        lines.append(f"only with: {words(able)}" if len(able) < 3 else f"not with: {words(unable)}")
    options = [
        f"{name}={value if isinstance(value, str) else json.dumps(value, separators=(',', ':'))}"
        for name, value in method.options.items()
        if name not in ("timeout", "hook")
    ]
    if options:
        lines.append(f"options: {' '.join(options)}")
    try:
        for module in method.needs:
            require(module, str(method.extra), method.label)
    except ImportError as error:
        lines.append(f"not installed: {error}")
    return lines
