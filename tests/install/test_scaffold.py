import errno
from pathlib import Path

import pytest

from csd.study import scaffold
from csd.study.scaffold import write_workflow


def test_hidden_entries_may_stay(tmp_path):
    (tmp_path / ".venv").mkdir()
    write_workflow(tmp_path)
    assert (tmp_path / ".venv").is_dir()
    assert (tmp_path / "profiles" / "slurm" / "config.yaml").is_file()
    assert not list(tmp_path.rglob("__pycache__"))
    assert (tmp_path / "README.md").is_file() and not (tmp_path / "rules").exists()


def test_an_installed_package_has_the_rules_and_all_that_a_folder_gets(tmp_path, monkeypatch):
    checkout, bundle = scaffold.installed_workflow(), tmp_path / scaffold.BUNDLE
    scaffold.bundle_workflow(checkout, bundle)
    monkeypatch.setattr(scaffold, "__file__", str(tmp_path / "scaffold.py"))
    from csd.study import RULES

    assert Path(RULES) == bundle.resolve() / "rules" / "study.smk"
    assert {f.name for f in bundle.glob("rules/*")} == {f.name for f in checkout.glob("rules/*")}
    write_workflow(tmp_path / "study")
    assert (tmp_path / "study" / "envs" / "peers" / "sd4py.txt").is_file()


@pytest.mark.parametrize(("name", "cause"), [(".", "is not empty"), ("config.yaml", "is a file")])
def test_nothing_is_overwritten(tmp_path, name, cause):
    own = tmp_path / "config.yaml"
    own.write_text("mine")
    with pytest.raises(ValueError, match=cause):
        write_workflow(tmp_path / name)
    assert list(tmp_path.iterdir()) == [own]
    assert own.read_text() == "mine"


def test_a_full_disk_leaves_the_folder_empty(tmp_path, monkeypatch):
    write = Path.write_bytes

    def write_until_the_profiles(path, content):
        if "profiles" in path.parts:
            raise OSError(errno.ENOSPC, "No space left on device")
        write(path, content)

    monkeypatch.setattr(Path, "write_bytes", write_until_the_profiles)
    with pytest.raises(ValueError, match="No space left on device"):
        write_workflow(tmp_path)
    assert list(tmp_path.iterdir()) == []
