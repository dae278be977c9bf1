"""Programs, scripts and files of release 0.1.0 keep working. recording.py made the expectations."""

import ast
import json
import pickle
import re
from pathlib import Path

import pytest
import released_commands as commands
import released_library as library
import yaml
from recording import plain
from released_library import RECORDED
from sklearn.base import clone

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

EXPECTED = json.loads((RECORDED / "expected.json").read_text())
ESTIMATORS = list(library.estimators())
OBJECTS = [key.split()[1] for key in EXPECTED if key.startswith("object ")]
# What the manual sets as code without naming a part of the library: SQL, placeholders, extras,
# scikit-learn's terms and commands. "memory" is a status that needs Java to run out of it.
OTHER_WORDS = """
    ANSI_QUOTES NO_BACKSLASH_ESCAPES WHERE YYYY MM HH SS or DataFrame False None True df i inf least
    greatest seconds peers plot solvers check_estimators_nan_inf poor_score predict_proba roc_auc
    apply find CSD_ALL_CHECKS pytest tests library test_validation py memory
"""


def assert_kept(found, expected, place="result"):
    """Equal but for the last digits of floats, and for fields that were added since."""
    if isinstance(expected, dict):
        assert expected.keys() <= found.keys(), place
        for key, value in expected.items():
            assert_kept(found[key], value, f"{place}[{key!r}]")
    elif isinstance(expected, list):
        assert len(found) == len(expected), f"{place}: {found} != {expected}"
        for index, value in enumerate(expected):
            assert_kept(found[index], value, f"{place}[{index}]")
    elif isinstance(expected, float):
        assert found == pytest.approx(expected, rel=1e-12, abs=1e-14), place
    else:
        assert (type(found), found) == (type(expected), expected), place


def unpickled(name):
    return pickle.loads((RECORDED / "pickles" / f"{name}.pickle").read_bytes())


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    commands.copy_inputs(tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("part", [*library.PARTS, *commands.PARTS], ids=lambda part: part.__name__)
def test_the_program_gives_the_same(part, inputs):
    expected = EXPECTED[part.__name__]
    if part is library.several_subgroups:  # Corrected: its second rule was under the base rate.
        expected = expected | {"cover": expected["cover"][:1]}
    assert_kept(plain(part()), expected)


@pytest.mark.parametrize("name", commands.SEARCHES)
def test_find_gives_the_same_json(name, inputs):
    saved = json.loads((RECORDED / "rules" / f"{name}.json").read_text())
    if name == "cover":  # A corrected result: the release went on to a rule under the base rate.
        wrong = saved["subgroups"].pop()
        assert wrong["rate"] < wrong["base_rate"]
        del saved["reading"]["types"]["joined"]  # Only that rule used it.
    assert_kept(json.loads(commands.search(name)), saved)


@pytest.mark.parametrize("name", ESTIMATORS)
def test_a_pickled_estimator_works_whole(name):
    new, data = library.estimators()[name]
    X, y = library.dataset(data)
    model = unpickled(name)
    assert_kept(plain(library.of_model(model, X, y)), EXPECTED[f"model {name}"])
    assert type(model) is type(new)
    assert model.get_params() == clone(model).get_params() == new.get_params()
    assert pickle.loads(pickle.dumps(model)).subgroup_ == model.subgroup_
    assert_kept(plain(library.of_search(model.fit(X, y), X, y)), EXPECTED[f"fit {name}"])


# Java starts slowly, and the test above fits those two again.
@pytest.mark.parametrize("name", [name for name in ESTIMATORS if name not in ("bsd", "sdmap")])
def test_a_new_fit_gives_the_same(name):
    model, data = library.estimators()[name]
    X, y = library.dataset(data)
    assert_kept(plain(library.of_search(model.fit(X, y), X, y)), EXPECTED[f"fit {name}"])


@pytest.mark.parametrize("name", OBJECTS)
def test_other_objects_load_and_are_made_as_before(name):
    old, new = unpickled(name), library.objects()[name]
    assert type(old) is type(new)
    for thing in (old, new):
        assert_kept(plain(library.of_object(name, thing)), EXPECTED[f"object {name}"])


def test_the_program_uses_every_documented_name():
    """As a variable, an attribute or a keyword, or as a value that it passes or is given."""
    used = set(re.findall(r'"status": "(\w+)"', json.dumps(EXPECTED)))
    used.update(re.findall(r"'(\w+)'", json.dumps(EXPECTED["signatures"])))  # The defaults.
    for node in ast.walk(ast.parse(Path(library.__file__).read_text())):
        match node:
            case ast.Name(id=name) | ast.Attribute(attr=name):
                used.add(name)
            case ast.keyword(arg=name, value=value):
                used |= {name, getattr(value, "value", None)}
            case ast.ImportFrom(module=module):
                used.update(module.split("."))
    assert sorted(set(EXPECTED["documented"]["names"]) - used) == sorted(OTHER_WORDS.split())


def test_the_scripts_use_every_documented_flag():
    used = set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", Path(commands.__file__).read_text()))
    assert set(EXPECTED["documented"]["flags"]) - used == set()


@pytest.mark.parametrize("key", EXPECTED["documented"]["keys"])
def test_the_config_sets_every_key(key):
    values = [yaml.safe_load(commands.CONFIG.read_text())]
    for step in key.split("."):
        if step == "*":
            values = [x for v in values for x in (v.values() if isinstance(v, dict) else v)]
        else:
            values = [value[step] for value in values if isinstance(value, dict) and step in value]
    assert values
