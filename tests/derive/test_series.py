"""Error series, modified equations and Taylor derivatives, against direct expansions."""

from math import factorial

import pytest
import sympy
from sympy import I
from sympy import Rational as R

from stepsmith import derive, methods

h, t, x, y = sympy.symbols("h t x y")


def truncated(value, order):
    value = sympy.expand(value)
    return sum(value.coeff(h, k) * h**k for k in range(order + 1))


def explicit_step(table, f, order):
    """One step of y' = f(t, y) from (t, y), as a polynomial in h."""
    slopes = []
    for row, c in zip(table.A.tolist(), table.c, strict=True):
        stage = y + h * sum(a * k for a, k in zip(row, slopes, strict=False))
        slopes.append(truncated(f.xreplace({y: stage, t: t + c * h}), order))
    return truncated(y + h * sum(b * k for b, k in zip(table.b, slopes, strict=True)), order)


def flow(f, order):
    derivatives = derive.taylor_derivatives(f, y, order, time=t)
    terms = (d * h**k / factorial(k) for k, (d,) in enumerate(derivatives, 1))
    return truncated(y + sum(terms), order)


def test_taylor_derivatives_are_those_of_the_solution():
    solution = 1 / (1 + t**2)
    for k, (found,) in enumerate(derive.taylor_derivatives(-2 * t * y**2, y, 4, time=t), 1):
        assert sympy.cancel(found.subs(y, solution) - solution.diff(t, k)) == 0


def test_the_regions_of_the_taylor_methods_are_not_nested():
    reports = [derive.verify(name) for name in ("euler", "heun2", "kutta3", "rk4")]
    assert [r.is_stable(0.032 + 1.114j) for r in reports[2:]] == [True, False]
    circle = [-1 + (1 + I * R(k, 3)) / (1 - I * R(k, 3)) for k in range(12)]
    assert all(report.is_stable(sympy.expand_complex(z)) for z in circle for report in reports[:3])


@pytest.mark.parametrize("name", ["bdf2", "am3", "leapfrog"])
def test_error_series_of_a_multistep_method(name):
    table, u = methods.get(name), sympy.Function("u")
    series = derive.error_series(table).removeO().subs(u(t), sympy.exp(2 * t)).doit().subs(t, 0)
    pairs = enumerate(zip(table.alpha, table.beta, strict=True))
    direct = sum((a - 2 * h * b) * sympy.exp(2 * j * h) for j, (a, b) in pairs)
    assert series == direct.series(h, 0, table.order + 3).removeO()


@pytest.mark.parametrize("name", ["euler", "heun3"])
def test_error_series_of_a_runge_kutta_method(name):
    table, f = methods.get(name), y**4 + y
    series = derive.error_series(table).removeO()
    for m in range(1, 6):
        series = series.replace(
            sympy.Function("f" + "'" * m), lambda *v, m=m: f.diff(y, m) * sympy.Mul(*v)
        )
    order = table.order + 2
    direct = flow(f, order) - explicit_step(table, f, order)
    assert sympy.expand(series.subs(sympy.Symbol("f"), f) - direct) == 0


def test_the_flow_of_the_modified_equation_is_the_step():
    name, f = "ralston2", y**2 + t
    (modified,) = derive.modified_equation(name, [f], [y], 3, time=t)
    assert flow(modified, 4) == explicit_step(methods.get(name), f, 4)


def test_a_symplectic_method_has_an_even_hamiltonian_modified_equation():
    f, g = derive.modified_equation("gauss1", [y, -sympy.sin(x)], [x, y], 4)
    assert sympy.simplify(f.diff(x) + g.diff(y)) == 0
    assert [bool(f.coeff(h, k)) for k in range(5)] == [True, False, True, False, True]


def test_the_step_never_shares_a_name_with_the_system():
    assert derive.modified_equation("euler", -h, h, 1) == (-h - h * sympy.Symbol("h_") / 2,)


def test_refusals_name_the_cause():
    with pytest.raises(ValueError, match="one-step method"):
        derive.modified_equation("bdf2", [y], [y], 1)
    with pytest.raises(ValueError, match="from 0 to 11"):
        derive.error_series("gauss9")
    with pytest.raises(TypeError, match="SymPy expressions"):
        derive.taylor_derivatives(["__import__('os').getcwd()"], [y], 2)
    with pytest.raises(ValueError, match="rhs has 1 entries"):
        derive.taylor_derivatives([y], [x, y], 2)


def test_an_absolute_value_is_differentiated_along_the_real_line():
    speed = sympy.Symbol("speed")
    _, (second,) = derive.taylor_derivatives([-speed * abs(speed)], [speed], 2)
    assert second.subs(speed, -3) == -54
