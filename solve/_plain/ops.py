"""`Ops` on NumPy arrays."""

import math
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any

import numpy as np

from .._precision import Precision
from .._steppers.run import HUGE, TINY, Progress
from .function import PlainFunction
from .recorder import PlainRecorder

_ONCE = (None,)


class PlainOps:
    state = scratch = SimpleNamespace
    count = range
    index = int
    larger = np.maximum

    def __init__(self, function: PlainFunction, size: int, precision: Precision) -> None:
        self.function = function
        self.size, self.precision, self.epsilon = size, precision, precision.epsilon
        self.settings = SimpleNamespace()
        self.progress = function.progress = SimpleNamespace(**Progress()._asdict())
        self.recorder = PlainRecorder(self.settings)
        self.f = self.f_seldom = function.checked()
        self.f_into = function.storing(self.f)

    def f_by_time(self, step: Any) -> np.ndarray:
        return self.function.by_time(self, step)

    def jacobian(self) -> Any:
        from .linear import PlainJacobian

        return PlainJacobian(self, self.function.jacobian_source(self))

    def traced(self) -> Any:
        return self.function.traced()

    @staticmethod
    def when(condition: Any) -> tuple[None, ...]:
        return _ONCE if condition else ()

    rarely = when

    @staticmethod
    def unless(condition: Any) -> tuple[None, ...]:
        return () if condition else _ONCE

    @staticmethod
    def negate(condition: Any) -> bool:
        return not condition

    @staticmethod
    def repeat(condition: Callable[[], Any]) -> Iterator[None]:
        while condition():
            yield None

    def number(self, index: Any) -> Any:
        return float(index)

    def memory(self, length: int) -> list[Any]:
        return [0] * length

    def zeros(self, *rows: int) -> np.ndarray:
        return np.zeros((*rows, self.size))

    @staticmethod
    def combine(weights: Any, rows: Any, factor: Any = 1, base: Any = None) -> Any:
        total = (weights * factor).dot(rows[: weights.shape[-1]])
        if base is not None:
            total += base
        return total

    def mixer(self, matrix: Any, h: Any, y: Any) -> tuple[Any, Any]:
        weights, rows = matrix * h, np.zeros((matrix.shape[1], self.size))
        weights[:, 0], rows[0] = matrix[:, 0], y
        return rows[1:], lambda i: weights[i].dot(rows)

    @staticmethod
    def where(condition: Any, if_true: Any, if_false: Any) -> Any:
        return if_true if condition else if_false

    @staticmethod
    def within(values: Any, bound: Any) -> Any:
        return np.where(abs(values) <= bound, values, 0)

    @staticmethod
    def maximum(a: Any, b: Any) -> Any:
        return a if a > b else b

    @staticmethod
    def minimum(a: Any, b: Any) -> Any:
        return a if a < b else b

    def inner(self, a: Any, b: Any) -> Any:
        return float(a.dot(b) if a.ndim == 1 else np.vdot(a, b))

    def total(self, values: Any) -> Any:
        return float(values.sum())

    def finite(self, values: Any, more: Any = None) -> bool:
        more = values if more is None else more
        # One product settles it, unless that overflows.
        return math.isfinite(self.inner(values, more)) or bool(np.isfinite([values, more]).all())

    def bounded(self, value: Any) -> Any:
        return self.maximum(self.minimum(value, HUGE), TINY)

    def sqrt(self, value: Any) -> Any:
        return math.sqrt(value)

    def log2(self, value: Any) -> Any:
        return math.log2(value) if value > 0 else -1023.0

    def exp2(self, value: Any, factor: Any = 1) -> Any:
        return 2.0**value * factor


class ManyDigitOps(PlainOps):
    """On object arrays of mpmath numbers."""

    def __init__(self, function: PlainFunction, size: int, precision: Precision) -> None:
        from mpmath import mp

        self.mp: Any = mp
        super().__init__(function, size, precision)

    def number(self, index: Any) -> Any:
        return self.mp.mpf(index)

    def zeros(self, *rows: int) -> np.ndarray:
        return np.full((*rows, self.size), self.mp.zero, dtype=object)

    def combine(self, weights: Any, rows: Any, factor: Any = 1, base: Any = None) -> Any:  # type: ignore[override]
        if weights.ndim == 2:
            return np.array([self.combine(row, rows, factor, base) for row in weights])
        used = [j for j, weight in enumerate(weights) if weight]
        total = self.zeros()
        total[:] = [self.mp.fdot(weights[used], column) for column in rows[used].T]
        return total * factor if base is None else total * factor + base

    def mixer(self, matrix: Any, h: Any, y: Any) -> tuple[Any, Any]:
        rows = self.zeros(matrix.shape[1] - 1)
        return rows, lambda i: self.combine(matrix[i, 1:], rows, h, y if matrix[i, 0] else None)

    def inner(self, a: Any, b: Any) -> Any:
        return self.mp.fdot(a.flat, b.flat)

    def total(self, values: Any) -> Any:
        return self.mp.fsum(values.flat)

    def finite(self, values: Any, more: Any = None) -> bool:
        return all(map(self.mp.isfinite, [*values.flat, *(() if more is None else more)]))

    def bounded(self, value: Any) -> Any:
        huge = self.mp.ldexp(1, 1000 * self.mp.prec)
        return self.maximum(self.minimum(value, huge), 1 / huge)

    def sqrt(self, value: Any) -> Any:
        return self.mp.sqrt(value)

    def log2(self, value: Any) -> Any:
        mantissa, exponent = self.mp.frexp(value or self.bounded(value))
        return math.log2(mantissa) + exponent

    def exp2(self, value: Any, factor: Any = 1) -> Any:
        return self.mp.ldexp(2.0 ** (value % 1), int(value // 1)) * factor
