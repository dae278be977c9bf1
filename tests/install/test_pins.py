import tomllib
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]


def test_every_declared_dependency_is_pinned_within_its_range():
    lines = (ROOT / "envs" / "requirements.txt").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    versions = {pin.name: str(pin.specifier).removeprefix("==") for pin in pins}
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())
    project = settings["project"]
    declared = [*settings["build-system"]["requires"], *project["dependencies"]]
    for extra in project["optional-dependencies"].values():
        declared += extra

    for wanted in map(Requirement, declared):
        if wanted.name != project["name"]:
            pinned = versions[canonicalize_name(wanted.name)]
            assert wanted.specifier.contains(pinned, prereleases=True), wanted
