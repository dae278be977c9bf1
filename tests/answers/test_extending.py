"""The target and the question of docs/architecture.md, added from outside the package."""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]

# It runs in a process of its own, since a declaration lasts.
USE = f"""
import json, pathlib
import numpy as np, pandas as pd, yaml
import csd, outside
from csd.cli import main

random = np.random.default_rng(0)
table = pd.DataFrame(random.integers(0, 10, (300, 2)), columns=["a", "b"])
table["before"] = random.normal(size=300) + 5 * (table.b > 4)
table["after"] = table.before + random.normal(size=300) / 4 + 3 * (table.a > 6)
table.to_csv("table.csv", index=False)

answer = csd.find(table, target="after", since="before", k=1, plot="rise.svg")
assert (str(answer.subgroup), answer.confirmed) == ("a >= 7", True)
assert 'a high mean of "rise"' in str(answer) and "Held out" in str(answer)
assert "a &gt;= 7" in answer._repr_html_()
saved = answer.to_dict()
assert (saved["target"]["since"], saved["format_version"]) == ("before", 2)
rise = (table.after - table.before)[table.a > 6].mean()
assert np.isclose(answer.results[0].rate, rise)
assert np.isclose(csd.apply(answer, table).attrs["scores"]["subgroup"]["rate"], rise)
assert main("find table.csv --target after --since before -k 1 --save r.json".split()) == 0
assert json.loads(pathlib.Path("r.json").read_text()) == saved

lengths = csd.find(table, target="after", since="before", lengths=2)
assert len(lengths.results) == 2 and len(lengths.results[0].subgroup.features) == 1
assert "Both rules hold on held-out rows." in str(lengths)
assert lengths.to_dict()["question"] == "lengths"

from csd.study.planning.config import checked
from csd.study.planning.plan import Plan
from csd.study.planning.prepare import prepare
from csd.study.running.task import run_task
from csd.study.storage.tasks import read_task

root = pathlib.Path({str(ROOT)!r})
config = yaml.safe_load((root / "config.yaml").read_text()) | {{
    "datasets": [{{"path": "table.csv", "target": "after", "since": "before"}}],
    "methods": ["beam"],
    "lengths": {{"methods": ["beam"], "k": 1, "n": 2}},
}}
plan = Plan.make(checked(config, root / "rules" / "config.schema.yaml"), print)
prepare(plan.datasets["table"], pathlib.Path("prepared"))
task = next(task for task in plan.tasks("table").values() if task.list_name == "lengths")
run_task(pathlib.Path("prepared"), pathlib.Path("task.csv"), task._asdict())
assert [row["rule"][:6] for row in read_task("task.csv")] == ["a >= 7"] * 2
"""


def test_they_get_the_whole_answer_in_python_at_a_shell_and_in_a_study(tmp_path):
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    target, question = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    (tmp_path / "outside.py").write_text(target + question)
    run = subprocess.run([sys.executable, "-c", USE], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert (tmp_path / "rise.svg").exists()
