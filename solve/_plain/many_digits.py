"""Users' functions on mpmath numbers."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from .._precision import Precision


def in_many_digits(fun: Callable[..., Any], precision: Precision) -> Callable[..., Any]:
    """Hand `fun` numbers that NumPy's functions accept, and that object to being made floats."""
    if precision.digits is None:
        return fun
    from mpmath import mp
    from mpmath.ctx_mp import MPContext

    context: Any = MPContext()
    with precision.working():
        context.prec = mp.prec
    for name in ("exp", "log", "log10", "expm1", "log1p", "sqrt", "cbrt", "floor", "sign"):
        _teach(context, name, name)
    for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh"):
        _teach(context, name, name)
        _teach(context, f"arc{name}", f"a{name}")
    _teach(context, "arctan2", "atan2")
    _teach(context, "hypot", "hypot")

    def to_float(number: Any) -> float:
        warnings.warn(
            "a function turns the time or the state into a float, as the math module does, and so "
            f"works with 16 digits, not {precision.digits}; use mpmath's or NumPy's functions",
            RuntimeWarning,
            stacklevel=2,
        )
        return float(mp.convert(number))

    context.mpf.__float__ = to_float
    adopt = np.frompyfunc(context.convert, 1, 1)

    def call(t: Any, y: np.ndarray, *args: Any) -> Any:
        numbers = [context.convert(arg) if hasattr(arg, "_mpf_") else arg for arg in args]
        return fun(context.convert(t), adopt(y), *numbers)

    return call


def _teach(context: Any, method: str, function: str) -> None:
    for kind in (context.mpf, context.mpc):
        setattr(kind, method, lambda *operands: getattr(context, function)(*operands))
