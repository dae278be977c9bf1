"""Checking the study's config, before any job runs."""

import json
import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from csd._utils.parameters import seconds, suggestion, whole_number
from csd.questions import scenarios
from csd.search.registry import METHODS, get_method
from csd.settings.declaring import SETTINGS, Place, settings_at
from csd.settings.values import SWITCH
from csd.study.planning.variants import variant, variants

Config = dict[str, Any]

_TEXT_KEYS = ("study", "datasets", "pmlb_dir", "pmlb_url")
_LABEL_KEYS = ("label", "labels")
_VARIANT_NAME = r"[A-Za-z][A-Za-z0-9_.-]{0,99}"


def checked(given: Mapping[str, Any], schema_file: Path) -> Config:
    """The config in plain types, or a ValueError that names its first fault."""
    config = {
        key: value if key in _TEXT_KEYS else _typed(value)
        for key, value in json.loads(json.dumps(given, default=str)).items()
    }
    if type(config.get("study")) is int:
        config["study"] = str(config["study"])
    for entry in config["datasets"] if isinstance(config.get("datasets"), list) else ():
        if isinstance(entry, dict) and "planted" in entry:
            entry["planted"] = _typed(entry["planted"])
    _check_schema(config, schema_file)
    _check_settings(config)
    _name_methods(config)
    _check_names(config)
    _check_options(config)
    _check_scenarios(config)
    _check_figures(config)
    return config


def folder_of(name: str) -> str:
    """Where a method's tasks are kept."""
    return name.replace(":", "-")


