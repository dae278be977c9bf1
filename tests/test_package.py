import os
import subprocess
import sys

import pytest

import csd
from csd._utils.files import atomic_write


def loaded_by(code):
    script = f"{code}; import sys; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", script], text=True).split())


def test_import_loads_nothing_heavy():
    loaded = loaded_by("import csd")
    assert {name for name in loaded if name.startswith(("csd.", "numpy"))} == {"csd._aliases"}


def test_a_search_on_an_array_needs_only_numpy():
    loaded = loaded_by(
        "from csd.data import table; from csd.targets import Label; "
        "from csd.discovery.search import Search; "
        "rows, y = table.as_table([[1], [2]]), Label.of([0, 1]); "
        "Search('beam').find(rows, y).subgroup.to_json()"
    )
    assert not {"pandas", "pyarrow", "sklearn", "scipy", "matplotlib", "z3", "pysat"} & loaded


def test_every_public_name_loads():
    assert [getattr(csd, name).__name__ for name in csd.__all__] == csd.__all__
    assert set(csd.__all__) < set(dir(csd))
    assert not hasattr(csd, "Bean")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_write(path) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a.csv", "old")]


def test_a_write_keeps_links_and_permissions(tmp_path):
    path, link = tmp_path / "a.csv", tmp_path / "link.csv"
    path.touch(0o600)
    link.symlink_to(path)
    with atomic_write(link) as temporary:
        temporary.write_text("new")
    assert link.is_symlink()
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", 0o600)


@pytest.mark.parametrize("make", [os.mkfifo, os.mkdir])
def test_only_regular_files_are_replaced(tmp_path, make):
    make(tmp_path / "a")
    with pytest.raises(ValueError, match="not a regular file"), atomic_write(tmp_path / "a"):
        pass
