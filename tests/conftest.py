import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

# A property test draws the same cases in every run, however busy the machine is.
settings.register_profile("seeded", derandomize=True, deadline=None)
settings.load_profile("seeded")


def pytest_configure():
    # `make test &` inherits an ignored SIGINT, and `nohup` an ignored SIGHUP. Every child process
    # would inherit that too, and the tests that send these signals would wait for ever.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for number in (signal.SIGHUP, signal.SIGQUIT):
        if signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, lambda *_: None)  # Unlike SIG_IGN, children do not inherit it.


def pytest_collection_modifyitems(items):
    for item in items:
        if item.get_closest_marker("install") or item.get_closest_marker("slurm"):
            item.add_marker(pytest.mark.timeout(1200))


@pytest.fixture(scope="session", autouse=True)
def no_progress_line():
    """Under `pytest -s`, the command's progress line would take the time limit's SIGALRM."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TERM", "dumb")
        yield


@pytest.fixture(scope="session")
def pmlb_dir():
    folder = os.environ.get("PMLB_DIR")
    if not folder:
        pytest.skip("set PMLB_DIR to a local copy of PMLB")
    assert Path(folder).is_dir(), f"PMLB_DIR is not a folder: {folder}"
    return Path(folder).resolve()
