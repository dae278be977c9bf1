"""What each name under `methods` stands for, from a checked config of any age.

Checking leaves only names under `methods`, and moves the rest of each entry to `variants`.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from csd.search.registry import get_method


class Variant(NamedTuple):
    name: str  # The `method` in the results.
    method: str  # A name in the registry, or module:name. For a plain entry, the same as `name`.
    options: dict[str, Any]  # With the defaults.
    label: str


def variants(config: Mapping[str, Any]) -> dict[str, Variant]:
    """The study's methods by name, in the order of the config."""
    return {name: variant(config, name) for name in config.get("methods", ())}


def variant(config: Mapping[str, Any], name: str) -> Variant:
    """Raises a ValueError if the name is neither in the config nor a method's."""
    entry, given = config.get("variants", {}).get(name, {}), config.get("options", {})
    method = get_method(entry.get("method", name))
    options = {**method.options, **given.get(method.name, {}), **entry.get("options", {})}
    if name != method.name:
        options |= given.get(name, {})
    label = config.get("figures", {}).get("labels", {}).get(name) or entry.get("label")
    return Variant(name, method.name, options, label or _usual_label(config, name))


def _usual_label(config: Mapping[str, Any], name: str) -> str:
    """The method's own label, unless another method has it too."""

    def short(listed: str) -> str:
        is_named = config.get("variants", {}).get(listed, {}).get("method", listed) != listed
        return listed if is_named else get_method(listed).label

    others = [short(other).lower() for other in config.get("methods", ()) if other != name]
    return name if ":" in name and short(name).lower() in others else short(name)
