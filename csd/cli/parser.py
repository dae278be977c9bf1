"""The commands and their flags."""

from argparse import Action, ArgumentError, ArgumentParser, RawDescriptionHelpFormatter
from functools import partial
from typing import Any, NoReturn

from csd import __version__
from csd._utils.parameters import suggestion
from csd.cli import values
from csd.cli.terminal import harmless

DEFAULT_METHOD = "exact"
EXACT_SECONDS = 3
FRONTIER_SECONDS = 10
OTHER_SECONDS = 60
DEFAULT_TAU = 2

_ERRORS = ("misclassification", "false-positive", "false-negative", "absolute", "squared")
_FILE_HELP = "CSV, TSV, Parquet or xlsx, also gzipped or zipped; - reads standard input"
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


class _Once(Action):
    """Stores a value. argparse would let a second one replace it without a word."""

    def __call__(self, parser: Any, namespace: Any, value: Any, flag: str | None = None) -> None:
        given = vars(namespace).setdefault("given", set())
        if self.dest in given:
            raise ArgumentError(self, "given twice, but it takes one value")
        given.add(self.dest)
        setattr(namespace, self.dest, value)


class _OncePerName(Action):
    """Collects pairs of a name and a value."""

    def __call__(self, parser: Any, namespace: Any, value: Any, flag: str | None = None) -> None:
        pairs = getattr(namespace, self.dest)
        if value[0] in dict(pairs):
            raise ArgumentError(self, f"given twice for {value[0]!r}")
        setattr(namespace, self.dest, [*pairs, value])


class _Parser(ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation would break as soon as a new flag began like it.
        super().__init__(
            allow_abbrev=False, formatter_class=RawDescriptionHelpFormatter, **settings
        )
        self.register("action", None, _Once)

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

    def command(name: str, run: str, summary: str, **settings: Any) -> ArgumentParser:
        sentence = f"{summary[0].upper()}{summary[1:]}."
        added = commands.add_parser(name, help=summary, description=sentence, **settings)
        added.set_defaults(run=f"csd.cli.{run}")
        return added

    find = command(
        "find",
        "find:run",
        "find the best rule in a file, and check it on held-out rows",
        usage="csd find FILE --target COLUMN [options]",
        epilog=_FIND_EXAMPLES,
    )
    find.add_argument("file", metavar="FILE", help=_FILE_HELP)
    for add_group in (_data, _search, _several, _constraints, _checks, _output):
        add_group(find)
    _column_types(_reading(find))

    apply = command(
        "apply",
        "apply:run",
        "mark the rows of a file that saved rules select",
        usage="csd apply RULES.json FILE [options]",
        epilog=_APPLY_EXAMPLES,
    )
    apply.add_argument("rules", metavar="RULES.json", help="from csd find --save or --json")
    apply.add_argument("file", metavar="FILE", help=_FILE_HELP)
    apply.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help="write .csv, .tsv (also .gz), .parquet or .xlsx (default: standard output)",
    )
    apply.add_argument("--members", action="store_true", help="keep only rows that a rule selects")
    apply.add_argument("--pick", metavar="N", help="apply only rule N", type=values.whole(1))
    _reading(apply)

    command("methods", "small:methods", "list the search methods, with options and abilities")
    status = command("status", "small:status", "show how far a study has come")
    status.add_argument("folder", metavar="FOLDER", help="its results, such as results/demo")
    init = command("init", "small:init", "write the study's Snakemake workflow into a folder")
    init.add_argument("folder", metavar="FOLDER", help="a new or empty folder")
    init.add_argument(
        "--upgrade",
        action="store_true",
        help="update a folder from an earlier release; keeps its config, methods and results",
    )
    return parser


def _adder(parser: ArgumentParser, title: str, description: str | None = None) -> Any:
    """A function (flag, metavar, help) that adds to a new group; no metavar makes a switch."""
    group = parser.add_argument_group(title, description)

    def add(flag: str, metavar: str | None, text: str, many: bool = False, **more: Any) -> None:
        more |= {"action": "store_true"} if metavar is None else {"metavar": metavar}
        if many:
            more |= {"action": _OncePerName if "=" in str(metavar) else "append", "default": []}
        group.add_argument(flag, help=text.replace("%", "%%"), **more)

    return add


def _data(parser: ArgumentParser) -> None:
    add = _adder(parser, "target and columns")
    add("--target", "COLUMN", "the column to explain", required=True)
    add("--positive", "LABEL", "the label to set against the rest (default: 1, true or the rarer)")
    add("--numeric", None, "seek a high mean (default for numbers with over 10 values)")
    add("--low-mean", None, "seek a low mean instead")
    add("--gain", None, "seek the highest sum of signed values, such as profits")
    add("--prediction", "COLUMN", "a model's output: seek where it misses the target")
    add("--error", "KIND", f"with --prediction: {', '.join(_ERRORS)} (default: the first, or "
        "absolute for quantities)", choices=_ERRORS)  # fmt: skip
    add("--weights", "COLUMN", "the column with a weight for each row")
    add("--weights-are-counts", None, "the checks against chance take a weight of 9 as 9 rows")
    add("--ignore", "COLUMNS", "leave out these columns, separated by commas", many=True)


