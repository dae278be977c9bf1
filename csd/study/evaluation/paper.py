"""What the paper ran and what it published."""

from decimal import Decimal
from importlib.resources import files

import pandas as pd

from csd.study.evaluation.study import UNCONSTRAINED, NothingToShow, Study

FOLDS, FOLD_SEED = 5, 25
METHODS = ("smt", "bsd", "sdmap", "prim", "beam", "bi", "mors", "random")
KS = (UNCONSTRAINED, 1, 2, 3, 4, 5)
ALTERNATIVE_METHODS, ALTERNATIVE_K, TAUS, N_ALTERNATIVES = ("smt", "beam"), 3, (1, 2, 3), 5


def figures() -> pd.DataFrame:
    return _read("published.csv").fillna({"k": UNCONSTRAINED})


def datasets_in(study: Study) -> pd.Series:
    """For each of the paper's data sets, whether the study has it, and not just its name."""
    if study.departures:
        raise NothingToShow("The paper maximises WRAcc, with no constraint but k.")
    shapes = _read("published_datasets.csv").set_index("dataset")
    return study.datasets.reindex(shapes.index)[shapes.columns].eq(shapes).all(axis="columns")


def _read(name: str) -> pd.DataFrame:
    with files(__package__).joinpath(name).open(encoding="utf-8") as file:
        # Decimals keep the digits that were published.
        return pd.read_csv(file, comment="#", converters={"value": Decimal})
