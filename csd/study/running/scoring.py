"""A subgroup's figures, recomputed from its description."""

import math

from csd.description.subgroup import Subgroup
from csd.metrics import hamming, jaccard
from csd.study.storage.formats import Row
from csd.study.storage.prepared import Prepared


def scores(
    subgroup: Subgroup, train: Prepared, test: Prepared, original: Subgroup | None = None
) -> Row:
    members = subgroup.contains(train.table)
    row = {
        "train_nwracc": train.target.quality(members),
        "test_nwracc": test.target.quality(subgroup.contains(test.table)),
        "rule": str(subgroup),
        "subgroup": subgroup.to_json(),
    }
    if original is not None:
        original_members = original.contains(train.table)
        overlap = jaccard(members, original_members)
        row["hamming"] = hamming(members, original_members)
        row["jaccard"] = None if math.isnan(overlap) else overlap
    return row
