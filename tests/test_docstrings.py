"""The examples in the package's docstrings print what they show."""

import doctest
from importlib import import_module
from pathlib import Path

import matplotlib
import pytest
from matplotlib import pyplot

import csd

PACKAGE = Path(csd.__file__).parent
WITH_EXAMPLES = sorted(
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
    for path in PACKAGE.rglob("*.py")
    # docstrings.py holds the templates that csd.estimators.methods fills in.
    if ">>> " in path.read_text(encoding="utf-8") and path.name != "docstrings.py"
)


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_examples(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    failed, attempted = doctest.testmod(import_module(module), verbose=False)
    pyplot.close("all")
    assert failed == 0 < attempted
