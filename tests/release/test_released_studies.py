"""The studies that release 0594113 ran open whole, and give the same results when they go on."""

import shlex
import shutil
import tarfile

import folder_0594113 as released
import pandas as pd
import pytest
import yaml
from released_commands import MEASURED, output, snakemake

from csd import Subgroup

for_each_study = pytest.mark.parametrize("study", released.TARGETS)

# Beam's tasks are quick, so they run again. Those of the other methods must be reused.
REPEATED = ["beam", "narrow"]
KEPT = {"paper": ["own"], "questions": ["exact"], "gains": ["prim"]}  # SMT's need no such entry.

# Snakemake starts slowly, so one run serves all studies: the others join `paper` as modules.
MODULE = """
module {study}:
    snakefile: RULES
    config: {config}

use rule * from {study} as {study}_*
"""
OTHER_TARGETS = """
rule other_targets:
    params: [rules.all, rules.report, rules.data, rules.partial, rules.optima, rules.fresh_optima]
"""


def unpack(folder):
    with tarfile.open(released.ARCHIVE) as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    return unpack(tmp_path_factory.mktemp("old")) / "results"


@pytest.fixture(scope="module")
def new(tmp_path_factory):
    """The results after a run in which Beam's tasks and all that is merged were missing."""
    folder = unpack(tmp_path_factory.mktemp("new"))
    for path in [path for name in REPEATED for path in folder.glob(f"results/*/tasks/*/{name}")]:
        shutil.rmtree(path)
    for pattern in ("*.csv", "*.parquet", "competitors/*.*"):
        for path in folder.glob(f"results/*/{pattern}"):
            path.unlink()
    output(f"init --upgrade {shlex.quote(str(folder))}")

    def config(study):
        stored = yaml.safe_load((folder / f"{study}.yaml").read_text())
        return stored | {"keep_results": KEPT.get(study, [])}

    with (folder / "Snakefile").open("a") as file:
        for study in ("questions", "gains", "planned"):
            file.write(MODULE.format(study=study, config=config(study)))
        file.write(OTHER_TARGETS)
    (folder / "paper.yaml").write_text(yaml.safe_dump(config("paper")))
    targets = [*released.TARGETS["paper"], "questions_results", "gains_results"]
    snakemake(folder, *targets, "--cores=1", "--configfile=paper.yaml")
    return folder / "results"


def assert_same_table(new, old, leave_out=()):
    columns = old.columns.difference(leave_out)
    pd.testing.assert_frame_equal(new[columns], old[columns], rtol=1e-12)


@for_each_study
def test_the_status_counts_every_task_as_done(study, old):
    n_tasks = len(list(old.glob(f"{study}/tasks/*/*/*.csv")))
    rows = map(str.split, output(f"status {shlex.quote(str(old / study))}").splitlines())
    assert ["all", str(n_tasks), "0", "0", "0", "0"] in [row[:6] for row in rows]


@for_each_study
def test_the_rules_in_the_results_load(study, old):
    results = pd.read_parquet(old / study / "results.parquet")
    assert [str(Subgroup.from_json(text)) for text in results.subgroup] == list(results.rule)


def test_a_run_builds_on_the_stored_files_and_gives_the_same(old, new):
    def prepared(results):
        return {
            p.relative_to(results): p.stat().st_mtime for p in results.glob("*/data/*/*.parquet")
        }

    assert prepared(new) == prepared(old) != {}
    for study in released.TARGETS:
        for file, read in ("results.csv", pd.read_csv), ("results.parquet", pd.read_parquet):
            before, after = read(old / study / file), read(new / study / file)
            assert_same_table(after, before, MEASURED)
            is_reused = ~before.method.isin(REPEATED)
            assert_same_table(after[is_reused], before[is_reused])
    others = [f"{study}/datasets.csv" for study in released.TARGETS]
    for file in [*others, "paper/recovery.csv", "paper/competitors/results.csv"]:
        assert_same_table(pd.read_csv(new / file), pd.read_csv(old / file))
