"""The numbers of a run: doubles, or mpmath numbers with a given count of digits."""

import sys
from contextlib import AbstractContextManager, nullcontext
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

GUARD_DIGITS = 5


class Precision(NamedTuple):
    digits: int | None = None

    @property
    def table_digits(self) -> int:
        """How finely to read a table, with room for the algebra that is done on it."""
        return (self.digits or 17) + 40

    @property
    def dtype(self) -> type:
        return float if self.digits is None else object

    @property
    def epsilon(self) -> Any:
        if self.digits is None:
            return sys.float_info.epsilon
        return self.number(Fraction(1, 10 ** (self.digits + GUARD_DIGITS)))

    def working(self) -> AbstractContextManager[Any]:
        """The context in which arithmetic has this precision."""
        if self.digits is None:
            return nullcontext()
        from mpmath import mp

        return mp.workdps(self.digits + GUARD_DIGITS)

    def number(self, value: Any) -> Any:
        """A real or, with digits, complex number. A float means the decimal that it shows."""
        if self.digits is None:
            return float(value)
        from mpmath import mp

        if isinstance(value, np.generic):
            value = value.item()
        with self.working():
            if isinstance(value, complex):
                return mp.mpc(repr(value.real), repr(value.imag))
            if isinstance(value, float | Decimal):
                return mp.mpf(str(value))
            if isinstance(value, Fraction):
                return mp.mpf(value.numerator) / value.denominator
            if hasattr(value, "evalf"):
                value = value.evalf(mp.dps)
            return +mp.convert(value)

    def array(self, values: Any) -> np.ndarray:
        entries = np.array(values, dtype=object)
        numbers = [self.number(entry) for entry in entries.flat]
        return np.array(numbers, dtype=self.dtype).reshape(entries.shape)


DOUBLE = Precision()
