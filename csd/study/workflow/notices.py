"""What a run says before it starts: which finished tasks it will repeat, and why."""

import sys
from collections import Counter
from collections.abc import Iterable

from csd.study.competitors.plan import CompetitorPlan
from csd.study.planning import revisions
from csd.study.planning.plan import Plan, Task
from csd.study.planning.questions import asked_of_all
from csd.study.planning.variants import variant, variants
from csd.study.storage.tasks import Place


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


def before_study(plan: Plan) -> None:
    first_names: dict[str, str] = {}
    for name, dataset in plan.datasets.items():
        if (first := first_names.setdefault(dataset.table or name, name)) != name:
            warn(f"{first} and {name} are the same table, which will count twice in every mean")
    previous = plan.previous()
    places = [item for name in plan.datasets for item in plan.places(name).items()]
    repeats = [(t.name, p, _changed_input(plan, previous, t)) for p, t in places if p.is_pending]
    _tell_repeats(repeats, "keep_results")
    kept = {(task.method, task.source_key) for place, task in places if place.state == "done"}
    _tell_unrevised(plan, [key for key in kept if key[0] in plan.revisions])


def before_competitors(plan: CompetitorPlan) -> None:
    changed = "the data, the settings or the package's pins have changed"
    places = [(method, place, changed) for place, (_, method) in plan.places.items()]
    _tell_repeats(places, "competitors.keep_results")
    _tell_unrevised(plan.study, [(name, name) for name, p, _ in places if p.state == "done"])


def _changed_input(plan: Plan, previous: Plan | None, task: Task) -> str:
    if previous is None or task.dataset not in previous.datasets:
        return "the data, the folds or the options have changed"
    before, now = previous.datasets[task.dataset], plan.datasets[task.dataset]
    if (before.folds, before.seed) != (now.folds, now.seed):
        return "the folds have changed"
    if before.key not in (now.key, now.released_key):
        return f"the table of {task.dataset} has changed"
    if (earlier := variants(previous.config).get(task.name)) is None:
        return "the data, the folds or the options have changed"
    if earlier.method != task.method:
        return f"it was {earlier.method} and is now {task.method}"
    old, new = earlier.options, variant(plan.config, task.name).options
    if names := sorted(name for name in old | new if old.get(name) != new.get(name)):
        return f"the options have changed ({', '.join(names)})"
    if task.tau and task.n_alternatives != previous.config["alternatives"]["n"]:
        return "alternatives.n has changed"
    was, asked = asked_of_all(previous.config, before), asked_of_all(plan.config, now)
    if was.get("constraints") != asked.get("constraints"):
        return "the constraints have changed"
    if was.get("measure") != asked.get("measure"):
        return "the measure has changed"
    if task.list_name and previous.config.get(task.list_name) != plan.config.get(task.list_name):
        return f"the settings under `{task.list_name}` have changed"
    return ""


def _tell_repeats(tasks: Iterable[tuple[str, Place, str]], keeping_key: str) -> None:
    """Each task comes with its method, and with words for the input that may have changed."""
    reasons = {
        "unusable": "the stored file is truncated or holds no result",
        "other code": f"the code has changed (`{keeping_key}` would keep the results)",
    }
    counts = Counter(
        (method, changed if place.state == "other inputs" else reasons.get(place.state))
        for method, place, changed in tasks
    )
    if lines := [f"  {method}: {n:,}, because {why}" for (method, why), n in counts.items() if why]:
        print("Tasks that will be repeated:", *lines, sep="\n", file=sys.stderr)


def _tell_unrevised(plan: Plan, kept: list[tuple[str, str]]) -> None:
    """Of the methods whose results are kept, name those whose code is not the last run's."""
    before = previous.sources if (previous := plan.previous()) else {}
    edited = {method for method, key in kept if before.get(key) not in (None, plan.sources[key])}
    if edited:
        warn(
            f"the code behind {', '.join(sorted(edited))} has changed since the last run, but not "
            "its revision, so the results are kept. If you made an edit that can change them, "
            f"raise the revision in {revisions.__file__}"
        )
