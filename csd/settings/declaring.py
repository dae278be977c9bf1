"""What a declaration holds, and the register of all of them."""

import dataclasses
import re
from collections.abc import Callable, Iterable
from inspect import Parameter, cleandoc, signature
from typing import Any, Literal, NamedTuple, TypeVar

from csd.settings.values import Value

_Group = TypeVar("_Group", bound=type)
_Function = TypeVar("_Function", bound=Callable[..., Any])

# Where a study's config takes a setting: in a file's entry under `datasets`, under `constraints`
# for the whole study or in such an entry, or in the section of the question that it belongs to.
Place = Literal["entry", "constraints", "entry.constraints", "question"]


class Setting(NamedTuple):
    name: str  # The keyword of `csd.find`, and with - for _ the flag.
    value: Value
    help: str  # A phrase, for --help. {name} stands for another setting, here and in `more`.
    more: str = ""  # Further sentences, for the manual and for docstrings.
    default: Any = None
    needs: str | None = None  # The setting without which this one means nothing.
    field: str = ""  # Its name in a config, in `Constraints` and in `ReadOptions`.
    section: str = ""
    commands: tuple[str, ...] = ("find",)
    place: Place | None = None

    @property
    def flag(self) -> str:
        return ("--" if len(self.name) > 1 else "-") + self.name.replace("_", "-")

    def explained(self, named: Callable[[str], str], in_full: bool = True) -> str:
        text = self.help
        if self.default not in (self.value.unset, "auto"):
            shown = f"{self.default:.3g}" if isinstance(self.default, float) else self.default
            text += f" (default: {shown})"
        if in_full:
            text = f"{text[0].upper()}{text[1:]}. {self.more}".strip()
        return re.sub(r"\{(\w+)\}", lambda match: named(match[1]), text)


SETTINGS: dict[str, Setting] = {}
_SECTIONS = (
    "target and columns",
    "search",
    "several rules",
    "constraints",
    "checks against chance",
    "output",
)


def setting(value: Value, help: str, more: str = "", **details: Any) -> Any:
    """A setting, as an attribute of a class that `declares` it. `details` are its other fields."""
    details = {"value": value, "help": help, "more": more, "default": value.unset} | details
    if isinstance(details["default"], dict):
        return dataclasses.field(default_factory=dict, metadata=details)
    return dataclasses.field(default=details["default"], metadata=details)


def declares(section: str, **shared: Any) -> Callable[[_Group], _Group]:
    """Register a class's settings, and put them where its docstring says {settings}."""

    def register(group: _Group) -> _Group:
        own = [
            Setting(**{"name": name, "field": name, "section": section, **shared, **x.metadata})
            for name, x in vars(group).items()
            if isinstance(x, dataclasses.Field) and x.metadata
        ]
        SETTINGS.update({each.name: each for each in own})
        listed = parameters(own, lambda each: each.field)
        group.__doc__ = cleandoc(group.__doc__ or "").replace("{settings}", listed)
        return group

    return register


def takes_settings(function: _Function) -> _Function:
    """Show the settings of the command of this name in a function's signature and docstring."""
    settings = [each for listed in sections_of(function.__name__).values() for each in listed]
    own = signature(function)
    fixed = [x for x in own.parameters.values() if x.kind != x.VAR_KEYWORD]
    keywords = [
        Parameter(each.name, Parameter.KEYWORD_ONLY, default=each.default)
        for each in settings
        if each.name not in own.parameters
    ]
    vars(function)["__signature__"] = own.replace(parameters=fixed + keywords)
    listed = parameters(settings, lambda each: each.name)
    function.__doc__ = cleandoc(function.__doc__ or "").replace("{settings}", listed)
    return function


def parameters(settings: Iterable[Setting], key: Callable[[Setting], str]) -> str:
    """The settings as a docstring lists them."""
    texts = ((key(x), x.value.wanted, x.explained("`{}`".format)) for x in settings)
    return "\n".join(f"{name} : {wanted}\n    {text}" for name, wanted, text in texts)


def settings_of(command: str) -> list[Setting]:
    return [each for each in SETTINGS.values() if command in each.commands]


def sections_of(command: str) -> dict[str, list[Setting]]:
    sections: dict[str, list[Setting]] = {title: [] for title in _SECTIONS}
    for each in settings_of(command):
        sections.setdefault(each.section, []).append(each)
    return {title: settings for title, settings in sections.items() if settings}


def settings_at(place: Place) -> dict[str, Setting]:
    """By their keys in a config."""
    return {each.field: each for each in SETTINGS.values() if each.place == place}


def look_up(name: str) -> Setting | None:
    """By either of its names."""
    return SETTINGS.get(name) or next((x for x in SETTINGS.values() if x.field == name), None)