def _typed(value: Any) -> Any:
    """Undo `--config`, which passes everything inside a list or a section as text."""
    if isinstance(value, dict):
        return {key: item if key in _LABEL_KEYS else _typed(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_typed(item) for item in value]
    if isinstance(value, str):
        with suppress(ValueError):
            word = value.lower() if value in ("True", "False") else value
            if not isinstance(parsed := json.loads(word), str | list | dict):
                return parsed
    return value


def _check_schema(config: Config, schema_file: Path) -> None:
    import yaml
    from jsonschema import Draft202012Validator, validators

    # JSON Schema lets 3.0 pass as an integer, which range() and the searches do not.
    types = Draft202012Validator.TYPE_CHECKER.redefine(
        "integer", lambda _, value: type(value) is int
    )
    validator = validators.extend(Draft202012Validator, type_checker=types)
    schema = _with_settings(yaml.safe_load(schema_file.read_text()))
    errors = validator(schema).iter_errors(config)
    # A misspelt key also makes the right one go missing; the spelling is the cause.
    error = min(errors, key=lambda e: e.validator != "additionalProperties", default=None)
    if error is None:
        return
    place = ".".join(map(str, error.absolute_path))
    if error.validator == "additionalProperties":
        known = error.schema["properties"]
        key = next(key for key in error.instance if key not in known)
        hint = suggestion(key, known) or f"; choose from {', '.join(known)}"
        # Limits hold for the whole study, and constraints that name features for one data set.
        constraints = settings_at("constraints") | settings_at("entry.constraints")
        if place.endswith("constraints") and key in constraints:
            where = "in the entry of a file" if place == "constraints" else "at the config's top"
            hint = f"; it belongs under `constraints` {where}"
        raise ValueError(f"unknown key {key!r}{place and f' in {place}'}{hint}")
    if "description" in error.schema:
        wanted = error.schema["description"]
        raise ValueError(f"{place} must be {wanted}, not {error.instance!r}")
    raise ValueError(f"{place}: {error.message}")


def _with_settings(schema: dict[str, Any]) -> dict[str, Any]:
    """The keys of the declared settings join the schema. `_check_settings` checks their values."""

    def section(keys: Iterable[str], **more: Any) -> dict[str, Any]:
        properties: dict[str, Any] = more | {key: {} for key in keys}
        return {"type": "object", "additionalProperties": False, "properties": properties}

    keys, entry = schema["properties"], schema["properties"]["datasets"]["items"]
    keys["constraints"] = section(settings_at("constraints"))
    own = section(settings_at("entry"), constraints=section(settings_at("entry.constraints")))
    entry["properties"] |= own["properties"]
    entry["dependentRequired"] |= {key: ["path"] for key in own["properties"] if key != "positive"}
    names, k, count = ({"$ref": f"#/$defs/{name}"} for name in ("names", "k", "count"))
    for name, kind in scenarios().items():
        n = {"n": count} if SETTINGS[name].value.metavar else {}
        keys[name] = section(kind.settings()[1:], methods=names, k=k, **n)
    return schema


def _check_settings(config: Config) -> None:
    _read(config["constraints"], "constraints", "constraints")
    for name in scenarios():
        _read(config.get(name, {}), "question", name)
    for n, entry in enumerate(config["datasets"]):
        if isinstance(entry, dict):
            _read(entry, "entry", f"datasets.{n}")
            _read(entry.get("constraints", {}), "entry.constraints", f"datasets.{n}.constraints")


def _read(section: dict[str, Any], place: Place, where: str) -> None:
    """Only text is replaced, since the names of stored results depend on the other values."""
    for key, given in section.items():
        if setting := settings_at(place).get(key):
            try:
                read = setting.value.read(_typed(given) if setting.value is SWITCH else given)
            except ValueError as error:
                raise ValueError(f"{where}.{key} must be {error}") from None
            section[key] = read if isinstance(given, str) else given


def _name_methods(config: Config) -> None:
    """Leave only names under `methods`, and move the rest of each entry to `variants`."""
    entries, names = config.pop("variants", {}), {}
    for listed in config["methods"]:
        entry = {"name": listed} if isinstance(listed, str) else dict(listed)
        if (name := entry.pop("name", entry.get("method"))) is None:
            raise ValueError(f"methods: {listed} needs a `method`")
        # Some file systems ignore case.
        if (folder := folder_of(name).lower()) in names:
            raise ValueError(
                f"methods: {name!r} is listed twice, or too like another name; give one of them "
                "a `name` of its own"
            )
        names[folder] = name
        if entry:
            entries[name] = entry
    config["methods"] = list(names.values())
    for name, entry in entries.items():
        if entry.get("method", name) == name:
            continue
        if name in METHODS:
            raise ValueError(f"methods: {name!r} is a built-in method; choose another `name`")
        if not re.fullmatch(_VARIANT_NAME, name):
            raise ValueError(
                "methods: a `name` has at most 100 letters, digits and _.- and starts with a "
                f"letter, unlike {name!r}"
            )
    if entries:
        config["variants"] = entries


def _check_names(config: Config) -> None:
    entries = config.get("variants", {})
    places = {"methods": [*entries, *config["methods"]]}
    places |= {key: config[key] for key in ("options", "scope", "keep_results")}
    for name in ("timeouts", "alternatives", *scenarios()):
        places[f"{name}.methods"] = config.get(name, {}).get("methods", ())
    for place, names in places.items():
        for name in names:
            try:
                get_method(entries.get(name, {}).get("method", name))
            except ValueError as error:
                hint = "" if name in entries else suggestion(name, [*METHODS, *entries])
                fault = f"unknown method {name!r}{hint}" if hint else error
                raise ValueError(f"{place}: {fault}") from None


def _check_options(config: Config) -> None:
    given = [(f"options.{name}", name, options) for name, options in config["options"].items()]
    for name, entry in config.get("variants", {}).items():
        given.append((f"methods.{name}.options", name, entry.get("options", {})))
    for place, name, options in given:
        method = get_method(variant(config, name).method)
        for option, value in options.items():
            if method.is_builtin and option not in method.options:
                hint = suggestion(option, method.options)
                raise ValueError(f"{place}: unknown option {option!r}{hint}")
            _check_option(f"{place}.{option}", option, value, method.options.get(option))


def _check_option(place: str, option: str, value: Any, default: Any) -> None:
    """What the default's type reveals; the search itself checks the rest."""
    if option == "timeout":
        if math.isinf(seconds(place, value)):
            raise ValueError(f"{place} must be finite: it sets the job's runtime")
    elif option == "n_jobs" and default is not None and value != 1:
        raise ValueError(f"{place} must be 1: each task has one core")
    elif type(default) is int:
        whole_number(place, value, least=0 if option == "random_state" else 1)
    elif type(default) is float and type(value) not in (int, float):
        raise ValueError(f"{place} must be a number, not {value!r}")
    elif (type(default) is bool or option == "keep_bounds") and type(value) is not bool:
        raise ValueError(f"{place} must be true or false, not {value!r}")


def _check_scenarios(config: Config) -> None:
    alternatives = config["alternatives"]
    for name, listed in variants(config).items():
        method = get_method(listed.method)
        if name in alternatives["methods"] and "alternatives" not in method.capabilities:
            raise ValueError(f"alternatives.methods: {listed.label} finds no alternatives")
        if name in config["timeouts"]["methods"]:
            if "timeout" not in listed.options:
                raise ValueError(f"timeouts.methods: {listed.label} has no timeout")
            is_anytime = "proof" in method.capabilities or not method.is_builtin
            if not is_anytime and not config["timeouts"]["separate_jobs"]:
                raise ValueError(
                    f"timeouts.methods: {listed.label} reports no incumbents, "
                    "so it needs timeouts.separate_jobs"
                )
        for fold in config["scope"].get(name, {}).get("folds", ()):
            if fold >= config["folds"]:
                raise ValueError(
                    f"scope.{name}.folds: there is no fold {fold}, only 0 to {config['folds'] - 1}"
                )
    if (tau := max(alternatives["tau"], default=0)) > alternatives["k"]:
        raise ValueError(
            f"alternatives.tau must be at most alternatives.k ({alternatives['k']}), not {tau}"
        )


def _check_figures(config: Config) -> None:
    figures, names = config["figures"], config["methods"]
    highlighted = [] if figures["highlight"] is None else [figures["highlight"]]
    named = {"methods": figures["methods"], "labels": figures["labels"], "highlight": highlighted}
    for key, chosen in named.items():
        for name in chosen:
            if name not in names:
                hint = suggestion(name, names) or f"; choose from {', '.join(names)}"
                raise ValueError(f"figures.{key}: {name!r} is not under `methods`{hint}")
    if figures["methods"] and not {*highlighted} <= {*figures["methods"]}:
        raise ValueError(f"figures.highlight: {highlighted[0]!r} is not under figures.methods")
    limits = [k for name in names for k in config["scope"].get(name, {}).get("k", config["k"])]
    if figures["k"] is not None and figures["k"] not in limits:
        raise ValueError(f"figures.k: no method runs with k = {figures['k']}; add it to `k`")
    first_names: dict[str, str] = {}
    for name, listed in variants(config).items():
        if (first := first_names.setdefault(listed.label, name)) != name:
            raise ValueError(f"{first} and {name} are both labelled {listed.label!r}; change one")
