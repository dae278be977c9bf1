"""The tutorial's commands print what it shows, and the reference is complete."""

import doctest
import re
from pathlib import Path

from command_line import csd

from csd.description.subgroup import FORMAT_VERSIONS
from csd.reading.limits import LIMITS
from scripts import settings_page

DOCS = Path(__file__).parents[2] / "docs"
BY_COLUMN = ("types", "categories", "columns")  # Saved fields whose keys are the user's names.


def read(*names):
    return "".join((DOCS / name).read_text(encoding="utf-8") for name in names)


def test_tutorial_and_readme():
    page = read("tutorial.md", "../README.md")
    n_commands = 0
    for language, block in re.findall(r"```(python|pycon|console)\n(.*?)```", page, re.DOTALL):
        if language == "python":
            exec(block, {})
        elif language == "pycon":
            session = doctest.DocTestParser().get_doctest(block, {}, "page", None, 0)
            assert tuple(doctest.DocTestRunner().run(session)) == (0, block.count(">>> "))
        for command, shown in re.findall(r"^\$ csd (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
            run, n_commands = csd(command), n_commands + 1
            # A line of three dots stands for lines that the page leaves out.
            pattern = re.escape(shown).replace(re.escape("...\n"), r"(?:.*\n)*")
            assert run.status == 0, run.err
            assert re.fullmatch(pattern, run.err + run.out), f"{command}\n{run.err}{run.out}"
    assert n_commands == page.count("\n$ ")
    for plot in "rules.png", "frontier.png", DOCS / "figures" / "tutorial-frontier.png":
        assert Path(plot).read_bytes().startswith(b"\x89PNG")


def test_reference_has_exactly_the_flags_of_the_help():
    flag = r"(?<![\w-])--[a-z][a-z-]*"
    helped = "".join(csd(f"{command} --help").out for command in ("", "find", "apply", "init"))
    assert set(re.findall(flag, read("cli.md", "settings.md"))) == set(re.findall(flag, helped))


def test_the_page_of_settings_follows_the_declarations():
    assert read("settings.md") == settings_page.page(), "run make docs"


def test_reference_states_the_limits():
    for unit, limit in LIMITS.items():
        assert re.search(rf"\| {unit.capitalize()}[^|]*\| {limit:,} \|", read("files.md"))


def test_reference_names_every_saved_field():
    def fields(value):
        if isinstance(value, dict):
            yield from value
            value = [inner for name, inner in value.items() if name not in BY_COLUMN]
        for inner in value if isinstance(value, list) else ():
            yield from fields(inner)

    saved = csd("find customers.csv --target churned -k 2 --permutations 19 --json").json
    page = read("saved-rules.md")
    assert [name for name in fields(saved) if f"`{name}`" not in page] == []
    assert f"| `format_version` | From 1 to {max(FORMAT_VERSIONS)} |" in page
