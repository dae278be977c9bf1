"""Every question of `csd find` in release 0594113, for every target that it goes with."""

import json
import lzma
from functools import cache
from itertools import product
from pathlib import Path

from released_commands import marked_table, output
from released_library import RECORDED

FILE = RECORDED / "0594113" / "answers.json.xz"

# Each setting is named after its flag, with _ for -.
QUESTIONS = {
    "best": {},
    "alternatives": {"alternatives": 2, "tau": 1},
    "cover": {"cover": 3},
    "top": {"top": 3},
    "each_class": {"each_class": True, "target": "size"},
    "frontier": {"frontier": True},
    "permutations": {"permutations": 19},
}
_LABELS = {"target": "churned", "prediction": "guess"}
_NUMBERS = {"target": "revenue", "prediction": "estimate"}
TARGETS = {
    "label": {"target": "churned"},
    "mean": {"target": "revenue"},
    "low_mean": {"target": "revenue", "low_mean": True},
    "gain": {"target": "profit", "gain": True},
    "misclassification": _LABELS | {"error": "misclassification"},
    "false_positive": _LABELS | {"error": "false-positive"},
    "false_negative": _LABELS | {"error": "false-negative"},
    "absolute": _NUMBERS | {"error": "absolute"},
    "squared": _NUMBERS | {"error": "squared"},
}
_WEIGHTS = {"weights": "weight"}
_COUNTS = _WEIGHTS | {"weights_are_counts": True}
TARGETS |= {
    "weights": TARGETS["label"] | _WEIGHTS,
    "counts": TARGETS["label"] | _COUNTS,
    "weighted_errors": TARGETS["false_positive"] | _WEIGHTS,
    "counted_mean": TARGETS["mean"] | _COUNTS,
}
_WITH_CLASSES = ["label", "weights", "counts"]
_NO_FEATURES = ["churned", "guess", "revenue", "estimate", "profit", "weight"]


def _settings(question, target):
    settings = {"k": 2} | TARGETS[target] | QUESTIONS[question]
    return settings | {"ignore": [name for name in _NO_FEATURES if name not in settings.values()]}


CASES = {
    f"{question}-{target}": _settings(question, target)
    for question, target in product(QUESTIONS, TARGETS)
    if question != "each_class" or target in _WITH_CLASSES
}
# Exact takes longer, so it answers each question, and finds the best rule for each target.
PROVEN = [case for case in CASES if case.startswith("best-") or case.endswith("-label")]
PROVEN += ["frontier-gain", "frontier-counted_mean"]


def find(settings):
    """The JSON of `csd find` for scored.csv."""
    flags = []
    for name, value in settings.items():
        flags.append("-k" if name == "k" else f"--{name.replace('_', '-')}")
        if value is not True:
            flags.append(",".join(value) if isinstance(value, list) else str(value))
    return json.loads(output(f"find scored.csv --json {' '.join(flags)}"))


def by_beam(case):
    """Beam leaves no choice among equally good rules, so its whole answer counts."""
    return find(CASES[case] | {"method": "beam"})


def by_exact(case):
    """What Exact proves, whichever of several best rules it finds."""
    answer = find(CASES[case] | {"hold_out": 0, "timeout": 60, "option": "n_jobs=1"})
    # Any other list depends on the choice of its first rule.
    is_independent = answer.get("question") in ("each_class", "frontier")
    return {
        "proofs": [
            [rule["status"], rule["upper_bound"], rule.get("quality", rule["nwracc"])]
            for rule in answer["subgroups"][: None if is_independent else 1]
        ],
        "verdict": [answer["confirmed"], answer["permutation_test"]],
    }


def applied(answer):
    Path("saved.json").write_text(json.dumps(answer))
    return marked_table("apply saved.json scored.csv")


def record():
    found = {case: by_beam(case) for case in CASES}
    answers = {
        "beam": found,
        "exact": {case: by_exact(case) for case in PROVEN},
        "applied": {case: applied(answer) for case, answer in found.items()},
    }
    FILE.write_bytes(lzma.compress(json.dumps(answers, indent=1).encode()))


@cache
def recorded():
    return json.loads(lzma.decompress(FILE.read_bytes()))
