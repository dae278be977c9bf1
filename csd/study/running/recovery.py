"""How well a rule recovers a planted one."""

from csd.description.subgroup import Subgroup
from csd.metrics import jaccard
from csd.study.planning.planted import RECOVERY_KEY, Planted
from csd.study.storage.formats import Row
from csd.study.storage.prepared import Prepared


def recovery(row: Row, planted: Planted, test: Prepared) -> Row:
    """For a row of the results. A search without an answer has recovered nothing."""
    found = Subgroup.from_json(row["subgroup"]) if row["subgroup"] else Subgroup(empty=True)
    rule, taken = planted.rule, set(found.features)
    hits = len(taken.intersection(rule.features))
    return {key: row[key] for key in RECOVERY_KEY} | {
        "jaccard": jaccard(found.contains(test.table), rule.contains(test.table)),
        "precision": hits / len(taken) if taken else 0.0,
        "recall": hits / planted.k,
        "decoys": len(taken.intersection(planted.decoy_names)),
    }
