"""The usual spellings of a missing value and of truth values, in lower case."""

from collections.abc import Collection, Iterable

from csd.settings import typed

# Missing in any column.
IN_TEXT = frozenset(
    {"", "?", "na", "n/a", "n.a.", "nan", "nat", "null", "(null)", "<na>", r"\n", "#n/a", "#na"}
    | {"#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!", "#nv"}
)
# Missing among numbers, dates and booleans; among words, "none" or "-" is an answer.
IN_VALUES = IN_TEXT | {
    *("-", "--", "---", "–", "—", ".", "..", "...", "-nan", "n.a", "n/d", "k.a."),
    *("none", "nil", "missing", "unknown", "not available"),
    *("0000-00-00", "0000-00-00 00:00:00"),  # MySQL's missing date.
}
BOOLEANS = {"true": True, "false": False, "wahr": True, "falsch": False}
DECLARED_BOOLEANS = BOOLEANS | {"1": True, "0": False, "yes": True, "no": False}


def boolean_remedy(name: str, labels: Iterable[object]) -> str:
    """How to merge spellings such as Yes, yes and No; empty for other labels."""
    if all(str(label).lower() in DECLARED_BOOLEANS for label in labels):
        return f"merge the spellings with {typed(type={name: 'boolean'})}"
    return ""


def type_for(values: Collection[object]) -> str:
    """As what a column is read to give such values."""
    if any(isinstance(value, str) for value in values):
        return "text"
    return "boolean" if all(isinstance(value, bool) for value in values) else "number"


def is_missing_spelling(text: str) -> bool:
    return text.lower() in IN_VALUES
