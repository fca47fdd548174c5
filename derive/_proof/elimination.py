"""The values of u at which the real roots in x of polynomials in (x, u) can change their pattern.

Between two such values the roots neither meet nor escape, so one exact test stands for the whole
interval. This is the projection step of cylindrical algebraic decomposition.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import combinations
from typing import Any

from flint import fmpq_mpoly_ctx, fmpq_poly

from .limits import MAX_ELIMINATION_DEGREE, Undecided
from .real_roots import in_last_variable

# θ generates the number field.
RING = fmpq_mpoly_ctx.get(("theta", "x", "u"), "lex")


def critical_polynomials(polynomials: Iterable[Any], modulus: fmpq_poly | None) -> list[fmpq_poly]:
    """For elements of `RING`, where θ is a root of `modulus`."""
    factors = []
    for polynomial in polynomials:
        if modulus is not None and polynomial.degrees()[0] > 0:
            _check(polynomial, polynomial, modulus.degree() ** 2)
            equation = RING.from_dict({(k, 0, 0): c for k, c in enumerate(modulus.coeffs())})
            polynomial = equation.resultant(polynomial, "theta")
        factors += [factor for factor, _ in polynomial.factor()[1] if factor not in factors]
    critical = [_leading(factor) for factor in factors]
    moving = [factor for factor in factors if factor.degrees()[1] > 0]
    for factor in moving:
        _check(factor, factor)
        critical.append(factor.resultant(factor.derivative("x"), "x"))
    for left, right in combinations(moving, 2):
        _check(left, right)
        critical.append(left.resultant(right, "x"))
    return [in_last_variable(polynomial) for polynomial in critical]


def _leading(polynomial: Any) -> Any:
    top = polynomial.degrees()[1]
    return RING.from_dict({(0, 0, u): c for (_, x, u), c in polynomial.terms() if x == top})


def _check(left: Any, right: Any, growth: int = 1) -> None:
    (_, a, b), (_, c, d) = left.degrees(), right.degrees()
    degree = (a * d + b * c) * growth
    if degree > MAX_ELIMINATION_DEGREE:
        raise Undecided(
            f"it needs a discriminant of degree {degree}, past the limit of {MAX_ELIMINATION_DEGREE}"
        )
