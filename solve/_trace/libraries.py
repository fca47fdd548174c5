"""What the operations of a graph mean for NumPy floats and for mpmath numbers."""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from .graph import FUNCTIONS, Library, exact

ARITHMETIC: Library = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
}

FLOATS: Library = {
    **ARITHMETIC,
    **{name: getattr(np, name) for name in FUNCTIONS if name != "erf"},
    "erf": np.vectorize(math.erf, otypes=[float]),
    "constant": np.float64,
    "pi": lambda: np.float64(np.pi),
    "pow": np.power,
    "atan2": np.atan2,
    "lt": lambda a, b: 1.0 * (a < b),
    "le": lambda a, b: 1.0 * (a <= b),
    "eq": lambda a, b: 1.0 * (a == b),
    "where": np.where,
}


@cache
def many_digits() -> Library:
    """mpmath at its current precision, with NaN where floats would give no real number."""
    from mpmath import mp

    def real(function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*operands: Any) -> Any:
            try:
                value = function(*operands)
            except ZeroDivisionError:
                return mp.nan
            return mp.nan if isinstance(value, mp.mpc) else value

        return call

    def constant(value: float | Fraction) -> Any:
        if value * 0 != 0:
            return mp.mpf(value)
        fraction = exact(value)
        return mp.mpf(fraction.numerator) / fraction.denominator

    return {
        **ARITHMETIC,
        **{name: real(getattr(mp, name)) for name in (*FUNCTIONS, "atan2")},
        "cbrt": lambda a: mp.sign(a) * mp.cbrt(abs(a)),
        "constant": constant,
        "pi": lambda: +mp.pi,
        "div": real(operator.truediv),
        "pow": real(operator.pow),
        "lt": lambda a, b: mp.mpf(a < b),
        "le": lambda a, b: mp.mpf(a <= b),
        "eq": lambda a, b: mp.mpf(a == b),
        "where": lambda condition, a, b: a if condition else b,
    }
