"""The reader's messages name the flags of `csd find`, where a data set's entry has keys."""

import json
import re
import shlex
from typing import Any

from csd.study.planning.datasets import READING_KEYS

_SWITCHES = ("numeric", "low_mean", "gain", "each_class")
_KEYS = {key: key for key in (*READING_KEYS, *_SWITCHES, "target", "positive", "weights", "ignore")}
_KEYS |= {"prediction": "prediction", "error": "error", "type": "types", "order": "orders"}
_LISTS = ("missing", "not_missing", "ignore")
_NUMBERS = ("century", "header_line", "header_rows")
# Where a sentence is about a flag, one of these words follows it, and no value.
_PROSE = "and|for|instead|must|names|needs|only|or|takes"
_CHARACTER = r"""(?!(?<![ =]), )[^\s;'")]"""  # A comma after a value belongs to the sentence.
_VALUE = rf"""(?:=| (?!(?:{_PROSE}) |(?:{_PROSE})$))(?:'[^']*'|"[^"]*"|{_CHARACTER})+"""
_NO_SWITCH = "".join(f"(?<!{key.replace('_', '-')})" for key in _SWITCHES)
_FLAG = rf"--({'|'.join(_KEYS).replace('_', '-')})(?![\w-])({_NO_SWITCH}{_VALUE})?"


def with_keys(message: str) -> str:
    """Each run of flags becomes YAML that can be pasted into the entry."""
    return re.sub(rf"(?<!\S){_FLAG}(?: {_FLAG})*|(?<=\(){_FLAG}", _as_yaml, message)


def _as_yaml(run: re.Match[str]) -> str:
    entry: dict[str, Any] = {}
    for flag, given in re.findall(_FLAG, run[0]):
        key = _KEYS[flag.replace("-", "_")]
        if not given and key not in _SWITCHES:
            return f"`{key}`"
        value = "".join(shlex.split(given[1:]))
        if key == "types":
            column, _, kind = value.rpartition("=")
            entry[key] = {column: kind}
        elif key in _LISTS:
            entry.setdefault(key, []).append(value)
        else:
            entry[key] = key in _SWITCHES or (int(value) if key in _NUMBERS else value)
    return " and ".join(f"`{k}: {json.dumps(v, ensure_ascii=False)}`" for k, v in entry.items())
