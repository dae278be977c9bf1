"""The commands. Their flags follow from the declared settings."""

from argparse import SUPPRESS, Action, ArgumentError, ArgumentParser, RawDescriptionHelpFormatter
from typing import Any, NoReturn

from csd import __version__
from csd._utils.parameters import suggestion
from csd._utils.words import harmless
from csd.settings.declaring import SETTINGS, sections_of

_SECTION_HELP = {
    "constraints": "SIZE is a number of rows or a SHARE, such as 0.1 or 10%.",
    "reading the file": "Needed only where a message asks for them.",
}
_FILE_HELP = (
    "a table as CSV, TSV, text with spaces, xlsx, Parquet, Arrow, Feather, Stata, ARFF, JSON or "
    "JSON lines. It may be compressed, or be a folder of Parquet files. - reads standard input"
)
_FIND_EXAMPLES = """examples:
  csd find customers.csv --target churned
  csd find customers.csv --target plan --positive premium --ignore email -k 2
  csd find customers.csv --target churned --min-precision 60% --min-size 50
  csd find customers.csv --target churned --frontier --plot frontier.png
  csd find customers.csv --target churned --top 5 --measure binomial
  csd find customers.csv --target churned --prediction model --error false-negative
  csd find customers.csv --target churned --alternatives 3 --plot rules.png
  csd find customers.csv --target revenue --cover 3 --save rules.json

nWRAcc, the default measure, is the share of all positive rows that a rule selects
less the share of all other rows that it selects: 0 is chance, 1 is perfect."""
_APPLY_EXAMPLES = """examples:
  csd apply rules.json new.csv > marked.csv
  csd apply rules.json new.xlsx --members --output members.xlsx"""


class _Checked(Action):
    """Keeps a flag's text if its setting can read it."""

    def __call__(self, parser: Any, namespace: Any, text: Any, flag: str | None = None) -> None:
        value = SETTINGS[self.dest].value
        if value.repeats:
            text = [*getattr(namespace, self.dest, ()), text]
        elif hasattr(namespace, self.dest):  # argparse would let it replace the first in silence.
            raise ArgumentError(self, "given twice, but it takes one value")
        try:
            value.read(text)
        except ValueError as error:
            raise ArgumentError(self, f"expected {error}") from None
        setattr(namespace, self.dest, text)


class _Parser(ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation would break as soon as a new flag began like it.
        super().__init__(
            allow_abbrev=False, formatter_class=RawDescriptionHelpFormatter, **settings
        )

    def parse_known_args(self, *args: Any, **kwargs: Any) -> Any:
        """Refuses the rest here, where the command's own flags are known."""
        parsed, rest = super().parse_known_args(*args, **kwargs)
        if rest and rest[0].startswith("-"):
            flag = rest[0].partition("=")[0]
            hint = suggestion(flag, self._option_string_actions)
            if flag in ("-o", "--out", "--output") and "--save" in self._option_string_actions:
                hint = "; --save rules.json keeps the rules, and 'csd apply' then marks the rows"
            self.error(f"unknown option {flag}{hint}")
        if rest:
            self.error(
                f"unexpected {rest[0]!r}; join a list of columns with commas, and put quotes "
                "around a name that has spaces"
            )
        return parsed, rest

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {harmless(message)}\nSee '{self.prog} --help'.\n")


def build_parser() -> ArgumentParser:
    parser = _Parser(
        prog="csd",
        description="Find short rules for the rows of a table in which a target stands out.",
        epilog="Start with: csd find FILE --target COLUMN\nEach command has its own --help.",
    )
    parser.add_argument("--version", action="version", version=f"csd {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", title="commands")

    def command(name: str, summary: str, **more: Any) -> ArgumentParser:
        sentence = f"{summary[0].upper()}{summary[1:]}."
        added = commands.add_parser(name, help=summary, description=sentence, **more)
        _add_settings(added, name)
        return added

    find = command(
        "find",
        "find the best rule in a file, and check it on held-out rows",
        usage="csd find FILE --target COLUMN [options]",
        epilog=_FIND_EXAMPLES,
    )
    find.add_argument("file", metavar="FILE", help=_FILE_HELP)
    apply = command(
        "apply",
        "mark the rows of a file that saved rules select",
        usage="csd apply RULES.json FILE [options]",
        epilog=_APPLY_EXAMPLES,
    )
    apply.add_argument("rules", metavar="RULES.json", help="from csd find --save or --json")
    apply.add_argument("file", metavar="FILE", help=_FILE_HELP)
    command("methods", "list the search methods, with options and abilities")
    status = command("status", "show how far a study has come")
    status.add_argument("folder", metavar="FOLDER", help="its results, such as results/demo")
    init = command("init", "write the study's Snakemake workflow into a folder")
    init.add_argument("folder", metavar="FOLDER", help="a new or empty folder")
    init.add_argument(
        "--upgrade",
        action="store_true",
        help="update a folder from an earlier release; keeps its config, methods and results",
    )
    return parser


def _add_settings(parser: ArgumentParser, command: str) -> None:
    for title, settings in sections_of(command).items():
        group = parser.add_argument_group(title, _SECTION_HELP.get(title))
        for setting in settings:
            form: dict[str, Any] = {"action": "store_true"}
            if setting.value.metavar:
                form = {"action": _Checked, "metavar": setting.value.metavar}
            group.add_argument(
                *["-o"] * (setting.name == "output"),
                setting.flag,
                default=SUPPRESS,
                required=setting.name == "target",
                help=setting.explained(lambda name: SETTINGS[name].flag, False).replace("%", "%%"),
                **form,
            )
