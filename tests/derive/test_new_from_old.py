"""Embedded rows, interpolants, compositions, extrapolation, and Chebyshev and SSP methods."""

import numpy as np
import pytest
import sympy
from sympy import Rational as R

from stepsmith import derive, methods
from stepsmith.methods import RungeKutta, TableError

z = sympy.Symbol("z")


@pytest.mark.parametrize(
    ("name", "embedded", "interpolant"),
    [
        ("rk4", 2, 3),
        ("dp5", 4, 4),
        ("fehlberg45", 5, 3),
        ("pd8", 7, 5),
        ("crouzeix", 2, 2),
        ("lobatto-iiib3", 1, 2),
        ("esdirk4", 3, 4),
        ("gauss9", 8, 9),
        ("tsit5", 4, 4),
    ],
)
def test_the_highest_orders_that_the_stages_allow(name, embedded, interpolant):
    table = derive.with_interpolant(derive.with_embedded(name))
    report = derive.verify(table)
    assert (table.embedded_order, table.dense.order) == (embedded, interpolant)
    assert (report.embedded_order, report.interpolant_order) == (embedded, interpolant)
    numbers = table.floats()
    assert numbers.dense.weights.sum(axis=1) == pytest.approx(numbers.b, abs=1e-8)


def test_an_embedded_row_of_a_given_order():
    assert derive.verify(derive.with_embedded("dp5", 3)).embedded_order == 3


def test_a_row_of_the_methods_own_order_is_given_only_on_request():
    assert derive.with_embedded("ssprk42").embedded_order == 1
    assert derive.verify(derive.with_embedded("ssprk42", 2)).embedded_order == 2


@pytest.mark.parametrize("name", ["esdirk4", "kvaerno4"])
def test_an_implicit_pairs_estimate_stays_bounded(name):
    pair = derive.with_embedded(name).floats()
    stages = np.linalg.solve(np.eye(len(pair.b)) + 1e6 * pair.A, np.ones(len(pair.b)))
    assert 1e-3 < abs(1e6 * (pair.b_hat - pair.b) @ stages) < 10


@pytest.mark.parametrize(("name", "order"), [("butcher6", 4), ("lobatto-iiib2", 1)])
def test_a_blind_estimate_is_announced(name, order):
    with pytest.warns(UserWarning, match="sees no error"):
        assert derive.verify(derive.with_embedded(name)).embedded_order == order


def test_a_method_may_be_a_file(tmp_path):
    methods.save(methods.get("heun3"), tmp_path / "mine.toml")
    assert derive.adjoint(method=tmp_path / "mine.toml") == derive.adjoint("heun3")


def test_a_repeated_stage_gives_no_estimate():
    doubled = RungeKutta([[], [1], [1, 0]], ["1/2", "1/4", "1/4"])
    assert derive.with_embedded(doubled).embedded_order == 1


def test_rows_for_floats_and_for_a_family():
    numbers = methods.get("dp5").floats()
    assert derive.with_embedded(RungeKutta(numbers.A, numbers.b)).embedded_order == 4
    family = derive.with_interpolant(derive.collocation(["a", 1]).replace(dense=None))
    assert derive.verify(family.subs(a="1/5")).interpolant_order == 2


@pytest.mark.parametrize("name", ["rk4", "sdirk3", "radau-iia4", "lobatto-iiib2"])
def test_the_adjoint_undoes_a_step_backwards(name):
    table = derive.adjoint(name)
    product = derive.stability_function(table) * derive.stability_function(name).subs(z, -z)
    assert sympy.simplify(product) == 1
    assert derive.order(table) == table.order == methods.get(name).order
    assert derive.adjoint(table).floats().A.tolist() == methods.get(name).floats().A.tolist()


def test_a_rounded_table_stays_rounded():
    report = derive.verify(derive.adjoint("tsit5"))
    assert (report.order, report.exact, report.warnings) == (5, False, ())


def test_composition():
    assert derive.compose("euler", "backward-euler") == methods.get("trapezoid")
    symmetric = derive.compose("kutta3", derive.adjoint("kutta3"))
    assert (symmetric.order, derive.verify(symmetric).symmetric) == (4, True)
    assert derive.compose("dp5", "dp5").stages == 12
    assert derive.compose("gauss7", "gauss7").order == 14


@pytest.mark.parametrize("outer", ["1/(2 - 2**(1/3))", "1.3512071919596578"])
def test_the_triple_jump(outer):
    table = derive.compose(*["gauss1"] * 3, fractions=[outer, f"1 - 2*{outer}", outer])
    assert (table.order, derive.verify(table).symplectic) == (4, True)


