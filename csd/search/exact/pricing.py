"""Good boxes and bounds under limits on sums over rows, by Lagrangian relaxation.

Add a price times a limit's coefficients to the weights, and the task is a heaviest box again. A
box that meets the limit gains at least the price times the limit's `least`, so the priced optimum,
less that, is a bound. The price is bisected: up while the best box breaks the limit, else down.
"""

from dataclasses import replace

import numpy as np

from csd.model.box import Box
from csd.model.problem import Problem
from csd.search.exact.proof import Proof
from csd.search.exact.repair import repairs
from csd.search.tracker import Tracker

_N_PRICES = 10
# Prices run from 2**-6 to 2**8, as the priced coefficients' total against the weights' total.
_EXPONENTS = (-6.0, 8.0)
_SCALED_TOTAL = 2**44
_LARGEST_TOTAL = 2**60


def price_row_limits(relaxed: Problem, record: Tracker, deadline: float, n_jobs: int) -> None:
    """Tell the record what prices show. `relaxed` is its problem without the row limits."""
    limits = [limit for limit in record.problem.constraints.row_limits if limit.coefficients.any()]
    if not limits:
        return
    total = max(int(np.abs(relaxed.weights).sum()), 1)
    scale = max(_SCALED_TOTAL // total, 1)
    if total * scale * len(limits) * 2 ** _EXPONENTS[1] > _LARGEST_TOTAL:
        return
    brackets = [list(_EXPONENTS) for _ in limits]
    for n_left in range(_N_PRICES, 0, -1):
        seconds = (deadline - record.elapsed()) / n_left
        if record.is_settled() or seconds <= 0:
            return
        weights, least_gain = relaxed.weights * scale, 0
        for limit, bracket in zip(limits, brackets, strict=True):
            share = 2 ** (sum(bracket) / 2)
            price = int(share * total * scale / np.abs(limit.coefficients).sum())
            weights = weights + price * limit.coefficients
            least_gain += price * limit.least
        priced = Tracker(replace(relaxed, weights=weights), None)
        try:
            Proof(priced.problem, priced, seconds, n_jobs).run()
        finally:
            for _, box in priced.incumbents:
                assert isinstance(box, Box)
                record.offer(box)
        assert priced.box is not None and priced.bound is not None
        record.prove((priced.bound - least_gain) // scale)
        if not priced.box.empty:
            _offer_repairs(priced.box, record, deadline)
        record.report()
        members = relaxed.members(priced.box)
        for limit, bracket in zip(limits, brackets, strict=True):
            is_met = bool(limit.coefficients @ members >= limit.least)
            bracket[is_met] = sum(bracket) / 2


def _offer_repairs(box: Box, record: Tracker, deadline: float) -> None:
    """Prices reach only some boxes, which may all miss a limit or exceed it by far."""
    before = record.weight
    for repaired in repairs(record.problem, box):
        if record.elapsed() >= deadline:
            return
        record.offer(repaired)
    if record.box is not None and record.weight != before:
        _offer_repairs(record.box, record, deadline)
