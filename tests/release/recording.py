"""Records what release 0.1.0 does, into recorded/. Run it only to add a case:

    git worktree add ../release c165067 && make -C ../release setup
    ../release/.venv/bin/python tests/release/recording.py ../release

Never record with later code, which would only be compared with itself. If the release's result
was wrong, correct that value by hand, and say why in the commit.
"""

import json
import pickle
import re
import subprocess
import sys
import tempfile
import warnings
from contextlib import chdir
from pathlib import Path

import numpy as np
import pandas as pd
import released_commands as commands
import released_library as library
import yaml
from released_library import RECORDED

import csd

RELEASE = "c165067"


def plain(value):
    """As JSON holds it, with NaN as text so that it equals itself."""
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, frozenset):
        return sorted(value)
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return "NaN" if value != value else value


def write_tables(n_rows=120):
    random = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "plan": random.choice(["basic", "trial", "plus", "family"], n_rows),
            "age": random.choice(range(20, 60, 2), n_rows),
            "visits": random.integers(0, 9, n_rows),
            "calls": random.integers(0, 5, n_rows),
            "spend": random.choice([np.nan, *np.arange(9.25, 99, 11.5)], n_rows),
            "joined": pd.Timestamp("2023") + pd.to_timedelta(random.integers(0, 20, n_rows), "D"),
            "size": random.choice(library.SIZES, n_rows),
            "member": random.random(n_rows) < 0.5,
            "weight": random.integers(1, 4, n_rows),
        }
    )
    inside = frame.plan.isin(["basic", "trial"]) & (frame.age < 42)
    frame["churned"] = np.where(inside ^ (frame.index % 15 == 0), "yes", "no")
    large = (frame["size"] != "S") & frame.member & ~(frame.spend < 30)
    frame["revenue"] = (random.normal(100, 10, n_rows) + 40 * large).round(1)
    frame.to_csv(RECORDED / "customers.csv", index=False)
    with pd.ExcelWriter(RECORDED / "workbook.xlsx") as workbook:
        frame[["plan", "age"]][:3].to_excel(workbook, sheet_name="first", index=False)
        frame[["age", "joined", "churned"]].to_excel(workbook, sheet_name="second", index=False)
    export = pd.DataFrame(
        {
            "region": frame.plan.map(
                {"basic": "NA", "trial": "Łódź", "plus": "EU", "family": "US"}
            ),
            "code": frame.calls + 10,
            "mass": frame.spend.fillna(-999).map("{:g}".format).str.replace(".", ","),
            "sent": [f"{age // 5:02}/03/2024" for age in frame.age],
            "late": frame.churned,
        }
    )
    text = "Parcels of March\n" + export.to_csv(sep=";", index=False)
    (RECORDED / "export.txt").write_text(text, encoding="cp1250")


def keys_of(schema):
    """The dotted keys of a config's schema. `*` stands for any name or list entry."""
    inner = dict(schema.get("properties", {}))
    for kind in ("items", "additionalProperties"):
        if isinstance(schema.get(kind), dict) and "properties" in schema[kind]:
            inner["*"] = schema[kind]
    return [f"{key}{rest}" for key, part in inner.items() for rest in _endings(part)]


def _endings(schema):
    return [f".{key}" for key in keys_of(schema)] or [""]


def documented(checkout):
    """The words that the release's manual sets as code, its flags, and its config keys."""

    def code(page):
        text = re.sub(r"(?s)```.*?```", "", (checkout / "docs" / page).read_text())
        return " ".join(re.findall(r"`([^`]+)`", text))

    elsewhere = code("architecture.md") + code("study.md") + code("solvers.md")
    members = re.findall(r"\b(?:problem|v)\.(?!py\b)([\w.]+)", elsewhere)
    schema = yaml.safe_load((checkout / "rules" / "config.schema.yaml").read_text())
    names = re.findall(r"(?<![\w-])[A-Za-z]\w*", " ".join([code("api.md"), *members]))
    return {
        "names": sorted(set(names)),
        "flags": sorted(set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", code("cli.md")))),
        "keys": keys_of(schema),
    }


def record(checkout):
    for folder in ("pickles", "rules"):
        (RECORDED / folder).mkdir(exist_ok=True)
    if not (RECORDED / "customers.csv").exists():
        write_tables()
    expected = {"documented": documented(checkout)}

    def keep(name, thing):
        (RECORDED / "pickles" / f"{name}.pickle").write_bytes(pickle.dumps(thing))

    for name, (model, data) in library.estimators().items():
        X, y = library.dataset(data)
        keep(name, model.fit(X, y))
        expected[f"fit {name}"] = library.of_search(model, X, y)
        expected[f"model {name}"] = library.of_model(model, X, y)
    for name, thing in library.objects().items():
        keep(name, thing)
        expected[f"object {name}"] = library.of_object(name, thing)
    single = library.objects()["subgroup"]
    (RECORDED / "rules" / "single.json").write_text(single.to_json())
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        commands.copy_inputs(folder)
        for name in commands.SEARCHES:
            (RECORDED / "rules" / f"{name}.json").write_text(commands.search(name))
        commands.copy_inputs(folder)
        expected |= {part.__name__: part() for part in [*library.PARTS, *commands.PARTS]}
    lines = [f"{json.dumps(key)}: {json.dumps(plain(value))}" for key, value in expected.items()]
    (RECORDED / "expected.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    release = Path(sys.argv[1]).resolve()
    commit = subprocess.check_output(["git", "-C", release, "rev-parse", "HEAD"], text=True)
    if not (commit.startswith(RELEASE) and Path(csd.__file__).is_relative_to(release)):
        sys.exit(f"run this with the Python of a checkout of {RELEASE}")
    warnings.simplefilter("ignore")
    record(release)
