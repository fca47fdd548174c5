"""Exact solutions of linear differential equations with constant coefficients."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import sympy
from sympy.simplify.fu import TR8

from .systems import Vector, expression, system, vector
from .time_limit import within

TIME_LIMIT = 30  # seconds: SymPy may search for an integral without end


def closed_form(rhs: Any, state: Any, time: sympy.Symbol, y0: Any, t0: Any = 0) -> Vector:
    """The solution of y' = rhs = M y + g(time), y(t0) = y0, by variation of constants.

    M is constant. It and y0 may hold symbols; the result is then for their general values.
    For equations of higher order, pass on what `first_order` returns.

    >>> t, x, v = sympy.symbols("t x v")
    >>> closed_form([v, sympy.cos(t) - x], [x, v], t, [0, 0])[0]
    t*sin(t)/2
    """
    field, symbols = system(rhs, state, time)
    matrix = sympy.Matrix(field).jacobian(symbols).applyfunc(sympy.cancel)
    forcing = sympy.Matrix(field).xreplace(dict.fromkeys(symbols, sympy.S.Zero))
    if matrix.has(time, *symbols) or any(f.has(*symbols) for f in _switches(field)):
        raise ValueError(
            "a closed form needs equations that are linear, with constant coefficients"
        )
    start = sympy.Matrix(vector(y0, "y0", len(symbols)))
    task = matrix, forcing, time, start, expression(t0, "t0")
    try:
        return within(TIME_LIMIT, _vary_constants, *task)
    except TimeoutError:
        raise ValueError(f"no closed form was found in {TIME_LIMIT} s") from None


def _switches(field: Vector) -> set[Any]:
    """The piecewise parts, whose jumps a derivative does not show."""
    return sympy.Tuple(*field).atoms(sympy.Piecewise)


def _vary_constants(matrix: Any, forcing: Any, time: sympy.Symbol, y0: Any, t0: Any) -> Vector:
    t = sympy.Dummy("t", real=True)
    flow, roots = _exponential(matrix, t)
    integrand = (flow.subs(t, -t) * forcing.subs(time, t)).applyfunc(_as_sum)
    primitive = integrand.applyfunc(
        lambda f: sympy.Add(*(_primitive(term, t) for term in sympy.Add.make_args(f)))
    )
    if primitive.has(sympy.Integral):
        raise ValueError("the forcing leads to an integral that has no closed form")
    constants = flow.subs(t, -t0) * y0 - primitive.subs(t, t0)
    if constants.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
        raise ValueError(f"the forcing cannot be integrated from {time} = {t0}")
    solution = flow * (constants + primitive)
    # Multiplying out gains nothing where the roots stay as symbols.
    tidy: Any = solution if roots else (_collect(_as_sum(y), t) for y in solution)
    return tuple(y.xreplace(roots | {t: time}) for y in tidy)


def _primitive(term: Any, t: sympy.Symbol) -> Any:
    constant, varying = term.as_independent(t, as_Add=False)
    if (wave := _integrated_wave(varying, t)) is not None:
        return constant * wave
    if varying.has(sympy.Heaviside, sympy.Abs, sympy.sign):  # by pieces, the result is continuous
        varying = varying.rewrite([sympy.Heaviside, sympy.Abs, sympy.sign], sympy.Piecewise)
    return constant * sympy.integrate(sympy.powsimp(varying), t, conds="none")


def _integrated_wave(term: Any, t: sympy.Symbol) -> Any:
    """∫ t^k exp(at) (P cos bt + Q sin bt) by parts, far sooner than SymPy; None for other terms."""
    k, exponent, angle, P, Q = 0, sympy.S.Zero, sympy.S.Zero, 1, 0
    for factor in sympy.Mul.make_args(term):
        base, power = factor.as_base_exp()
        if base is sympy.E:
            exponent += power
        elif base == t and power.is_Integer and power > 0:
            k = int(power)
        elif isinstance(factor, sympy.sin | sympy.cos) and angle == 0:
            angle, P, Q = (
                factor.args[0],
                int(factor.func is sympy.cos),
                int(factor.func is sympy.sin),
            )
        elif factor != 1:
            return None
    a, b = (sympy.expand(sympy.diff(part, t)) for part in (exponent, angle))
    if a.has(t) or b.has(t) or a == b == 0:
        return None
    total, size = 0, sympy.expand(a**2 + b**2)
    for power in range(k, -1, -1):
        P, Q = (a * P - b * Q) / size, (b * P + a * Q) / size
        total += t**power * sympy.exp(exponent) * (P * sympy.cos(angle) + Q * sympy.sin(angle))
        P, Q = -power * P, -power * Q
    return total


def _as_sum(value: Any) -> Any:
    """Multiplied out, with products of sines and cosines turned into sums."""
    return sympy.expand(TR8(sympy.expand(value, power_exp=False)), power_exp=False)


def _collect(value: Any, time: sympy.Symbol) -> sympy.Expr:
    """One term for each function of time."""
    terms: dict[Any, Any] = {}
    for term in sympy.Add.make_args(value):
        constant, varying = sympy.powsimp(sympy.factor_terms(term)).as_independent(
            time, as_Add=False
        )
        terms[varying] = terms.get(varying, 0) + constant
    return sympy.Add(*(_shorten(constant) * varying for varying, constant in terms.items()))


def _shorten(constant: Any) -> Any:
    if constant.has(sympy.Dummy):
        return constant
    return sympy.factor(constant) if constant.free_symbols else sympy.radsimp(constant).expand()


def _exponential(matrix: Any, time: sympy.Symbol) -> tuple[Any, dict[Any, Any]]:
    """exp(matrix·time) in real form, and the values of the symbols that stand for hard roots.

    By Cayley-Hamilton it follows from the inverse Laplace transform of 1/χ, a sum of residues.
    """
    s, shift = sympy.Dummy("s"), sympy.Dummy("shift")
    chi = sympy.Poly(matrix.charpoly().all_coeffs(), s).as_expr()
    response, roots = sympy.S.Zero, {}
    for factor, times in sympy.Poly(chi, s, extension=True).factor_list()[1]:
        taylor = sympy.Poly(chi.subs(s, s + shift), shift).all_coeffs()[::-1]
        cofactor = sum(c * shift**k for k, c in enumerate(taylor[times:]))
        residue = sympy.diff(sympy.exp(shift * time) / cofactor, shift, times - 1).subs(shift, 0)
        top, bottom = sympy.fraction(sympy.together(residue / sympy.factorial(times - 1)))
        residue = sympy.rem(top * sympy.invert(bottom, factor.as_expr(), s), factor.as_expr(), s)
        for real, imaginary in _roots(factor, roots):
            if imaginary == 0:
                response += residue.subs(s, real) * sympy.exp(real * time)
            else:
                value = sympy.expand(residue.subs(s, real + shift * imaginary))
                parts = sympy.Poly(sympy.rem(value, shift**2 + 1, shift), shift)
                wave = parts.nth(0) * sympy.cos(imaginary * time)
                wave -= parts.nth(1) * sympy.sin(imaginary * time)
                response += 2 * sympy.exp(real * time) * wave
    flow, horner = matrix * 0, matrix * 0
    for k, coefficient in enumerate(sympy.Poly(chi, s).all_coeffs()[:-1]):
        horner = horner * matrix + coefficient * sympy.eye(matrix.rows)
        flow += horner * sympy.diff(response, time, matrix.rows - 1 - k)
    return flow.applyfunc(lambda entry: _collect(sympy.expand(entry), time)), roots


def _roots(factor: sympy.Poly, names: dict[Any, Any]) -> Iterator[tuple[Any, Any]]:
    """Real and imaginary part of each real root, and of one root from each conjugate pair."""
    coefficients = factor.monic().all_coeffs()
    if factor.degree() == 1:
        yield -coefficients[1], 0
    elif factor.degree() == 2:
        centre = -coefficients[1] / 2
        square = sympy.factor(centre**2 - coefficients[2])
        if square.is_negative or (not square.is_number and square.could_extract_minus_sign()):
            yield centre, sympy.powdenest(sympy.sqrt(-square), force=True)
        else:
            yield from ((centre + sign * sympy.sqrt(square), 0) for sign in (1, -1))
    elif all(c.is_Rational for c in coefficients):
        roots: list[Any] = factor.all_roots(radicals=False)
        real = [root for root in roots if root.is_real]
        for root in real + roots[len(real) + 1 :: 2]:
            x, y = sympy.Dummy(real=True), sympy.Dummy(positive=True)
            names |= {x: sympy.re(root), y: sympy.im(root)}
            yield x, 0 if root.is_real else y
    else:
        raise ValueError(f"the eigenvalues, roots of {factor.as_expr()}, have no closed form")
