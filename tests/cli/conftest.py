import pytest
from command_line import customers

from csd.settings import finding


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """An own working folder with customers.csv, and a time limit that a busy machine meets."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(finding, "EXACT_SECONDS", 120)
    customers().to_csv("customers.csv", index=False)
    return tmp_path
