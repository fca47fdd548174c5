"""Exact solutions of linear recurrences with constant coefficients."""

from __future__ import annotations

from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from .systems import expression, vector


def solve_recurrence(equation: Any, sequence: Any, start: Any = None) -> sympy.Expr:
    """The closed form of a linear recurrence with constant coefficients, such as a method's.

    `start` lists u(0), u(1), ...; by default they stay as symbols. The forcing may hold
    polynomials, exponentials, sines and cosines.

    >>> n, u = sympy.Symbol("n"), sympy.Function("u")
    >>> solve_recurrence(sympy.Eq(u(n + 2), 3 * u(n + 1) - 2 * u(n)), u(n), [0, 1])
    2**n - 1
    """
    if not (isinstance(sequence, AppliedUndef) and sequence.args[0].is_Symbol):
        raise TypeError(
            f"sequence must be a SymPy function of a symbol, like u(n), not {sequence!r}"
        )
    u: Any = sequence.func
    n: Any = sequence.args[0]
    side = equation.lhs - equation.rhs if isinstance(equation, sympy.Eq) else equation  # pyright: ignore[reportOperatorIssue]
    residual = expression(side, "equation")
    terms = residual.atoms(u)
    shifts = [term.args[0] - n for term in terms]
    if not all(shift.is_Integer for shift in shifts) or len(shifts) < 2:
        raise ValueError(f"the equation must relate two or more terms {u}({n} + integer)")
    if any(residual.diff(term).has(n) for term in terms):
        raise ValueError(
            "a closed form needs a recurrence that is linear, with constant coefficients"
        )
    steps = int(max(shifts) - min(shifts))
    values = [u(k) for k in range(steps)] if start is None else vector(start, "start")
    if len(values) != steps:
        raise ValueError(f"start must list {steps} values, not {len(values)}")

    residual = residual.subs(n, n - min(shifts))
    weights = [residual.diff(u(n + k)) for k in range(steps + 1)]
    forcing = residual.subs(dict.fromkeys(residual.atoms(u), 0))
    characteristic = sympy.Poly(weights[::-1], sympy.Dummy())
    roots: dict[Any, Any] = sympy.roots(characteristic, cubics=False, quartics=False)
    if sum(roots.values()) < steps:
        if not all(weight.is_Rational for weight in weights):
            raise ValueError("the roots of the characteristic polynomial have no closed form")
        roots = dict(characteristic.all_roots(multiple=False))
    particular = _particular(weights, -forcing, n)
    basis = [n**k * root**n for root, times in roots.items() for k in range(times)]
    at_start = sympy.Matrix(steps, steps, lambda i, j: basis[j].subs(n, i))
    gaps = sympy.Matrix([value - particular.subs(n, k) for k, value in enumerate(values)])
    constants = at_start.adjugate() * gaps / at_start.det(method="berkowitz")
    tidy = (lambda c: c) if at_start.has(sympy.CRootOf) else (lambda c: sympy.radsimp(c).expand())
    return particular + sum(tidy(c) * f for c, f in zip(constants, basis, strict=True))


def _particular(weights: list[Any], forcing: Any, n: sympy.Symbol) -> Any:
    """One solution of Σ weights[j] u(n + j) = forcing, by undetermined coefficients."""
    solution: Any = sympy.S.Zero
    waves = forcing.rewrite([sympy.sin, sympy.cos], sympy.exp)
    for term in sympy.Add.make_args(sympy.expand(waves)):
        degree = sympy.S(term.as_powers_dict()[n])
        power = term / n**degree
        base = sympy.simplify(power.subs(n, n + 1) / power) if term != 0 else sympy.S.One
        if base.has(n) or not degree.is_Integer or degree < 0:
            raise ValueError(f"the forcing {term} is no polynomial times an exponential")
        # Where the base is a characteristic root, the first moments vanish: that is resonance.
        moments = (
            sympy.simplify(sympy.Add(*(w * base**j * j**k for j, w in enumerate(weights))))
            for k in range(len(weights))
        )
        resonance, moment = next((k, m) for k, m in enumerate(moments) if m != 0)
        left = sympy.Poly(n**degree, n)
        for k in reversed(range(int(degree) + 1)):
            raised = k + resonance
            coefficient = left.nth(k) / (sympy.binomial(raised, k) * moment)
            image = sum(w * base**j * (n + j) ** raised for j, w in enumerate(weights))
            left = sympy.Poly(left.as_expr() - coefficient * image, n)
            solution += sympy.simplify(coefficient) * n**raised * power
    return solution
