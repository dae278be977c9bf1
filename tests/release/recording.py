"""Records what a release does, into recorded/COMMIT/. Run it only to add a case:

    git worktree add ../release COMMIT && make -C ../release setup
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

import answers
import numpy as np
import pandas as pd
import released_library as library
import yaml
from comparing import plain
from released_library import RECORDED, copy_tables
from releases import RELEASES, SECOND

import csd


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


def write_later_tables():
    random = np.random.default_rng(1)
    frame = pd.read_csv(RECORDED / "customers.csv")
    is_wrong = (frame.visits > 5) ^ (random.random(len(frame)) < 0.1)
    noise = random.normal(0, np.where(frame.calls > 2, 20, 3))
    frame.assign(
        guess=np.where((frame.churned == "yes") ^ is_wrong, "yes", "no"),
        estimate=(frame.revenue + noise).round(1),
        profit=(frame.revenue - 112).round(1),
    ).to_csv(RECORDED / "scored.csv", index=False)
    rows = [f"15/03/{75 - r.age:02},{r.plan},{r.churned}\n" for r in frame[:60].itertuples()]
    header = "Customer,Contract,Outcome\nborn,plan,churned\n"
    (RECORDED / "survey.csv").write_text(header + "".join(rows))


def keys_of(schema, definitions):
    """The dotted keys of a config's schema. `*` stands for any name or list entry."""

    def resolved(part):
        return definitions.get(part.get("$ref", "").rpartition("/")[2], {}) | part

    inner = dict(resolved(schema).get("properties", {}))
    for kind in ("items", "additionalProperties"):
        if isinstance(schema.get(kind), dict) and "properties" in resolved(schema[kind]):
            inner["*"] = schema[kind]
    return [
        key + rest
        for key, part in inner.items()
        for rest in [f".{name}" for name in keys_of(part, definitions)] or [""]
    ]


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
        "keys": keys_of(schema, schema["$defs"]),
    }


def record(release, checkout):
    program = release.library
    for folder in ("pickles", "rules"):
        (release.folder / folder).mkdir(parents=True, exist_ok=True)
    expected = {"documented": documented(checkout)}
    for name, (model, data) in program.pickled_estimators().items():
        X, y = program.dataset(data)
        release.pickle_file(name).write_bytes(pickle.dumps(model.fit(X, y)))
        if name in program.estimators():
            expected[f"fit {name}"] = program.of_search(model, X, y)
        expected[f"model {name}"] = program.of_model(model, X, y)
    for name, thing in program.objects().items():
        release.pickle_file(name).write_bytes(pickle.dumps(thing))
        expected[f"object {name}"] = program.of_object(name, thing)
    release.rules_file("single").write_text(program.objects()["subgroup"].to_json())
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        copy_tables(folder)
        for name in release.commands.SEARCHES:
            release.rules_file(name).write_text(release.search(name))
        release.copy_inputs(folder)
        expected |= {name: part() for name, part in release.parts.items()}
        if release is SECOND:
            import folder_0594113

            answers.record()
            folder_0594113.record()
    lines = [f"{json.dumps(key)}: {json.dumps(plain(value))}" for key, value in expected.items()]
    (release.folder / "expected.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    checkout = Path(sys.argv[1]).resolve()
    commit = subprocess.check_output(["git", "-C", checkout, "rev-parse", "HEAD"], text=True)
    release = next((release for release in RELEASES if commit.startswith(release.commit)), None)
    if not (release and Path(csd.__file__).is_relative_to(checkout)):
        sys.exit("run this with the Python of a checkout of a release in releases.py")
    warnings.simplefilter("ignore")
    if not (RECORDED / "customers.csv").exists():
        write_tables()
    if not (RECORDED / "scored.csv").exists():
        write_later_tables()
    record(release, checkout)
