import json
from dataclasses import replace

import numpy as np
import pytest

from csd import Beam, Subgroup
from csd.cli import main
from csd.description.conditions import Categories, Presence, Range

DAY = np.datetime64("2024-02-29")
CONDITIONS = [
    Range("x", 0, 0.1 + 0.2, np.nextafter(1, 2).item(), printed=(0.3, 1.5)),
    Range("x", 1, upper=5e-324, missing=True),
    Range("x", 2, lower=2**63 - 1),
    Range("x", 3, DAY, DAY + np.timedelta64(1, "ns"), utc=True),
    Range("x", 4, upper=np.datetime64("0800-12-25T10:00")),
    Categories('"\n名', 5, (False, 2, 2.5, "2", "")),
    Categories("x", 6, ("M", "L"), True, (True, False)),
    Presence("x", 7, missing=False),
    Categories("x", 8, ("a", 1), negated=True),
]
VERSION_1 = """{"format_version": 1, "empty": false, "conditions": [
  {"feature": "age", "position": 0, "kind": "number", "missing": true, "lower": 41.5,
   "upper": null, "printed": [40.0, null]},
  {"feature": "since", "position": 1, "kind": "date", "missing": false, "lower": null,
   "upper": "2024-02-29", "utc": true},
  {"feature": "size", "position": 2, "kind": "ordinal", "missing": false,
   "categories": ["M", "L"], "bounded": [true, false]},
  {"feature": "plan", "position": 3, "kind": "nominal", "missing": false, "categories": ["a", "b"]},
  {"feature": "fax", "position": 4, "kind": "presence", "missing": true}]}"""


@pytest.mark.parametrize(
    "subgroup", [Subgroup(), Subgroup(empty=True), *(Subgroup((c,)) for c in CONDITIONS)], ids=str
)
def test_round_trip_is_exact(subgroup):
    loaded = Subgroup.from_json(subgroup.to_json())
    assert loaded == subgroup
    # Equality alone would take 1, 1.0 and True for the same.
    assert (loaded.to_json(), str(loaded)) == (subgroup.to_json(), str(subgroup))


def test_version_1_stays_readable():
    subgroup = Subgroup.from_json(VERSION_1)
    assert str(subgroup) == (
        '(age >= 40 or missing) and since <= 2024-02-29 UTC and size >= "M" '
        'and plan in {"a", "b"} and fax is missing'
    )
    assert subgroup.to_dict() == json.loads(VERSION_1)
    age = subgroup.conditions[0]
    assert subgroup.rounded().conditions[0] == replace(age, lower=40, printed=None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not JSON"),
        (VERSION_1[:90], "not JSON"),
        ("[" * 100_000, "not JSON"),
        ("[]", "no format_version"),
        ('{"format_version": 4}', "version 4.*upgrade"),
        ("rules.json", "read_text"),
        ('{"format_version": 1, "subgroups": []}', "does not start with a rule"),
        ('{"format_version": 1, "subgroups": [{"subgroup": 1}]}', "does not start with a rule"),
        ('{"format_version": 1, "empty": false}', "lacks 'conditions'"),
        ('{"format_version": 1, "empty": "false", "conditions": []}', "'empty' true or false"),
        ('{"format_version": 1, "empty": false, "conditions": {}}', "must be a list"),
        ('{"format_version": 1, "empty": false, "conditions": ["x"]}', "wrong type"),
    ],
    ids=lambda value: value[:30],
)
def test_malformed_json_is_named(text, message):
    with pytest.raises(ValueError, match=message):
        Subgroup.from_json(text)


@pytest.mark.parametrize(
    ("index", "key", "value", "message"),
    [
        (0, "feature", 1, "wrong type"),
        (0, "position", -1, "negative position"),
        (0, "position", True, "wrong type"),
        (0, "kind", "interval", "unknown kind"),
        (0, "missing", "no", "wrong type"),
        (0, "lower", "41", "wrong type"),
        (0, "lower", None, "no bound"),
        (0, "lower", float("nan"), "not a finite number"),
        (0, "lower", 10**400, "not a finite number"),
        (0, "printed", [40], "not a pair"),
        (0, "printed", [None, 40], "prints other bounds"),
        (1, "upper", "now", "not a date"),
        (1, "upper", "NaT", "not a date"),
        (1, "upper", "2023-02-29", "out of range"),
        (1, "utc", "false", "wrong type"),
        (2, "bounded", "no", "wrong type"),
        (2, "excluded", ["S"], "must be nominal"),
        (3, "excluded", ["c"], "have no 'categories'"),
        (3, "categories", [], "no category"),
        (3, "categories", "ab", "wrong type"),
        (3, "categories", [None], "wrong type"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_damaged_condition_is_named(index, key, value, message):
    stored = json.loads(VERSION_1)
    stored["conditions"][index][key] = value
    with pytest.raises(ValueError, match=f"damaged: .*{message}"):
        Subgroup.from_json(json.dumps(stored))


def test_the_first_rule_of_the_commands_file_loads(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text("a,b,y\n1,2,0\n2,4,0\n4,8,0\n7,14,1\n9,18,1\n")
    command = "find a.csv --target y -k 1 --alternatives 1 --tau 1 --save r.json"
    assert main(command.split()) == 0
    text = (tmp_path / "r.json").read_text()
    first, second = (entry["rule"] for entry in json.loads(text)["subgroups"])
    assert str(Subgroup.from_json(text)) == first != second
    with pytest.raises(ValueError, match="read_text"):
        Subgroup.from_json(tmp_path / "r.json")


def test_zero_has_no_sign():
    found = Beam(1).fit([[-0.1], [-0.0], [0.1]], [0, 1, 1]).subgroup_
    assert str(found) == "x0 >= 0"
    others = Range("a", 0, -0.0, -0.0, printed=(-0.0, -0.0)), Categories("b", 1, (-0.0, True))
    for rule in (found, Subgroup(others), Subgroup(others).rounded()):
        assert "-0" not in f"{rule} {rule.to_json()} {rule.to_query()} {rule.to_sql()}"
