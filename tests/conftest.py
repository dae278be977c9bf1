import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def pmlb_dir():
    folder = os.environ.get("PMLB_DIR")
    if not folder:
        pytest.skip("set PMLB_DIR to a local copy of PMLB")
    assert Path(folder).is_dir(), f"PMLB_DIR is not a folder: {folder}"
    return Path(folder).resolve()
