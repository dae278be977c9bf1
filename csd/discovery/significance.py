"""Does a search find more than chance? A held-out estimate and a permutation test."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from csd._utils import parameters
from csd._utils.number_text import number_text
from csd.data.table import Table
from csd.description.subgroup import Subgroup
from csd.discovery.scoring import score
from csd.discovery.search import Finding, Search, counted_rows
from csd.settings import typed
from csd.settings.finding import DEFAULT_SHARE
from csd.targets import Target

Seed = int | np.random.RandomState | None
Rows = tuple[Table, Target]

# Of each class, on each side of the split. With fewer, the interval says next to nothing.
_FEWEST_ROWS = 5
_TIE = 1e-12


@dataclass(frozen=True)
class HeldOut:
    """How the rule found on a part of the rows does on the others.

    Attributes
    ----------
    nwracc, low, high, confidence : float
        Its nWRAcc on the held-out rows, with an interval at that level.
    train_nwracc : float
    subgroup : Subgroup
        That rule, which may differ from the one found on all rows.
    rows, size : int
        How many rows were held out, and how many of them it selects.
    rate, base_rate : float
        The positive rate, or mean, of those it selects and of all held out.
    quality : float or None
        The held-out value of the search's measure, or its gain, unless that is nWRAcc.
    p_value : float or None
        For a rule of a list: one-sided, and corrected for the length of the list.
    """

    nwracc: float
    low: float
    high: float
    confidence: float
    train_nwracc: float
    subgroup: Subgroup
    rows: int
    size: int
    rate: float
    base_rate: float
    quality: float | None = None
    p_value: float | None = None

    @property
    def confirmed(self) -> bool:
        """Is the whole interval above zero, which is what a random rule scores?

        A rule of a list must pass its test instead, and a gain must also be positive.
        """
        passes = self.low > 0 if self.p_value is None else self.p_value <= 1 - self.confidence
        return passes and (self.quality is None or self.quality > 0)

    def __str__(self) -> str:
        return (
            f"nWRAcc {self.nwracc:z.3f} on {self.rows:,} held-out rows "
            f"({100 * self.confidence:g}% interval {self.low:z.3f} to {self.high:z.3f})"
            + ("" if self.p_value is None else f", p = {self.p_value:.2g}")
            + ("" if self.confirmed else ": this may be chance")
        )


@dataclass(frozen=True)
class PermutationTest:
    """The training quality, beside what the same search reaches on `shuffled` targets."""

    p_value: float
    nwracc: float
    shuffled: tuple[float, ...] = field(repr=False)
    measure: str = "nWRAcc"
    quality: float | None = None  # Unless it is `nwracc`.

    def __str__(self) -> str:
        n = len(self.shuffled)
        value = f"{self.nwracc:z.3f}" if self.quality is None else number_text(self.quality)
        return (
            f"p = {self.p_value:.3g}: the search reached {self.measure} {value} "
            f"on {round(self.p_value * (n + 1)) - 1} of {n} shuffled targets"
        )


def can_hold_out(target: Target, share: float = DEFAULT_SHARE) -> bool:
    """Are there enough rows of each class (above and below the mean) for both parts?"""
    return any(
        all(_FEWEST_ROWS <= round(size * share) <= size - _FEWEST_ROWS for size in _sizes(part))
        for part in target.parts().values()
    )


def can_test(unseen: Target) -> bool:
    return min(_sizes(unseen)) >= _FEWEST_ROWS


def held_out(
    search: Search,
    table: Table,
    target: Target,
    *,
    share: float = DEFAULT_SHARE,
    confidence: float = 0.95,
    seed: Seed = 0,
) -> HeldOut:
    """Search without a stratified `share` of the rows, and score the rule on that share.

    One split, because the folds of a cross-validation share their training rows, which
    makes an interval over them too narrow.
    """
    parts = split(search, table, target, share, seed)
    _inner("confidence", confidence)
    subgroup = _run(parts.search, *parts.training).subgroup
    return estimate(search, subgroup, parts.training, parts.held, confidence)


class Split(NamedTuple):
    search: Search  # With sizes in rows scaled to the training part.
    training: Rows
    held: Rows


def split(search: Search, table: Table, target: Target, share: float, seed: Seed) -> Split:
    share = _inner("share", share)
    table, target = counted_rows(table, target)
    if not can_hold_out(target, share):
        above, below = _sizes(target)
        may_be_counts = target.sample_weight is not None and not target.sampling.expects_copies
        raise ValueError(
            f"too few rows to hold out {share:.0%}: both parts need {_FEWEST_ROWS} rows of each "
            f"class (or side of the mean), and the table has {above} and {below}"
            + f"; if the weights count rows, pass {typed(weights_are_counts=True)}"
            * may_be_counts
        )
    parts = target.sampling.split(target, target.strata(), share, _generator(seed))
    training, held = ((table.take(rows), part) for rows, part in parts)
    return Split(_scaled(search, target, training[1]), training, held)


def estimate(
    search: Search, subgroup: Subgroup, training: Rows, unseen: Rows, confidence: float = 0.95
) -> HeldOut:
    """Score a subgroup, as it stands, on rows that its search did not see."""
    members, held = subgroup.contains(unseen[0]), unseen[1]
    objective = search.objective(held)
    low, high = held.sampling.interval(held, members, confidence)
    scores = score(members, held)
    return HeldOut(
        nwracc=scores.nwracc,
        low=low,
        high=high,
        confidence=confidence,
        train_nwracc=training[1].nwracc(subgroup.contains(training[0])),
        subgroup=subgroup,
        rows=int(held.counts().sum()),
        size=int(held.counts() @ members),
        rate=scores.rate,
        base_rate=scores.base_rate,
        quality=None if objective.is_nwracc else objective.quality(members),
    )


def permutation_test(
    search: Search,
    table: Table,
    target: Target,
    *,
    n: int = 99,
    seed: Seed = 0,
    observed: Subgroup | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> PermutationTest:
    """Repeat the whole search on `n` shuffled targets.

    `observed` saves a search if this one has found its subgroup on these rows already.
    """
    parameters.whole_number("the number of permutations", n)
    random = _generator(seed)
    table, target = counted_rows(table, target)
    members = (observed or _run(search, table, target).subgroup).contains(table)
    search, objective = search.like_first(), search.objective(target)
    quality = objective.quality(members)
    shuffled = []
    for done in range(n):
        if progress:
            progress(done, n)
        rows, dealt = target.sampling.shuffled(target, random)
        scaled = _scaled(search, target, dealt)
        finding = _run(scaled, table if rows is None else table.take(rows), dealt)
        shuffled.append(finding.quality if finding.found else 0.0)
    # The real target counts as one more shuffle, which makes the test exact for any n.
    as_good = 1 + sum(other >= quality - _TIE * max(abs(quality), 1) for other in shuffled)
    return PermutationTest(
        as_good / (n + 1),
        target.nwracc(members),
        tuple(shuffled),
        objective.label,
        None if objective.is_nwracc else quality,
    )


def _sizes(target: Target) -> list[int]:
    return [int(target.counts()[rows].sum()) for rows in target.sides()]


def _run(search: Search, table: Table, target: Target) -> Finding:
    finding = replace(search, progress=None).find(table, target)
    if finding.interrupted:
        raise KeyboardInterrupt  # A search cut short would bias the figure.
    return finding


def _scaled(search: Search, target: Target, part: Target) -> Search:
    """The search for a table of another length: sizes that are no shares change with it."""
    search.check()
    if search.constraints is None:
        return search
    kept = Fraction(len(part.values), len(target.values))
    before, after = target.sample_weight, part.sample_weight
    if search.constraints.weighted_sizes and before is not None and after is not None:
        kept = Fraction(after.sum()) / Fraction(before.sum())
    sizes: dict[str, Any] = {}
    for name, whole in (("min_size", math.floor), ("max_size", math.ceil)):
        size = getattr(search.constraints, name)
        if isinstance(size, Integral) and int(size) > 1:
            sizes[name] = max(whole(int(size) * kept.limit_denominator(10**9)), 1)
    return replace(search, constraints=replace(search.constraints, **sizes))


def _inner(name: str, value: float) -> float:
    if parameters.share(name, value) in (0, 1):
        raise ValueError(f"{name} must be above 0 and below 1, not {value!r}")
    return float(value)


def _generator(seed: Seed) -> np.random.Generator:
    if isinstance(seed, np.random.RandomState):
        return np.random.default_rng(seed.randint(2**31))
    if seed is not None:
        parameters.whole_number("the seed", seed, least=0)
    return np.random.default_rng(seed)
