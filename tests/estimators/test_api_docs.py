import doctest
import re
from pathlib import Path

import matplotlib
from matplotlib import pyplot

import csd
import csd.plots

PAGE = (Path(__file__).parents[2] / "docs" / "api.md").read_text()


def test_examples_print_what_the_page_shows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    examples = "\n".join(re.findall(r"```pycon\n(.*?)```", PAGE, re.DOTALL))
    examples = re.sub(r"(?<=\n)\n(?!>>> )", "<BLANKLINE>\n", examples)
    session = doctest.DocTestParser().get_doctest(examples, {}, "api.md", "docs/api.md", 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(session)
    pyplot.close("all")
    assert (failed, attempted) == (0, PAGE.count(">>> "))


def test_every_public_name_is_on_the_page():
    methods = [
        name
        for cls in (csd.Beam.__base__, csd.Subgroup)
        for name in vars(cls)
        if not name.startswith(("_", "set_"))
    ]
    names = [*csd.__all__, *csd.plots.__all__, *methods, *csd.Constraints.__dataclass_fields__]
    assert [name for name in names if not re.search(rf"[`.]{name}\b", PAGE)] == []