def _search(parser: ArgumentParser) -> None:
    add = _adder(parser, "search")
    add("-k", "N", "most features in a rule, or 'none' (default: 3)",
        type=values.feature_limit, default=3)  # fmt: skip
    add("--measure", "NAME", "wracc (default); for smaller, sharper rules binomial, chi2, "
        "information_gain, f1, lift with --min-size, or an exponent such as 0.3",
        type=values.measure, default="wracc")  # fmt: skip
    add("--method", "NAME", "see 'csd methods' (default: exact)", default=DEFAULT_METHOD)
    add("--timeout", "S",
        f"seconds for each search, or 'none' (default: {EXACT_SECONDS} for exact, "
        f"{FRONTIER_SECONDS} for its whole frontier, "
        f"{OTHER_SECONDS} for other methods that have one)", type=values.seconds)  # fmt: skip
    add("--option", "NAME=VALUE", "an option of the method", many=True, type=values.option)


def _several(parser: ArgumentParser) -> None:
    add = _adder(parser, "several rules")
    count = partial(values.whole, most=1000)
    add("--frontier", None, "the trade-off from the purest rule to the widest")
    add("--top", "N", "up to N different findings, each tested on held-out rows", type=count(1))
    add("--max-overlap", "SHARE", "for --top: the most that two rules share of their rows "
        "together (default: 0.5)", type=values.share)  # fmt: skip
    add("--each-class", None, "a rule for each label of the target")
    add("--alternatives", "N", "also describe the same rows in N other ways", type=count(0))
    add("--tau", "N",
        f"features of each earlier rule that an alternative leaves out (default: {DEFAULT_TAU})",
        type=count(1))  # fmt: skip
    add("--symmetric", None, "count added features towards --tau too")
    add("--cover", "N", "find up to N rules, each on the rows that the others left", type=count(1))
    add("--decay", "SHARE", "for --cover: keep covered rows, at this share of their weight",
        type=values.share)  # fmt: skip


def _constraints(parser: ArgumentParser) -> None:
    add = _adder(parser, "constraints", "SIZE is a number of rows or a SHARE, such as 0.1 or 10%.")
    add("--min-size", "SIZE", "the fewest rows in the subgroup", type=values.size)
    add("--max-size", "SIZE", "the most rows in the subgroup", type=values.size)
    add("--min-precision", "SHARE", "the lowest positive rate in it", type=values.share)
    add("--min-recall", "SHARE", "the lowest share of all positives in it", type=values.share)
    add("--min-excluded", "SHARE", "the least that each condition excludes", type=values.share)
    add("--max-categories", "N", "the most that a condition lists, as 'in' or as 'not in'",
        type=values.whole(1))  # fmt: skip
    add("--require", "COLUMNS", "the rule must use these", many=True)
    add("--forbid", "COLUMNS", "the rule must not use these", many=True)
    add("--exclusive", "COLUMNS", "the rule may use at most one of these", many=True)
    add_pair = partial(add, many=True, type=values.assignment)
    add_pair("--one-sided", "COLUMN=SIDE", "allow only its 'lower' or its 'upper' bound")
    add_pair(
        "--lower-bound", "COLUMN=VALUE", "fix its lower bound, or limit it to A..B, A.. or ..B"
    )
    add_pair("--upper-bound", "COLUMN=VALUE", "the same for its upper bound")


def _checks(parser: ArgumentParser) -> None:
    add = _adder(parser, "checks against chance")
    add("--hold-out", "SHARE", "search again without these rows and test on them; 0 skips it "
        "(default: a third)",
        type=values.share)  # fmt: skip
    add("--permutations", "N", "repeat the search on N shuffled targets, say 99, for a p-value",
        type=values.whole(0, 100_000), default=0)  # fmt: skip
    add("--seed", "N", "for the split and the shuffles (default: 0)",
        type=values.whole(0, 2**32), default=0)  # fmt: skip


def _output(parser: ArgumentParser) -> None:
    add = _adder(parser, "output")
    add("--json", None, "print JSON instead of text")
    add("--save", "FILE", "write that JSON to a file, for 'csd apply'")
    add("--pick", "N", "of several rules, save and export only number N", type=values.whole(1))
    add("--query", None, "also print each rule for pandas.DataFrame.query")
    add("--sql", None, "also print each rule as an SQL condition")
    add("--plot", "FILE", "draw the rule and its quality into a .png, .pdf or .svg file")


def _reading(parser: ArgumentParser) -> Any:
    add = _adder(parser, "reading the file", "Needed only where a message asks for them.")
    add("--encoding", "NAME", "such as cp1250 or shift_jis")
    add("--separator", "CHAR", "between fields: one character, or 'tab'")
    add("--decimal", "CHAR", "the decimal mark: . or ,", choices=[".", ","])
    add("--date-order", "ORDER", "dmy or mdy, for dates like 01/02/2024", choices=["dmy", "mdy"])
    add("--century", "YEAR", "two-digit years begin here: 1900 is 1900 to 1999",
        type=values.whole(1000, 9900))  # fmt: skip
    add("--sheet", "NAME", "the workbook's sheet, or the archive's file")
    add("--header-line", "N", "the line with the column names; 0 if none", type=values.whole(0))
    add("--header-rows", "N", "how many rows the names take", type=values.whole(1, 10))
    add("--missing", "VALUE", "another spelling of a missing value: --missing=-999", many=True)
    add("--not-missing", "VALUE", "a category that looks missing, such as NA", many=True)
    return add


def _column_types(add: Any) -> None:
    add("--type", "COLUMN=TYPE", "number, text, date or boolean", many=True, type=values.assignment)
    add("--order", "COLUMN=A,B,C", "its categories, lowest first", many=True, type=values.order)
