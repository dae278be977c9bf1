"""What a study asks beyond the paper: a measure, constraints, and lists of rules.

A task keeps this in one mapping, `asked`, which is empty in the paper's study. It has `measure`
and `constraints` for the `Search`, and `question` with its settings for the `Question`.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from csd.model.measures import DEFAULT_MEASURE, get_measure
from csd.questions import Question, question_of, scenarios
from csd.search.registry import get_method
from csd.settings import Settings
from csd.settings.declaring import SETTINGS, settings_at
from csd.settings.values import PART
from csd.study.planning.config import Config
from csd.study.planning.datasets import Dataset
from csd.study.planning.variants import Variant, variants
from csd.targets import Target

Asked = dict[str, Any]
_TARGET_NEEDS = {"numeric": "a numeric target", "sample_weight": "weights"}


def asked_of_all(config: Config, dataset: Dataset) -> Asked:
    """What holds in every task on a data set. A plan of release 0.1 has neither key."""
    asked: Asked = {}
    if (measure := config.get("measure", DEFAULT_MEASURE)) != DEFAULT_MEASURE:
        asked["measure"] = measure if isinstance(measure, str) else float(measure)
    if constraints := config.get("constraints", {}) | (dataset.constraints or {}):
        asked["constraints"] = constraints
    return asked


def asked_for_lists(
    config: Config, dataset: Dataset, listed: Variant
) -> Iterator[tuple[Any, Asked]]:
    """For each list that the config wants of a method: its k, and what its tasks ask."""
    common = asked_of_all(config, dataset)
    if own := dataset.own_question:
        for k in config["scope"].get(listed.name, {}).get("k", config["k"]):
            yield k, common | {"question": own.task_name(), "n": dataset.n_classes}
        return
    for name in _scenarios(config, [listed.name]):
        asked = common | _asked_in_section(config, name, listed)
        if "measure" in scenarios()[name].refuses:
            asked.pop("measure", None)
        yield config[name]["k"], asked


def _asked_in_section(config: Config, name: str, listed: Variant) -> Asked:
    settings = {key: x for key, x in config[name].items() if key not in ("methods", "k")}
    shares = [key for key in settings if key in SETTINGS and SETTINGS[key].value is PART]
    settings |= {key: float(settings[key]) for key in shares}
    return settings | {"question": scenarios()[name].for_method(listed.method).task_name()}


def asks_more(config: Config) -> bool:
    """Whether the study's results need more columns than the paper's."""
    return bool(
        measure_name(config) != DEFAULT_MEASURE
        or constraints_text(config)
        or _scenarios(config, config["methods"])
        or any(map(Question.chosen, _entries(config)))
    )


def measure_name(config: Config) -> str | float:
    """The one measure of the whole study."""
    own = map(_own_measure, _entries(config))
    return next(filter(None, own), config.get("measure", DEFAULT_MEASURE))


def constraints_text(config: Config) -> str:
    """Empty if the study has none."""
    parts = [f"{name} {value}" for name, value in config.get("constraints", {}).items()]
    if any(isinstance(x, dict) and x.get("constraints") for x in config.get("datasets", ())):
        parts.append("those on the features of single data sets")
    return ", ".join(parts)


def check_questions(config: Config, datasets: list[Dataset], warn: Callable[[str], None]) -> None:
    """Refuse what cannot be done, and say once what is left out."""
    methods = variants(config).values()

    def lacking(needs: Iterable[str]) -> list[str]:
        return [v.label for v in methods if not get_method(v.method).capabilities >= {*needs}]

    for dataset in datasets:
        if unfit := lacking(dataset.needs):
            words = " and ".join(_TARGET_NEEDS[need] for need in dataset.needs)
            message = f"{dataset.name} has {words}, which {', '.join(unfit)} cannot take"
            if len(unfit) == len(methods):
                raise ValueError(f"{message}; list another of the `methods`")
            warn(f"{message}, so their results leave it out")
    _check_measure(config, datasets)
    for listed in methods:
        for name in _scenarios(config, [listed.name]):
            for need, words in question_of(_asked_in_section(config, name, listed)).needs.items():
                if listed.label in lacking([need]):
                    raise ValueError(f"{name}.methods: {listed.label} {words}")
    all_needs: dict[str, str] = {}
    for dataset in datasets:
        all_needs |= (needs := needs_of(asked_of_all(config, dataset)))
        if len(lacking(needs)) == len(methods):
            raise ValueError(
                f"none of the `methods` takes {' with '.join(needs.values())}; add exact"
            )
        if dataset.own_question and _scenarios(config, config["methods"]):
            warn(f"{dataset.name} gets a rule for each class, and so no other list")
    for need, words in all_needs.items():
        if unfit := lacking([need]):
            warn(f"{', '.join(unfit)} cannot take {words}, so those tasks are left out")


def _check_measure(config: Config, datasets: list[Dataset]) -> None:
    name, constraints = config["measure"], config["constraints"]
    measure = get_measure(name)
    if measure and measure.needs_min_size and not constraints.get("min_size"):
        raise ValueError(
            f"the measure {name!r} needs constraints.min_size, as one positive row would be best "
            "without it"
        )
    counting = [f"the measure {name!r}"] if measure and not measure.takes_numeric else []
    counting += [
        f"constraints.{key}" for key in ("min_precision", "min_recall") if key in constraints
    ]
    for dataset in datasets:
        own = _own_measure(dataset.given())
        if own and measure:
            raise ValueError(
                f"{dataset.name} has a {own}, which is a measure of its own; remove `measure`"
            )
        if own and (others := [d.name for d in datasets if _own_measure(d.given()) != own]):
            raise ValueError(
                f"{dataset.name} has a {own} and {others[0]} has none, so no mean could span "
                "both; put them in separate studies"
            )
        if counting and "numeric" in dataset.needs:
            raise ValueError(
                f"{counting[0]} counts positive rows, but {dataset.name} has a numeric target; "
                "remove one of them from this study"
            )


def _own_measure(settings: Settings) -> str | None:
    return (Target.chosen(settings) or Target).own_measure


def needs_of(asked: Asked) -> dict[str, str]:
    """The capabilities that the measure and the constraints call for, each with its words."""
    needs = {"measure": f"the measure {asked['measure']!r}"} if "measure" in asked else {}
    return needs | {name: f"the constraint {name}" for name in asked.get("constraints", ())}


def _scenarios(config: Config, methods: list[str]) -> list[str]:
    return [s for s in scenarios() if {*methods} & {*config.get(s, {}).get("methods", ())}]


def _entries(config: Config) -> list[Settings]:
    keys, entries = settings_at("entry"), config.get("datasets", ())
    return [Settings(**{k: x[k] for k in keys if k in x}) for x in entries if isinstance(x, dict)]
