"""The settings of `find` and `apply`, other than constraints and those for reading."""

from csd.settings import values
from csd.settings.declaring import declares, setting
from csd.settings.values import COLUMN, FILE, PART, SWITCH, choice, text, whole

DEFAULT_METHOD = "exact"
DEFAULT_TAU = 2
DEFAULT_OVERLAP = 0.5
DEFAULT_SHARE = 1 / 3
EXACT_SECONDS, FRONTIER_SECONDS, OTHER_SECONDS = 3, 10, 60

DIALECTS = (
    "athena", "bigquery", "databricks", "duckdb", "mariadb", "mssql", "mysql", "postgres",
    "postgresql", "redshift", "snowflake", "spark", "sqlite", "sqlserver", "trino",
)  # fmt: skip
_ERRORS = ("misclassification", "false-positive", "false-negative", "absolute", "squared")


@declares("target and columns", place="entry")
class _Target:
    target = setting(COLUMN, "the column to explain", "Rows without a value in it are dropped.")
    positive = setting(
        values.LABEL,
        "the label to set against the rest",
        "By default it is 1 or true, or else the rarer of two labels. If a column has only this "
        "label and empty cells, the empty cells are the other class.",
    )
    numeric = setting(
        SWITCH, "seek a high mean", "This is the default for numbers with over 10 different values."
    )
    low_mean = setting(SWITCH, "seek a low mean instead")
    gain = setting(SWITCH, "seek the highest sum of signed values, such as profits")
    prediction = setting(COLUMN, "a model's output: seek where it misses the target")
    error = setting(
        choice("KIND", *_ERRORS),
        f"for {{prediction}}: {', '.join(_ERRORS)}",
        "By default it is misclassification for labels, and absolute for quantities.",
        needs="prediction",
    )
    weights = setting(
        COLUMN,
        "the column with a weight of 0 or more for each row",
        "Rates and quality are then weighted. Sizes count rows, unless you add {weighted_sizes}.",
    )
    weights_are_counts = setting(
        SWITCH,
        "a weight of 9 stands for 9 rows, as in a table of frequencies",
        "The checks against chance then hold out and shuffle those rows one by one.",
        needs="weights",
        place=None,
    )


@declares("search")
class _Search:
    k = setting(values.LIMIT, "the most features in a rule, or none", default=3)
    measure = setting(
        values.MEASURE,
        "what to maximise: wracc or, for smaller and sharper rules, binomial, chi2, "
        "information_gain, f1, lift with {min_size}, or an exponent such as 0.3",
        default="wracc",
    )
    method = setting(
        text("NAME"),
        "one of those that 'csd methods' lists",
        "Your own method is named module:function or module:Class.",
        default=DEFAULT_METHOD,
    )
    timeout = setting(
        values.SECONDS,
        f"seconds for the whole question, or none (default: each search gets {EXACT_SECONDS} with "
        f"exact, {FRONTIER_SECONDS} for its frontier, and {OTHER_SECONDS} with other methods)",
        "It covers all rules, their preparation and the held-out check, but not reading the table. "
        "Each permutation gets as much time again as the first rule had.",
        default="auto",
    )
    option = setting(
        values.OPTIONS,
        "an option of the method, such as width=20",
        "Unless n_jobs says otherwise, exact uses all cores.",
    )


@declares("several rules")
class _Several:
    alternatives = setting(whole(0, 1000), "also describe the same rows in this many other ways")
    tau = setting(
        whole(1, 1000),
        "how many features of each earlier rule an alternative leaves out",
        default=DEFAULT_TAU,
        needs="alternatives",
    )
    symmetric = setting(SWITCH, "count added features towards {tau} too", needs="alternatives")
    top = setting(whole(1, 1000), "up to this many different findings, each tested on unseen rows")
    max_overlap = setting(
        PART,
        "for {top}: the most that two rules share of the rows that either has",
        default=DEFAULT_OVERLAP,
        needs="top",
        place="question",
    )
    cover = setting(whole(1, 1000), "up to this many rules, each on the rows that the others left")
    decay = setting(
        PART,
        "for {cover}: keep covered rows, at this share of their weight",
        needs="cover",
        place="question",
    )
    each_class = setting(SWITCH, "a rule for each label of the target", place="entry")
    frontier = setting(SWITCH, "the trade-off from the purest rule to the widest")


@declares("checks against chance")
class _Checks:
    hold_out = setting(
        PART,
        "search again without this share of the rows, and test on them; 0 skips the check",
        default=DEFAULT_SHARE,
    )
    permutations = setting(
        whole(0, 100_000),
        "repeat the search on this many shuffled targets, say 99, for a p-value",
        default=0,
    )
    seed = setting(whole(0, 2**32), "the seed of the split and the shuffles", default=0)


@declares("output")
class _Output:
    json = setting(SWITCH, "print JSON instead of text")
    save = setting(FILE, "write that JSON to a file, for 'csd apply'")
    pick = setting(
        whole(1),
        "of several rules, take only the one with this number",
        "Only that rule is saved, exported, plotted or applied.",
        commands=("find", "apply"),
    )
    query = setting(SWITCH, "also print each rule for pandas.DataFrame.query")
    sql = setting(SWITCH, "also print each rule as an SQL condition")
    sql_dialect = setting(
        choice("NAME", *DIALECTS),
        "write that SQL for one database, such as spark, bigquery or mysql",
        "Without it, the SQL suits SQLite, DuckDB and PostgreSQL. The names are "
        f"{', '.join(DIALECTS)}.",
    )
    plot = setting(
        FILE,
        "draw the rule and its quality into a .png, .pdf or .svg file",
        "This needs the `plot` extra.",
    )


@declares("output", commands=("apply",))
class _Applying:
    output = setting(FILE, "write the marked table as .csv, .tsv (also .gz), .parquet or .xlsx")
    members = setting(SWITCH, "keep only the rows that a rule selects")
