"""A subgroup's columns in the study's results."""

import math

from csd.description.subgroup import Subgroup
from csd.discovery.scoring import score
from csd.study.storage.formats import Row
from csd.study.storage.prepared import Prepared


def scores(
    subgroup: Subgroup, train: Prepared, test: Prepared, original: Subgroup | None = None
) -> Row:
    imitated = None if original is None else original.contains(train.table)
    trained = score(subgroup.contains(train.table), train.target, imitated)
    return {
        "train_nwracc": trained.nwracc,
        "test_nwracc": score(subgroup.contains(test.table), test.target).nwracc,
        "hamming": trained.hamming,
        "jaccard": None if math.isnan(trained.jaccard or 0) else trained.jaccard,
        "rule": str(subgroup),
        "subgroup": subgroup.to_json(),
    }
