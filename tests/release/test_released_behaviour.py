"""Programs, scripts and files of each release keep working. recording.py made the expectations."""

import ast
import json
import pickle
import re
from pathlib import Path

import pytest
import yaml
from comparing import assert_kept, plain
from releases import FIRST, RELEASES
from sklearn.base import clone

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

# What the manual sets as code without naming a part of the library: SQL, placeholders, extras,
# scikit-learn's terms and commands. "memory" is a status that needs Java to run out of it.
OTHER_WORDS = """
    ANSI_QUOTES NO_BACKSLASH_ESCAPES WHERE YYYY MM HH SS or DataFrame False None True df i inf least
    greatest seconds peers plot solvers check_estimators_nan_inf poor_score predict_proba roc_auc
    apply find CSD_ALL_CHECKS pytest tests library test_validation py memory
    help in not no t cross_val_predict
"""


def for_each(names_of):
    """Run a test for each release, and each name that `names_of` gives for it."""
    cases = [(release, name) for release in RELEASES for name in names_of(release)]
    ids = [f"{release.commit}-{name}" for release, name in cases]
    return pytest.mark.parametrize(("release", "name"), cases, ids=ids)


for_each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.commit)


def up_to(release):
    return RELEASES[: RELEASES.index(release) + 1]


@pytest.fixture
def inputs(release, tmp_path, monkeypatch):
    release.copy_inputs(tmp_path)
    monkeypatch.chdir(tmp_path)


@for_each(lambda release: release.parts)
def test_the_program_gives_the_same(release, name, inputs):
    expected = release.expected[name]
    if name == "several_subgroups":  # Corrected: its second rule was under the base rate.
        expected = expected | {"cover": expected["cover"][:1]}
    assert_kept(plain(release.parts[name]()), expected)


@for_each(lambda release: release.commands.SEARCHES)
def test_find_gives_the_same_json(release, name, inputs):
    saved = json.loads(release.rules_file(name).read_text())
    if (release, name) == (FIRST, "cover"):  # Corrected: it went on to a rule under the base rate.
        wrong = saved["subgroups"].pop()
        assert wrong["rate"] < wrong["base_rate"]
        del saved["reading"]["types"]["joined"]  # Only that rule used it.
    assert_kept(json.loads(release.search(name)), saved)


@for_each(lambda release: release.library.pickled_estimators())
def test_a_pickled_estimator_works_whole(release, name):
    program, expected = release.library, release.expected
    new, data = program.pickled_estimators()[name]
    X, y = program.dataset(data)
    model = release.unpickled(name)
    assert_kept(plain(program.of_model(model, X, y)), expected[f"model {name}"])
    assert type(model) is type(new)
    assert model.get_params() == clone(model).get_params() == new.get_params()
    assert pickle.loads(pickle.dumps(model)).subgroup_ == model.subgroup_
    if name in program.estimators():
        assert_kept(plain(program.of_search(model.fit(X, y), X, y)), expected[f"fit {name}"])


# Java starts slowly, and the test above fits those two again.
@for_each(lambda release: [n for n in release.library.estimators() if n not in ("bsd", "sdmap")])
def test_a_new_fit_gives_the_same(release, name):
    model, data = release.library.estimators()[name]
    X, y = release.library.dataset(data)
    found = release.library.of_search(model.fit(X, y), X, y)
    assert_kept(plain(found), release.expected[f"fit {name}"])


@for_each(lambda release: [key.split()[1] for key in release.expected if key.startswith("object ")])
def test_other_objects_load_and_are_made_as_before(release, name):
    old, new = release.unpickled(name), release.library.objects()[name]
    assert type(old) is type(new)
    for thing in (old, new):
        found = release.library.of_object(name, thing)
        assert_kept(plain(found), release.expected[f"object {name}"])


def names_used(release):
    """As a variable, an attribute or a keyword, or as a value that it passes or is given."""
    used = set(re.findall(r'"status": "(\w+)"', json.dumps(release.expected)))
    used.update(re.findall(r"'(\w+)'", json.dumps(release.expected["signatures"])))  # Defaults.
    for node in ast.walk(ast.parse(Path(release.library.__file__).read_text())):
        match node:
            case ast.Name(id=name) | ast.Attribute(attr=name):
                used.add(name)
            case ast.keyword(arg=name, value=value):
                used |= {name, getattr(value, "value", None)}
            case ast.Assign(value=ast.List(elts=values)):
                used |= {getattr(value, "value", None) for value in values}
            case ast.ImportFrom(module=module):
                used.update(module.split("."))
    return used


@for_each_release
def test_the_programs_use_every_documented_name(release):
    unused = set(release.expected["documented"]["names"]).difference(
        *map(names_used, up_to(release))
    )
    assert unused - set(OTHER_WORDS.split()) == set()


@for_each_release
def test_the_scripts_use_every_documented_flag(release):
    scripts = " ".join(Path(each.commands.__file__).read_text() for each in up_to(release))
    used = set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", scripts))
    assert set(release.expected["documented"]["flags"]) - used == set()


def is_set(key, configs):
    values = configs
    for step in key.split("."):
        if step == "*":
            values = [x for v in values for x in (v.values() if isinstance(v, dict) else v)]
        else:
            values = [value[step] for value in values if isinstance(value, dict) and step in value]
    return bool(values)


@for_each_release
def test_the_configs_set_every_key(release):
    files = [file for each in up_to(release) for file in each.commands.CONFIGS]
    configs = [yaml.safe_load(file.read_text()) for file in files]
    assert [key for key in release.expected["documented"]["keys"] if not is_set(key, configs)] == []
