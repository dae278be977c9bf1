"""Scripts written against the command line and the config of release c165067.

A script may rely on exit statuses, JSON, marked tables and written files, and on finding a rule in
the printed text. The wording around it may change.
"""

import hashlib
import io
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from collections import Counter
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import pandas as pd

from csd.cli import main

CONFIGS = [Path(__file__).with_name("every_key.yaml")]
MEASURED = ["runtime", "wall_time", "search_time", "peak_memory_mb"]  # In a study's results.

_CHURN = "find customers.csv --target churned --ignore revenue,weight"
_MEAN = "find customers.csv --target revenue --ignore churned --ignore weight --method beam"
_EXPORT = (
    "--encoding cp1250 --separator ';' --decimal , --date-order dmy --header-line 2 "
    "--missing=-999 --not-missing NA"
)
_OWN = f"{_CHURN} --hold-out 0 --method released_library:own_method"

# The whole JSON counts. The release's output is kept as recorded/c165067/rules/NAME.json.
SEARCHES = {
    "default": f"{_CHURN} -k 2 --timeout 60",
    "alternatives": f"{_CHURN} --method beam --option width=3 --alternatives 2 --tau 1",
    "cover": f"{_CHURN} --method bi -k 2 --cover 2 --order size=S,M,L",
    "checks": f"{_CHURN} --method beam -k 1 --hold-out 25% --permutations 19 --seed 4",
    "constraints": f"{_CHURN} --method beam -k none --min-size 30% --forbid calls "
    "--exclusive age,visits --one-sided spend=upper",
    "weights": "find customers.csv --target churned --ignore revenue --weights weight "
    "--positive no --method prim",
    "mean": _MEAN,
    "low_mean": f"{_MEAN} --low-mean",
    "few_values": "find customers.csv --target calls --numeric --method bi -k 1",
    "export": f"find export.txt --target late --method beam -k 4 {_EXPORT} --type code=text",
    "workbook": "find workbook.xlsx --sheet second --target churned --method random",
    "own_box": f"{_OWN} --option least_rank=1 --forbid plan",
    "own_outcome": f"{_OWN}_with_outcome",
    "own_subgroup": f"{_OWN}_with_subgroup",
}

# Several rules may be equally good, so only what the search maximised counts.
PROOFS = {
    "row_limits": "--max-size 25 --min-precision 60% --min-recall 0.3 --timeout none",
    "feature_limits": "--require visits --min-excluded 20% --timeout 60",
    "bounds": "--lower-bound age=25 --upper-bound age=30..45 --timeout 60",
    "symmetric": "--alternatives 1 --symmetric --timeout 60",
}

APPLIED = {name: f"apply rules/{name}.json customers.csv" for name in [*SEARCHES, "single"]} | {
    "export": f"apply rules/export.json export.txt {_EXPORT}",
    "workbook": "apply rules/workbook.json workbook.xlsx --sheet second",
    "members": "apply rules/cover.json customers.csv --members",
}

STATUSES = [
    "--help",
    "find --help",
    "find customers.csv",
    "find absent.csv --target churned",
    f"{_CHURN} --method prim --max-size 5",
    f"{_CHURN} -k 1 --require age,plan",
    "status absent",
]


def run(command):
    """The exit status and the standard output."""
    out = io.TextIOWrapper(io.BytesIO(), "utf-8", newline="")
    with redirect_stdout(out), redirect_stderr(io.StringIO()) as err:
        status = main(shlex.split(command))
    print(err.getvalue(), end="", file=sys.stderr)
    out.flush()
    return status, out.buffer.getvalue().decode()


def output(command):
    status, text = run(command)
    assert status == 0, command
    return text


def snakemake(folder, *arguments):
    """All that a successful run prints."""
    done = subprocess.run(
        [sys.executable, "-m", "snakemake", *arguments],
        cwd=folder,
        env=os.environ | {"SLURM_CONF": os.devnull},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode == 0, done.stdout
    return done.stdout


def proofs():
    found = {}
    for name, flags in PROOFS.items():
        entries = json.loads(output(f"{_CHURN} -k 2 --hold-out 0 --json {flags}"))["subgroups"]
        found[name] = [
            [e["status"], e["upper_bound"], e["hamming"] or e["nwracc"]] for e in entries
        ]
    return found


def marked_table(command):
    text = output(command)
    header, *rows = text.splitlines()
    return [header, len(rows), hashlib.sha256(text.encode()).hexdigest()[:16]]


def marked_tables():
    return {name: marked_table(command) for name, command in APPLIED.items()}


def written_files():
    text = output(f"{_CHURN} --method beam -k 1 --save saved.json --query --sql --plot rule.svg")
    saved = json.loads(Path("saved.json").read_text())
    output("apply saved.json customers.csv -o marked.parquet")
    output("apply saved.json customers.csv --output marked.xlsx")
    marked = [pd.read_parquet("marked.parquet"), pd.read_excel("marked.xlsx")]
    return {
        "saved": saved,
        "printed": [saved["subgroups"][0][form] in text for form in ("rule", "query", "sql")],
        "plot": "<svg" in Path("rule.svg").read_text(),
        "marked": [[*frame.columns, int(frame.subgroup.sum())] for frame in marked],
    }


def small_commands():
    version = subprocess.check_output([sys.executable, "-m", "csd", "--version"], text=True)
    return {
        "version": bool(re.fullmatch(r"csd \d\S*\n", version)),
        "methods": dict.fromkeys(re.findall(r"(?m)^([a-z]+)  ", output("methods")), True),
        "statuses": {command: run(command)[0] for command in STATUSES},
    }


def planned_tasks():
    """The task files that a dry run of every target names, by their number for each setting."""
    output("init study")
    shutil.copy("customers.csv", "study")
    targets = ["all", "report", "data", "results", "competitors"]
    dry_run = snakemake("study", *targets, "-n", "--configfile", *CONFIGS)
    pattern = r"results/every_key/((?:competitors/)?tasks/[\w./-]+)\.(\w+-\w+|\w+)\.(?:csv|json)"
    files = set(re.findall(pattern, dry_run))
    return sorted(f"{setting}: {n}" for setting, n in Counter(name for name, _ in files).items())


PARTS = [proofs, marked_tables, written_files, small_commands, planned_tasks]
