"""Building a peer's environment, from a wheel made here."""

import json
import subprocess
import zipfile

import pytest

from csd.search.peers.environments import InstallError, ensure_environment
from csd.study.competitors.records import install, installed_python


def pins(folder, package, version):
    wheel = folder / f"toy-{version}-py3-none-any.whl"
    info = f"toy-{version}.dist-info"
    with zipfile.ZipFile(wheel, "w") as archive:
        archive.writestr("toy.py", f"print({version})")
        archive.writestr(
            f"{info}/METADATA", f"Metadata-Version: 2.1\nName: toy\nVersion: {version}"
        )
        archive.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        archive.writestr(f"{info}/RECORD", "")
    (folder / f"{package}.txt").write_text(f"{wheel}\n")
    return folder / f"{package}.txt"


def version_in(python):
    return int(subprocess.check_output([python, "-c", "import toy"]))


def test_an_environment_is_built_once_for_each_set_of_pins(tmp_path):
    home = tmp_path / "peers"
    first = ensure_environment(pins(tmp_path, "toy", 1), home)
    (mark := first.with_name("mark")).touch()
    assert ensure_environment(tmp_path / "toy.txt", home) == first
    assert mark.exists()

    second = ensure_environment(pins(tmp_path, "toy", 2), home)
    assert (version_in(first), version_in(second)) == (1, 2)


def test_a_half_built_environment_is_built_again(tmp_path):
    python = ensure_environment(pins(tmp_path, "toy", 1), tmp_path)
    (python.parents[1] / "complete").unlink()
    next(python.parents[1].rglob("toy.py")).unlink()
    assert version_in(ensure_environment(tmp_path / "toy.txt", tmp_path)) == 1


def test_a_peer_that_installs_but_does_not_start_is_recorded_as_missing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    install(pins(tmp_path, "subgroups", 1), tmp_path / "record.json")
    with pytest.raises(InstallError, match="does not start: ModuleNotFoundError"):
        installed_python(tmp_path / "record.json")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"format_ver', "missing or damaged"),
        (json.dumps({"format_version": 1, "python": "gone/python"}), "there is no gone/python"),
    ],
)
def test_a_record_that_no_longer_holds_is_not_trusted(tmp_path, text, message):
    (tmp_path / "record.json").write_text(text)
    with pytest.raises(InstallError, match=message):
        installed_python(tmp_path / "record.json")
