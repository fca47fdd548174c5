"""What the operations of a graph mean in compiled code."""

import math
import operator
import struct
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from .._trace.graph import FUNCTIONS, Library
from .._trace.libraries import ARITHMETIC
from .code import Code
from .values import Value

_ROUNDER = 1.5 * 2**52
"""Adding this leaves the nearest integer in the low bits."""


def library(code: Code) -> Library:
    def number(compare: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
        return lambda a, b: code.select(compare(a, b), 1.0, 0.0)

    return {
        **ARITHMETIC,
        **{name: partial(_from_libm, code, name) for name in (*FUNCTIONS, "atan2")},
        **{name: partial(code.intrinsic, name) for name in ("sqrt", "floor")},
        "constant": float,
        "pi": lambda: math.pi,
        "div": partial(_divide, code),
        "pow": partial(_power, code),
        "lt": number(operator.lt),
        "le": number(operator.le),
        "eq": number(operator.eq),
        "where": lambda condition, a, b: code.select(condition != 0, a, b),
    }


def _divide(code: Code, a: Any, b: Any) -> Any:
    return a / b if isinstance(b, Value) or b != 0 else code.arithmetic("fdiv", a, b)


def _from_libm(code: Code, name: str, *operands: Any) -> Value:
    texts = [code.text(operand) for operand in operands]
    if code.lanes == 1:
        return Value(
            code, code.pure(code.declared("double", name, *[("double", x) for x in texts]))
        )
    result = "poison"
    for lane in range(code.lanes):
        typed = [
            ("double", code.pure(f"extractelement {code.real} {x}, i32 {lane}")) for x in texts
        ]
        value = code.pure(code.declared("double", name, *typed))
        result = code.pure(f"insertelement {code.real} {result}, double {value}, i32 {lane}")
    return Value(code, result)


def _power(code: Code, base: Any, exponent: Any) -> Any:
    if isinstance(exponent, Value) or not abs(exponent) <= 16 or exponent % 0.5:
        return _from_libm(code, "pow", base, exponent)
    result = 1.0
    for bit in bin(int(abs(exponent)))[2:]:
        result = result * result * base if bit == "1" else result * result
    if exponent % 1:
        result = result * code.intrinsic("sqrt", base)
    return result if exponent >= 0 else _divide(code, 1.0, result)


def polynomial(coefficients: Sequence[Any], x: Any) -> Any:
    """By Estrin's scheme, whose chain of dependent operations is short."""
    while len(coefficients) > 1:
        pairs = zip(coefficients[::2], [*coefficients[1::2], 0], strict=False)
        coefficients, x = [low + high * x for low, high in pairs], x * x
    return coefficients[0]


def _bits(code: Code, value: Any) -> str:
    return code.pure(f"bitcast {code.real} {code.text(value)} to {code.integer}")


def _from_bits(code: Code, bits: str) -> Value:
    return Value(code, code.pure(f"bitcast {code.integer} {bits} to {code.real}"))


def _integer(code: Code, instruction: str, a: str, b: str | int) -> str:
    second = code.spread("i64", b) if isinstance(b, int) else b
    return code.pure(f"{instruction} {code.integer} {a}, {second}")


# The step controller takes these two at every step. Inline, they cost no call and fill SIMD lanes.


def log2(code: Code, value: Any) -> Value:
    """The exponent, plus the series of atanh for a mantissa between 1/√2 and √2."""
    bits = _bits(code, value)
    (lowest,) = struct.unpack("q", struct.pack("d", 0.5**0.5))
    exponent = _integer(code, "ashr", _integer(code, "sub", bits, lowest), 52)
    mantissa = _from_bits(code, _integer(code, "sub", bits, _integer(code, "shl", exponent, 52)))
    short = code.vector_of("i32")
    exponent = code.pure(f"trunc {code.integer} {exponent} to {short}")
    whole = Value(code, code.pure(f"sitofp {short} {exponent} to {code.real}"))
    z = (mantissa - 1) / (mantissa + 1)
    return whole + z * polynomial([2 / math.log(2) / k for k in (1, 3, 5, 7, 9)], z * z)


def exp2(code: Code, value: Any) -> Value:
    """For a value between -1022 and 1023."""
    shifted = code.arithmetic("fadd", value, _ROUNDER)
    scale = _integer(code, "shl", _integer(code, "add", _bits(code, shifted), 1023), 52)
    series = [math.log(2) ** k / math.factorial(k) for k in range(9)]
    return polynomial(series, value - (shifted - _ROUNDER)) * _from_bits(code, scale)
