"""The module paths of release 0.1.0, by which its pickles name their classes."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "csd.box": "csd.model.box",
    "csd.conditions": "csd.description.conditions",
    "csd.constraints": "csd.model.constraints",
    "csd.discovery": "csd.discovery.search",
    "csd.estimators": "csd.estimators.methods",
    "csd.problem": "csd.model.problem",
    "csd.results": "csd.discovery.results",
    "csd.subgroup": "csd.description.subgroup",
    "csd.data.target": "csd.targets.stored",
    "csd.target": "csd.targets.stored",
    "csd.validation": "csd.discovery.significance",
}


def moved_classes(old: str) -> Callable[[str], Any]:
    """A `__getattr__` for the old module, or for the package that has taken its name."""

    def find(name: str) -> Any:
        # Python also asks a package for its submodules, which must not load anything.
        if not name[:1].isupper():
            raise AttributeError(f"module {old!r} has no attribute {name!r}")
        return getattr(import_module(MOVED[old]), name)

    return find


class _Importer:
    """Makes an old module when it is first imported."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = moved_classes(module.__name__)


def install() -> None:
    sys.meta_path.append(_Importer())
