"""One task: a search on one fold, with its alternatives or the rest of its list."""

import json
import math
import resource
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from csd.description.subgroup import Subgroup
from csd.discovery.scoring import score
from csd.discovery.search import Finding, Search
from csd.model.measures import DEFAULT_MEASURE
from csd.questions import Alternatives, Discovery, Question, question_of
from csd.search.registry import get_method
from csd.settings.constraints import Constraints
from csd.study.storage.formats import Row
from csd.study.storage.prepared import Prepared, load
from csd.study.storage.tasks import is_whole, progress_file, read_task, remove_replaced, write_task


def run_task(data: Path, output: Path, settings: dict[str, Any]) -> None:
    """`settings` has the fields of a `Task`."""
    train, test = load(data).split(settings["fold"])
    question, search = posed(settings)
    tau, n_alternatives = settings["tau"], settings["n_alternatives"]
    progress = progress_file(output)
    rows = read_task(progress) if is_whole(progress) else []
    known = [Finding(Subgroup.from_json(row["subgroup"]), row["status"]) for row in rows]
    if rows:
        print(f"continuing after {len(rows)} subgroup(s) found earlier")

    def record(state: Discovery) -> None:
        finding = state.findings[-1]
        raise_failure(finding)
        row = _row(finding, settings, None if tau is None else len(rows))
        rows.append(row)
        print(f"{finding.status}: {finding.message or finding.subgroup}")
        if finding.found:
            original = None if tau is None else state.findings[0].subgroup
            parts = train.for_label(finding.label), test.for_label(finding.label)
            row.update(scores(finding.subgroup, *parts, original))
            # A search without a timeout is quicker to repeat than to save.
            is_slow = "timeout" in settings["options"] or ":" in settings["method"]
            if is_slow and len(rows) <= n_alternatives:
                write_task(progress, rows)

    if question.ask(search, train.table, train.target, known=known, on_finding=record).interrupted:
        raise KeyboardInterrupt  # The search's status says timeout, but it is not a result.
    write_task(output, rows)
    remove_replaced(output)
    progress.unlink(missing_ok=True)


def posed(settings: dict[str, Any]) -> tuple[Question, Search]:
    asked, options = settings["asked"], settings["options"]
    if not get_method(settings["method"]).is_builtin:
        # So test scores do not depend on whether a rule came as a Box or as a Subgroup.
        options = {"keep_bounds": False} | options
    search = Search(
        settings["method"],
        settings["k"],
        Constraints(**asked["constraints"]) if "constraints" in asked else None,
        options,
        measure=asked.get("measure", DEFAULT_MEASURE),
        keeps_false_claims=True,
    )
    if settings["tau"] is None:
        return question_of(asked), search
    return Alternatives(settings["n_alternatives"], settings["tau"]), search


def scores(
    subgroup: Subgroup, train: Prepared, test: Prepared, original: Subgroup | None = None
) -> Row:
    """A subgroup's columns in the results."""
    imitated = None if original is None else original.contains(train.table)
    trained = score(subgroup.contains(train.table), train.target, imitated)
    return {
        "train_nwracc": trained.nwracc,
        "test_nwracc": score(subgroup.contains(test.table), test.target).nwracc,
        "hamming": trained.hamming,
        "jaccard": None if math.isnan(trained.jaccard or 0) else trained.jaccard,
        "rule": str(subgroup),
        "subgroup": subgroup.to_json(),
    }


def raise_failure(finding: Finding) -> None:
    """A search that broke down has no result. Another attempt, with more memory, may have one."""
    if finding.failure:
        raise (MemoryError if finding.failure == "memory" else RuntimeError)(finding.message)


def _row(finding: Finding, settings: dict[str, Any], alternative: int | None) -> Row:
    row = {key: settings[key] for key in ("dataset", "fold", "k", "tau")}
    row["method"] = settings.get("name", settings["method"])
    if alternative is None and finding.incumbents:
        row["incumbents"] = json.dumps(
            [(seconds, subgroup.to_dict()) for seconds, subgroup in finding.incumbents],
            separators=(",", ":"),
        )
    # A user's method with a timeout runs in a copy of this process.
    is_copied = "timeout" in settings["options"] and not get_method(settings["method"]).is_builtin
    return row | {
        "alternative": alternative,
        "timeout": settings["options"].get("timeout"),
        "status": finding.status,
        "upper_bound": finding.upper_bound,
        "runtime": round(finding.runtime, 6),
        "wall_time": round(finding.wall_time, 6),
        "search_time": round(finding.search_time, 6),
        "peak_memory_mb": round((max if is_copied else sum)(_peak_bytes()) / 1e6, 1),
    }


def _peak_bytes() -> tuple[int, int]:
    """This process's peak so far, and that of its largest child."""
    unit = 1 if sys.platform == "darwin" else 1024
    own = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    # On Linux that figure survives exec, and so may be Snakemake's.
    with suppress(OSError, IndexError):
        own = int(Path("/proc/self/status").read_bytes().split(b"VmHWM:")[1].split()[0])
    return unit * own, unit * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
