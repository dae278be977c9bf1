import errno
import shutil

import pytest

from csd.study.scaffold import write_workflow


def test_hidden_entries_may_stay(tmp_path):
    (tmp_path / ".venv").mkdir()
    write_workflow(tmp_path)
    assert (tmp_path / ".venv").is_dir()
    assert (tmp_path / "profiles" / "slurm" / "config.yaml").is_file()
    assert not list(tmp_path.rglob("__pycache__"))


@pytest.mark.parametrize(("name", "cause"), [(".", "is not empty"), ("config.yaml", "is a file")])
def test_nothing_is_overwritten(tmp_path, name, cause):
    own = tmp_path / "config.yaml"
    own.write_text("mine")
    with pytest.raises(ValueError, match=cause):
        write_workflow(tmp_path / name)
    assert list(tmp_path.iterdir()) == [own]
    assert own.read_text() == "mine"


def test_a_full_disk_leaves_the_folder_empty(tmp_path, monkeypatch):
    copy = shutil.copyfile

    def copy_until_the_rules(source, destination):
        if source.suffix == ".smk":
            raise OSError(errno.ENOSPC, "No space left on device")
        copy(source, destination)

    monkeypatch.setattr(shutil, "copyfile", copy_until_the_rules)
    with pytest.raises(ValueError, match="No space left on device"):
        write_workflow(tmp_path)
    assert list(tmp_path.iterdir()) == []
