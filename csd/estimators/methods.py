"""One scikit-learn estimator per method. Their options and defaults are the registry's."""

from collections.abc import Callable, Sequence
from typing import Any

from csd.estimators.base import SubgroupEstimator, TargetKind
from csd.model.constraints import Constraints
from csd.search.registry import METHODS

_BINS = METHODS["bsd"].options["bins"]


class Exact(SubgroupEstimator, method="exact"):
    """The best subgroup with a proof or, at the timeout, the best so far with an upper bound.

    Parameters
    ----------
    {timeout}
    n_jobs : int
        How many cores to use.

    Examples
    --------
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

    def __init__(
        self,
        k: int | None = None,
        *,
        timeout: float | None = 60,
        n_jobs: int = 1,
        constraints: Constraints | None = None,
        positive: Any = None,
        target: TargetKind = "binary",
    ) -> None:
        super().__init__(k, constraints, positive, target)
        self.timeout = timeout
        self.n_jobs = n_jobs


class Beam(SubgroupEstimator, method="beam"):
    """Beam search that moves one bound at a time. Fast, and usually close to the best.

    Parameters
    ----------
    width : int
        How many subgroups the beam keeps.
    n_jobs : int
        How many cores to use. It pays on large tables, and does not change the result.
    """

    def __init__(
        self,
        k: int | None = None,
        *,
        width: int = 10,
        n_jobs: int = 1,
        constraints: Constraints | None = None,
        positive: Any = None,
        target: TargetKind = "binary",
    ) -> None:
        super().__init__(k, constraints, positive, target)
        self.width = width
        self.n_jobs = n_jobs


class BestInterval(SubgroupEstimator, method="bi"):
    """Beam search that gives one feature its best interval at a time.

    Parameters
    ----------
    width : int
        How many subgroups the beam keeps.
    """

    def __init__(
        self,
        k: int | None = None,
        *,
        width: int = 10,
        constraints: Constraints | None = None,
        positive: Any = None,
        target: TargetKind = "binary",
    ) -> None:
        super().__init__(k, constraints, positive, target)
        self.width = width


class PRIM(SubgroupEstimator, method="prim"):
    """Peels a small share of the rows off the subgroup at a time.

    Parameters
    ----------
    alpha : float
        The share of the subgroup's rows that one peel removes.
    beta0 : float
        Peeling ends once the subgroup holds at most this share of all rows.
    """

    def __init__(
        self,
        k: int | None = None,
        *,
        alpha: float = 0.05,
        beta0: float = 0.0,
        constraints: Constraints | None = None,
        positive: Any = None,
        target: TargetKind = "binary",
    ) -> None:
        super().__init__(k, constraints, positive, target)
        self.alpha = alpha
        self.beta0 = beta0


class MORS(SubgroupEstimator, method="mors"):
    """A baseline: the smallest subgroup that holds every positive row.

    Parameters
    ----------
    greedy : bool
        Under `k`, choose each feature by the negatives that it excludes beyond the features
        before it, not on its own.
    """

    def __init__(
        self,
        k: int | None = None,
        *,
        greedy: bool = False,
        constraints: Constraints | None = None,
        positive: Any = None,
        target: TargetKind = "binary",
    ) -> None:
        super().__init__(k, constraints, positive, target)
        self.greedy = greedy


class RandomSearch(SubgroupEstimator, method="random"):
    """A baseline: the best of many random subgroups.

    Parameters
    ----------
    n_iterations : int
        How many subgroups to draw.
    random_state : int or None
        The seed.
    """

    def __init__(
        self,
        k: int | None = None,
        *,
        n_iterations: int = 1000,
        random_state: int | None = 25,
        constraints: Constraints | None = None,
        positive: Any = None,
        target: TargetKind = "binary",
    ) -> None:
        super().__init__(k, constraints, positive, target)
        self.n_iterations = n_iterations
        self.random_state = random_state


class SMT(SubgroupEstimator, method="smt"):
    """The paper's encoding, solved by Z3. Needs the `solvers` extra.

    Parameters
    ----------
    {timeout}
    hook : callable, optional
        Takes the Z3 variables and returns your own constraints; see docs/solvers.md.
    categorical : {"set", "single", "one_hot", "ordinal"}
        How nominal columns are encoded; see docs/solvers.md.
    """

    def __init__(
        self,
        k: int | None = None,
        *,
        timeout: float | None = 2048,
        hook: Callable[..., Any] | None = None,
        categorical: str = "set",
        constraints: Constraints | None = None,
        positive: Any = None,
        target: TargetKind = "binary",
    ) -> None:
        super().__init__(k, constraints, positive, target)
        self.timeout = timeout
        self.hook = hook
        self.categorical = categorical


class MaxSAT(SubgroupEstimator, method="maxsat"):
    """A weighted MaxSAT encoding, solved by RC2. Needs the `solvers` extra.

    Parameters
    ----------
    {timeout}
    encoding : {"order", "appendix"}
        How bounds become Boolean variables; see docs/solvers.md.
    """

    def __init__(
        self,
        k: int | None = None,
        *,
        timeout: float | None = 60,
        encoding: str = "order",
        constraints: Constraints | None = None,
        positive: Any = None,
        target: TargetKind = "binary",
    ) -> None:
        super().__init__(k, constraints, positive, target)
        self.timeout = timeout
        self.encoding = encoding


class MILP(SubgroupEstimator, method="milp"):
    """An integer program on ranks, solved by OR-Tools. Needs the `solvers` extra.

    Parameters
    ----------
    {timeout}
    """

    def __init__(
        self,
        k: int | None = None,
        *,
        timeout: float | None = 60,
        constraints: Constraints | None = None,
        positive: Any = None,
        target: TargetKind = "binary",
    ) -> None:
        super().__init__(k, constraints, positive, target)
        self.timeout = timeout


class _Sd4py(SubgroupEstimator):
    def __init__(
        self,
        k: int | None = None,
        *,
        timeout: float | None = 3600,
        heap_mb: int = 4096,
        bins: Sequence[int] = _BINS,
        constraints: Constraints | None = None,
        positive: Any = None,
        target: TargetKind = "binary",
    ) -> None:
        super().__init__(k, constraints, positive, target)
        self.timeout = timeout
        self.heap_mb = heap_mb
        self.bins = bins


class BSD(_Sd4py, method="bsd"):
    """sd4py's exhaustive bitset search on binned columns. Needs the `peers` extra.

    Parameters
    ----------
    timeout : float or None
        Seconds until the search is stopped.
    heap_mb : int
        The limit on Java's heap, in megabytes.
    bins : sequence of int
        The numbers of bins to try. The best subgroup of any is kept.
    """


class SDMap(_Sd4py, method="sdmap"):
    """sd4py's exhaustive FP-growth search on binned columns. Needs the `peers` extra.

    Parameters
    ----------
    timeout : float or None
        Seconds until the search is stopped.
    heap_mb : int
        The limit on Java's heap, in megabytes.
    bins : sequence of int
        The numbers of bins to try. The best subgroup of any is kept.
    """
