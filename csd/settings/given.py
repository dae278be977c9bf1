"""The settings that a user has given, and the kinds of target, question and sampling they pick."""

from collections.abc import Iterator, Mapping
from dataclasses import fields
from itertools import combinations
from typing import Any, ClassVar, Self, TypeVar

from csd._utils.parameters import suggestion
from csd.settings.audience import named
from csd.settings.declaring import SETTINGS, Setting, look_up, settings_of
from csd.settings.values import LIMIT, SECONDS

_Group = TypeVar("_Group")


class Settings:
    """Checked values as attributes. A setting that is not among the `given` has its default."""

    def __init__(self, **values: Any) -> None:
        self.given: dict[str, Any] = {}
        for key, value in values.items():
            setting = look_up(key)
            assert setting, key
            if value is not None or setting.value in (LIMIT, SECONDS):  # There it is "no limit".
                self._give(setting, value)
        for name in self.given:
            if (needed := SETTINGS[name].needs) and needed not in self.given:
                raise ValueError(f"{named(name)} needs {named(needed)}")

    @classmethod
    def of_call(cls, command: str, keywords: Mapping[str, Any]) -> Self:
        known = [setting.name for setting in settings_of(command)]
        for name in keywords:
            if name not in known:
                raise TypeError(f"{command}() has no keyword {name!r}{suggestion(name, known)}")
        if "target" in known and keywords.get("target") is None:
            raise ValueError(f"name the column to explain with {named('target')}")
        return cls(**{name: x for name, x in keywords.items() if x is not SETTINGS[name].default})

    def __getattr__(self, name: str) -> Any:
        if name not in SETTINGS:
            raise AttributeError(name)
        return self.given.get(name, SETTINGS[name].default)

    def is_on(self, name: str) -> bool:
        """Does it ask for anything that its default does not?"""
        return getattr(self, name) not in (SETTINGS[name].default, 0)

    def fill(self, group: type[_Group], **more: Any) -> _Group:
        """A dataclass, with the given settings in the fields of their names."""
        names = {entry.name for entry in fields(group)}  # type: ignore[arg-type]
        values = {SETTINGS[name].field: value for name, value in self.given.items()}
        return group(**{name: x for name, x in values.items() if name in names} | more)

    def _give(self, setting: Setting, value: Any) -> None:
        if isinstance(value, str) and value == setting.default:
            return
        try:
            value = setting.value.read(value)
        except ValueError as error:
            raise ValueError(f"{named(setting.name)} must be {error}") from None
        if value is not False and value not in ([], {}):
            self.given[setting.name] = value


class Kind:
    """One of a family of classes. A subclass joins the family by naming its `switch`."""

    switch: ClassVar[str]  # The setting that asks for this kind.
    accepts: ClassVar[tuple[str, ...]] = ()  # The switches of others that it takes over.
    refuses: ClassVar[tuple[str, ...]] = ()  # Further settings that it does not go with.
    roles: ClassVar[tuple[str, ...]] = ()  # The settings that name its columns.

    @classmethod
    def settings(cls) -> list[str]:
        """Its switch, its roles, and the settings that need the switch."""
        needing = [name for name, setting in SETTINGS.items() if setting.needs == cls.switch]
        return list(dict.fromkeys([cls.switch, *cls.roles, *needing]))

    @classmethod
    def family(cls) -> Iterator[type[Self]]:
        for kind in cls.__subclasses__():
            if "switch" in vars(kind):
                yield kind
            yield from kind.family()

    @classmethod
    def chosen(cls, settings: Settings) -> type[Self] | None:
        """The kind that the settings ask for, if any."""
        asked = {kind.switch: kind for kind in cls.family() if settings.is_on(kind.switch)}
        clashes = [(x, y) for x in asked for y in asked[x].refuses if settings.is_on(y)]
        for x, y in combinations(sorted(asked, key=list(SETTINGS).index), 2):
            if x not in asked[y].accepts and y not in asked[x].accepts:
                clashes.append((x, y))
        if clashes:
            raise ValueError(f"use either {named(clashes[-1][0])} or {named(clashes[-1][1])}")
        return max(asked.values(), key=lambda kind: len(kind.accepts), default=None)
