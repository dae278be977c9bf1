"""The commands that read no table: methods, status and init."""

import json
import shlex
import textwrap
from argparse import Namespace
from pathlib import Path

from csd._utils.extras import require
from csd.cli.parser import DEFAULT_METHOD
from csd.cli.terminal import FLAGS, show, warn
from csd.search.registry import METHODS, Method

_FLAGS = FLAGS | {
    "nominal": "text columns",
    "missing": "missing values",
    "sample_weight": "--weights",
    "required": "--require",
    "forbidden": "--forbid",
}
_WIDTH = 80
_INDENT = " " * 8


def methods(_: Namespace) -> int:
    everything = frozenset[str]().union(*(m.capabilities for m in METHODS.values())) - {"proof"}
    for method in sorted(METHODS.values(), key=_rank):
        default = " (the default)" if method.name == DEFAULT_METHOD else ""
        show(f"{method.name:{len(_INDENT)}}{method.label}: {method.summary}{default}")
        for line in _details(method, everything):
            show(
                textwrap.fill(
                    line,
                    _WIDTH,
                    initial_indent=_INDENT,
                    subsequent_indent=_INDENT + "  ",
                    break_on_hyphens=False,
                )
            )
    show("\nUse one with: csd find FILE --target COLUMN --method NAME [--option NAME=VALUE]")
    return 0


def status(args: Namespace) -> int:
    from csd.study.running.status import report

    show(report(Path(args.folder)))
    return 0


def init(args: Namespace) -> int:
    from csd.study.scaffold import upgrade_workflow, write_workflow

    if args.upgrade:
        for note in upgrade_workflow(Path(args.folder)):
            show(note)
        return 0
    write_workflow(Path(args.folder))
    show(f"Wrote the workflow to {args.folder}. Run the demo:")
    show(f"  cd {shlex.quote(args.folder)}")
    show("  snakemake --workflow-profile profiles/demo")
    try:
        require("snakemake", "workflow", "the workflow")
    except ImportError as error:
        warn(str(error))
    return 0


def _rank(method: Method) -> tuple[bool, int]:
    return method.name != DEFAULT_METHOD, -len(method.capabilities)


def _details(method: Method, everything: frozenset[str]) -> list[str]:
    def words(capabilities: frozenset[str]) -> str:
        return ", ".join(sorted(_FLAGS.get(c, f"--{c}") for c in capabilities))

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
