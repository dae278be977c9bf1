"""Who reads the messages, and how that reader types a setting.

A message gives the setting that it recommends as data, as in `typed(date_order="dmy")`. The command
spells that `--date-order dmy`, Python `date_order="dmy"`, and a study `date_order: "dmy"`.
"""

import json
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from csd._utils.warning import warn_caller
from csd.settings.declaring import SETTINGS, Setting, look_up


class Placeholder(str):
    """A word such as NUMBER, which stands for a value of the reader's choice."""


class Audience:
    """Someone who uses the library's classes, and is shown nothing while they work."""

    joint = ", "

    def named(self, setting: Setting) -> str:
        return setting.field

    def typed(self, setting: Setting, value: Any) -> str:
        is_bare = isinstance(value, bool | Placeholder)
        literal = str(value) if is_bare else json.dumps(value, ensure_ascii=False, default=str)
        return f"{self.named(setting).strip('`')}={literal}"

    def begin(self, stage: str) -> None:
        """A new stage of the work starts."""

    def watchers(self) -> dict[str, Any]:
        """The `progress` and `on_rule` of a search."""
        return {}

    def show(self, answer: Any) -> None:
        """The answer stands, though its plot may yet take a while or fail."""

    def fail(self, message: str) -> None:
        """The search has ended without a rule."""
        warn_caller(message)

    def interrupted(self, more: str) -> None:
        warn_caller(f"the search was interrupted, and this is its answer so far{more}")


class Keywords(Audience):
    """Someone who calls `csd.find` or `csd.apply`."""

    def named(self, setting: Setting) -> str:
        return f"`{setting.name}`"  # Else `plot` would read as a word of the sentence.


class Flags(Audience):
    """Someone at a shell, who may paste what a message suggests."""

    joint = " "

    def named(self, setting: Setting) -> str:
        return setting.flag

    def typed(self, setting: Setting, value: Any) -> str:
        if setting.value.metavar is None:
            return setting.flag
        words = []
        for text in setting.value.texts(value):
            if "COLUMN" in setting.value.metavar and not text.isprintable():
                text = " ".join(text.split())  # A column is found whatever its name's spacing.
            joint = "=" if setting.name == "missing" or text.startswith("-") else " "
            words.append(f"{setting.flag}{joint}{shlex.quote(text)}")
        return " ".join(words)


class ConfigKeys(Audience):
    """Someone who writes a study's config."""

    joint = " and "

    def named(self, setting: Setting) -> str:
        return f"`{setting.field}`"

    def typed(self, setting: Setting, value: Any) -> str:
        return f"`{setting.field}: {json.dumps(value, ensure_ascii=False)}`"


_AUDIENCE = ContextVar[Audience | None]("audience", default=None)


def audience() -> Audience:
    return _AUDIENCE.get() or Audience()


@contextmanager
def addressing(reader: Audience) -> Iterator[None]:
    """The outermost front end knows best who reads, so an inner one changes nothing."""
    token = _AUDIENCE.set(_AUDIENCE.get() or reader)
    try:
        yield
    finally:
        _AUDIENCE.reset(token)


def named(name: str) -> str:
    """A setting as its reader calls it. Any other name stays as it is."""
    if (setting := look_up(name)) is None:
        return name
    return typed(**{name: True}) if setting.value.metavar is None else audience().named(setting)


def typed(**values: Any) -> str:
    """Settings with their values, as their reader would type them."""
    reader = audience()
    return reader.joint.join(reader.typed(SETTINGS[name], x) for name, x in values.items())
