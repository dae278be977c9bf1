"""A formula as plain clauses, for a SAT solver."""

from collections import deque
from collections.abc import Iterator
from itertools import product

from pysat.card import CardEnc, EncType

from csd.search.solvers.formula import FALSE, Formula, Sum

_LARGEST_COUNTER = 200_000  # In variables. Adders replace a larger sequential counter.


def spell_out_sums(formula: Formula) -> None:
    """Replace the linear constraints by clauses."""
    while formula.sums:
        total = formula.sums.pop()
        n_literals = len(total.literals)
        size = n_literals * min(total.least, n_literals - total.least)
        if max(total.coefficients) == 1 and size <= _LARGEST_COUNTER:
            counter = CardEnc.atleast(
                total.literals, total.least, formula.n_variables, encoding=EncType.seqcounter
            )
            formula.clauses += counter.clauses
            formula.n_variables = max(formula.n_variables, counter.nv)
        else:
            _compare(formula, _binary_sum(formula, total), total.least)


def all_clauses(formula: Formula) -> Iterator[list[int]]:
    yield from formula.clauses
    for whole, parts in formula.implies_all:
        yield from ([-whole, part] for part in parts.tolist())
    for whole, parts in formula.implied_by_all:
        yield [whole, *(-parts).tolist()]


def _binary_sum(formula: Formula, total: Sum) -> list[int]:
    """The sum's bits, lowest first, computed by full adders.

    The clauses grow linearly with the binary digits of the coefficients.
    PySAT has encoders for weighted sums only with pypblib, which has no wheels.
    """
    terms = list(zip(total.coefficients, total.literals, strict=True))
    bits: list[int] = []
    carries: list[int] = []
    while carries or len(bits) < max(total.coefficients).bit_length():
        column = deque([*(x for c, x in terms if c >> len(bits) & 1), *carries])
        carries = []
        while len(column) > 1:
            inputs = [column.popleft() for _ in range(min(len(column), 3))]
            digit, carry = formula.variables(2)
            for values in product((0, 1), repeat=len(inputs)):
                unless = [-x if value else x for x, value in zip(inputs, values, strict=True)]
                formula.clauses.append([*unless, digit if sum(values) % 2 else -digit])
            a, b, c = [*inputs, FALSE][:3]
            for x, y in ((a, b), (a, c), (b, c)):
                formula.clauses += [[-x, -y, carry], [x, y, -carry]]
            column.append(digit)
            carries.append(carry)
        bits.append(column[0] if column else FALSE)
    return bits


def _compare(formula: Formula, bits: list[int], least: int) -> None:
    """Demand that the binary number `bits` is at least `least`.

    Where `least` has a 1, so must the number, unless it is already larger in a higher place.
    """
    for place, bit in enumerate(bits):
        if least >> place & 1:
            higher = [bits[p] for p in range(place + 1, len(bits)) if not least >> p & 1]
            formula.clauses.append([bit, *higher])