@pytest.mark.parametrize(
    ("name", "asked", "stages", "orders"),
    [
        ("euler", 2, 2, (2, 1)),
        ("euler", 8, 29, (8, 7)),
        ("rk4", 5, 11, (5, 4)),
        ("backward-euler", 3, 6, (3, 2)),
        ("trapezoid", 5, 10, (6, 4)),
        ("gauss2", 6, 6, (6, 4)),
    ],
)
def test_extrapolation(name, asked, stages, orders):
    table = derive.extrapolate(name, asked)
    report = derive.verify(table)
    assert table.stages == stages
    assert (table.order, table.embedded_order) == (report.order, report.embedded_order) == orders


@pytest.mark.parametrize("s", [2, 3, 7])
def test_chebyshev_methods(s):
    first, second = derive.runge_kutta_chebyshev(s, 1), derive.runge_kutta_chebyshev(s)
    assert sympy.expand(derive.stability_function(first) - sympy.chebyshevt(s, 1 + z / s**2)) == 0
    assert derive.verify(first).real_interval == 2 * s**2
    assert derive.order(second) == 2
    assert derive.verify(second).real_interval >= R(2, 3) * (s**2 - 1)


def test_damping_keeps_the_order_and_shortens_the_interval():
    report = derive.verify(derive.runge_kutta_chebyshev(10, damping="2/13"))
    assert report.order == 2
    assert float(report.real_interval) == pytest.approx(0.653 * 99, rel=2e-3)


@pytest.mark.parametrize("s", [2, 5, 12])
def test_optimal_ssp_methods(s):
    report = derive.verify(derive.ssprk2(s))
    assert (report.order, report.ssp_coefficient) == (2, s - 1)


def test_shu_osher_form_as_printed():
    alpha, beta = [[1], ["3/4", "1/4"], ["1/3", 0, "2/3"]], [[1], [0, "1/4"], [0, 0, "2/3"]]
    assert derive.from_shu_osher(alpha, beta) == methods.get("ssprk33")
    assert derive.to_shu_osher("ssprk33")[0][1:, :].tolist() == [
        [1, 0, 0],
        [R(3, 4), R(1, 4), 0],
        [R(1, 3), 0, R(2, 3)],
    ]


@pytest.mark.parametrize(
    "name", ["rk4", "ssprk104", "ssprk54", "sdirk2", "backward-euler", "gauss2"]
)
def test_shu_osher_form_and_back(name):
    original = methods.get(name)
    alpha, beta = derive.to_shu_osher(original)
    table = derive.from_shu_osher(alpha, beta)
    assert table.order == original.order
    assert pytest.approx(original.floats().A, abs=1e-15) == table.floats().A
    assert (min(*alpha, *beta) >= 0) == (name != "gauss2")


@pytest.mark.parametrize("name", ["sdirk4", "tr-bdf2", "backward-euler"])
def test_a_linearly_implicit_method_keeps_the_stability_function(name):
    table = derive.linearly_implicit(name)
    assert (table.kind, table.order) == ("rosenbrock", min(2, methods.get(name).order))
    assert derive.stability_function(table) == derive.stability_function(name)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: derive.with_embedded("euler"), "no embedded row"),
        (lambda: derive.with_embedded("rk4", 3), "no embedded row of order 3"),
        (lambda: derive.with_interpolant(RungeKutta([[]], [2])), "not consistent"),
        (lambda: derive.adjoint("bdf2"), "runge-kutta table"),
        (lambda: derive.compose(), "no methods"),
        (lambda: derive.compose("rk4", "rk4", fractions=[0.5, 0.4]), "sum to 1"),
        (lambda: derive.compose("rk4", "rk4", fractions=[1]), "1 fractions"),
        (lambda: derive.extrapolate("rk4", 4), "from 5"),
        (lambda: derive.extrapolate("euler", 40), "past the limit"),
        (lambda: derive.linearly_implicit("gauss2"), "diagonally implicit"),
        (lambda: derive.from_shu_osher([[1], [0.5, 0.25]], [[1], [0, 0.5]]), "row 2 of alpha"),
        (lambda: derive.from_shu_osher([[1]], [[1], [1]]), "rows"),
        (lambda: derive.to_shu_osher("lobatto-iiib2"), "row sums"),
        (lambda: derive.runge_kutta_chebyshev(5, damping=-1), "damping"),
        (lambda: derive.predictor_corrector("am2", "am2"), "explicit"),
    ],
)
def test_refusals_name_the_cause(call, cause):
    with pytest.raises(TableError, match=cause):
        call()
