"""One scikit-learn estimator per method. Their options and defaults are the registry's."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from csd.discovery.results import Results
from csd.estimators.questions import SubgroupEstimator
from csd.questions import Trajectory
from csd.search.registry import METHODS


class Exact(SubgroupEstimator, method="exact"):
    """The best subgroup with a proof or, at the timeout, the best so far with an upper bound.

    n_jobs : int
        How many cores to use.

    >>> from sklearn.datasets import load_breast_cancer
    >>> from csd import Exact
    >>> X, y = load_breast_cancer(return_X_y=True, as_frame=True)
    >>> model = Exact(k=2).fit(X, y)
    >>> print(model.subgroup_)
    worst area <= 950 and worst concave points <= 0.1423
    >>> model.status_, round(model.score(X, y), 3)
    ('optimal', 0.897)
    >>> int(model.subgroup_.contains(X).sum())
    355
    """

    timeout: float | None = 60
    n_jobs: int = 1


class Beam(SubgroupEstimator, method="beam"):
    """Beam search that moves one bound at a time. Fast, and usually close to the best.

    n_jobs : int
        How many cores to use. It pays on large tables, and does not change the result.
    """

    width: int = 10
    n_jobs: int = 1


class BestInterval(SubgroupEstimator, method="bi"):
    """Beam search that gives one feature its best interval at a time."""

    width: int = 10


class PRIM(SubgroupEstimator, method="prim"):
    """Peels a small share of the rows off the subgroup at a time.

    alpha : float
        The share of the subgroup's rows that one peel removes.
    beta0 : float
        Peeling ends once the subgroup holds at most this share of all rows.
    """

    alpha: float = 0.05
    beta0: float = 0.0

    def trajectory(self, X: Any, y: Any, *, sample_weight: Any = None) -> Results:
        """Peel towards the highest rate, as classic PRIM does, and keep every step. Needs no fit.

        return : Results
            By rising size, to compare with a `frontier`.

        >>> [step.size for step in PRIM(k=1).trajectory(X, y)]
        [3, 4, 5, 6]
        """
        question = Trajectory()
        return question.results(question.ask(self._search(), *self._data(X, y, sample_weight)))


class MORS(SubgroupEstimator, method="mors"):
    """A baseline: the smallest subgroup that holds every positive row.

    greedy : bool
        Under `k`, choose each feature by the negatives that it excludes beyond the features
        before it, not on its own.
    """

    greedy: bool = False


class RandomSearch(SubgroupEstimator, method="random"):
    """A baseline: the best of many random subgroups.

    n_iterations : int
        How many subgroups to draw.
    random_state : int or None
        The seed.
    """

    n_iterations: int = 1000
    random_state: int | None = 25


class SMT(SubgroupEstimator, method="smt"):
    """The paper's encoding, solved by Z3. Needs the `solvers` extra.

    hook : callable, optional
        Takes the Z3 variables and returns your own constraints; see docs/solvers.md.
    categorical : {"set", "single", "one_hot", "ordinal"}
        How nominal columns are encoded; see docs/solvers.md.
    """

    timeout: float | None = 2048
    hook: Callable[..., Any] | None = None
    categorical: str = "set"


class MaxSAT(SubgroupEstimator, method="maxsat"):
    """A weighted MaxSAT encoding, solved by RC2. Needs the `solvers` extra.

    encoding : {"order", "appendix"}
        How bounds become Boolean variables; see docs/solvers.md.
    """

    timeout: float | None = 60
    encoding: str = "order"


class MILP(SubgroupEstimator, method="milp"):
    """An integer program on ranks, solved by OR-Tools. Needs the `solvers` extra."""

    timeout: float | None = 60


@dataclass(kw_only=True, repr=False, eq=False)
class _Sd4py(SubgroupEstimator):
    """What its two methods share.

    timeout : float or None
        Seconds until the search is stopped.
    heap_mb : int
        The limit on Java's heap, in megabytes.
    bins : sequence of int
        The numbers of bins to try. The best subgroup of any is kept.
    """

    timeout: float | None = 3600
    heap_mb: int = 4096
    bins: Sequence[int] = METHODS["bsd"].options["bins"]


class BSD(_Sd4py, method="bsd"):
    """sd4py's exhaustive bitset search on binned columns. Needs the `peers` extra."""


class SDMap(_Sd4py, method="sdmap"):
    """sd4py's exhaustive FP-growth search on binned columns. Needs the `peers` extra."""
