"""Means and other quantities as a person writes them."""

import math

_DIGITS = 4
_MOST_DIGITS = 12
_PLAIN = (1e-6, 1e15)  # Outside these, an exponent is easier to read than the zeros.


def number_text(value: float, *others: float) -> str:
    """Four significant digits and all whole ones: 32,047, 12.35, 0.00004.

    It takes more digits where the value would otherwise read like one of the `others`.
    """
    rivals = [other for other in others if not math.isclose(other, value, rel_tol=1e-11)]
    for digits in range(_DIGITS, _MOST_DIGITS + 1):
        text = _with_digits(value, digits)
        if all(_with_digits(other, digits) != text for other in rivals):
            break
    return text


def p_text(p: float) -> str:
    return "<0.001" if p < 0.001 else f"{p:.3f}"


def _with_digits(value: float, digits: int) -> str:
    if not _PLAIN[0] <= abs(value) < _PLAIN[1]:
        return f"{value:z.{digits}g}"
    decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text
