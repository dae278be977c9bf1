"""The usual spellings of a missing value, in lower case."""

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


def is_missing_spelling(text: str) -> bool:
    return text.lower() in IN_VALUES
