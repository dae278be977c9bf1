"""Scripts that use what release 0594113 added to the command line.

They rely on the same things as those in released_commands.py. answers.py has every question for
every target.
"""

import json
from pathlib import Path

from released_commands import marked_table, output, run

STUDY = Path(__file__).with_name("study_0594113")
CONFIGS = sorted(STUDY.glob("*.yaml"))

_FIND = "find scored.csv -k 2 --ignore estimate"
_OWN = f"{_FIND},revenue,guess,profit,weight --target churned"
_CHURN = f"{_OWN} --method beam"
_OTHERS = f"{_FIND} --method beam --ignore"
_SURVEY = "--century 1900 --header-rows 2"

# The whole JSON counts. The release's output is kept as recorded/0594113/rules/NAME.json.
SEARCHES = {
    "not_in": f"{_CHURN} --max-categories 1 --forbid age",
    "limits": f"{_CHURN} --max-size 25 --min-precision 60% --min-recall 0.3",
    "binomial": f"{_CHURN} --measure binomial --permutations 19",
    "lift": f"{_CHURN} --measure lift --min-size 10%",
    "chi2": f"{_CHURN} --measure chi2 --top 2 --max-overlap 20%",
    "information_gain": f"{_CHURN} --measure information_gain --cover 2 --decay 0.5 --hold-out 0",
    "f1": f"{_CHURN} --measure f1 --alternatives 1 --tau 1",
    "exponent": f"{_OTHERS} churned,guess,profit,weight --target revenue --measure 0.25",
    "each_class": f"{_OTHERS} revenue,profit --target size --each-class --hold-out 0",
    "gain": f"{_OTHERS} revenue,churned,guess,weight --target profit --gain",
    "prediction": f"{_OTHERS} revenue,profit,weight --target churned --prediction guess",
    "negatives": f"{_OTHERS} revenue,profit,weight --target churned --prediction guess "
    "--positive no --error false-negative",
    "counts": f"{_OTHERS} revenue,profit,guess --target churned --weights weight "
    "--weights-are-counts",
    "survey": f"find survey.csv --target Outcome --method beam -k 2 {_SURVEY}",
    "own_class": f"{_OWN} --method library_0594113:OwnClass --option share=0.2",
    "own_function": f"{_OWN} --method library_0594113:own_function",
}

APPLIED = {name: f"apply rules/{name}.json scored.csv" for name in [*SEARCHES, "single"]} | {
    "survey": "apply rules/survey.json survey.csv",
    "survey_with_flags": f"apply rules/survey.json survey.csv {_SURVEY}",
    "picked": "apply rules/chi2.json scored.csv --pick 2 --members",
}

STATUSES = [
    f"{_CHURN} --top 2 --cover 2",
    f"{_CHURN} --top 2 --top 3",
    f"{_CHURN} --measure lift",
    f"{_CHURN} --error squared",
    f"{_CHURN} --save rules.csv",
    "apply rules/chi2.json scored.csv --pick 9",
    "init --upgrade absent",
]


def marked_tables():
    return {name: marked_table(command) for name, command in APPLIED.items()}


def written_files():
    output(f"{_CHURN} --top 2 --pick 2 --save picked.json")
    output(f"{_CHURN} --frontier --hold-out 0 --plot frontier.svg")
    return {
        "picked": json.loads(Path("picked.json").read_text()),
        "plot": "<svg" in Path("frontier.svg").read_text(),
    }


def statuses():
    return {command: run(command)[0] for command in STATUSES}


PARTS = [marked_tables, written_files, statuses]
