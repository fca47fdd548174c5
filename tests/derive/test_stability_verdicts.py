"""Stability and structure of exact tables, with the degenerate cases."""

import pytest
from sympy import FiniteSet, I, Interval, Rational, Symbol, cancel, ones, oo, sqrt

from stepsmith import derive
from stepsmith.derive import verify
from stepsmith.methods import Multistep, PredictorCorrector, Rosenbrock, RungeKutta

z, zeta, a = Symbol("z"), Symbol("zeta"), Symbol("a")
HALF = Rational(1, 2)


def sdirk(g):
    return RungeKutta([[g], [1 - 2 * g, g]], [HALF, HALF])


@pytest.mark.parametrize(
    ("table", "stable"),
    [
        ("rk4", ""),
        ("gauss3", "I A algebraic"),
        ("esdirk4", "I A strong L"),
        ("radau-iia7", "I A strong L algebraic"),
        ("lobatto-iiia3", "I A"),
        ("lobatto-iiic5", "I A strong L algebraic"),
        (sdirk((3 + sqrt(3)) / 6), "I A strong algebraic"),
        (sdirk((3 - sqrt(3)) / 6), ""),
        (RungeKutta([["1/2 - 1/10**15"]], [1]), ""),
        (RungeKutta([[1, 0], [0, -1]], [1, 0]), "I A strong L algebraic"),  # a cancelled pole
        (RungeKutta([[1, 0], [0, "-1/10"]], ["1001/1000", "-1/1000"]), "I"),  # a pole at -10
        (RungeKutta([[0, 1], [-1, 0]], [HALF, HALF]), ""),  # poles on the axis
    ],
)
def test_kinds_of_stability(table, stable):
    report = verify(table)
    found = {
        "I": report.i_stable,
        "A": report.a_stable,
        "strong": report.strongly_a_stable,
        "L": report.l_stable,
        "algebraic": report.algebraically_stable,
    }
    assert found == {key: key in stable.split() for key in found}


def test_stability_function_and_its_companions():
    report = verify(derive.collocation([Rational(1, 3), 1]))
    assert cancel(report.stability_function - (1 + z / 3) / (1 - 2 * z / 3 + z**2 / 6)) == 0
    assert (report.r_infinity, report.e_polynomial) == (0, Symbol("y") ** 4 / 36)
    assert (verify("rk4").dispersion_order, verify("rk4").dissipation_order) == (4, 5)
    assert (verify("gauss2").dispersion_order, verify("gauss2").dissipation_order) == (4, oo)
    with pytest.raises(TypeError, match="stability_polynomial"):
        derive.stability_function("ab2")


@pytest.mark.parametrize(
    ("table", "real", "imaginary"),
    [
        ("rk4", 2.785293563405282, 8**0.5),
        ("dp5", 3.306567892634947, 0.99718900863253),
        (RungeKutta([[], ["1/4"]], [HALF, HALF]), 8, 0),  # R touches -1 at z = -4
        ("ab2", 1, 0),
        ("am3", 6, 0),
        (Multistep([-1, 0, 1], [0, 2, 0]), 0, 1),
        ("milne-simpson2", 0, 3**0.5),
        ("bdf7", 0, 0),
    ],
)
def test_intervals(table, real, imaginary):
    report = verify(table)
    found = float(report.real_interval), float(report.imaginary_interval)
    assert found == pytest.approx((real, imaginary), rel=1e-13, abs=0)


def test_a_faint_excess_at_the_origin_leaves_no_imaginary_interval():
    assert verify("pd8").imaginary_interval == 0


@pytest.mark.parametrize(
    ("name", "angle"),
    [
        ("bdf2", 90),
        ("bdf3", 86.03236686),
        ("bdf4", 73.35167047),
        ("bdf5", 51.83975584),
        ("bdf6", 17.83977779),
        ("nystrom2", 0),
    ],
)
def test_multistep_angles(name, angle):
    assert float(verify(name).a_alpha_degrees) == pytest.approx(angle, abs=1e-8)


def test_one_step_angle():
    # On |z| = 1, R = 1 + 1/(2 cos arg z), which passes -1 at cos α = 1/4.
    report = verify(RungeKutta([[0, 1], [-1, 0]], [HALF, HALF]))
    assert cancel(report.stability_function - 1 - z / (1 + z**2)) == 0
    assert float(report.a_alpha_degrees) == pytest.approx(75.52248781407008, abs=1e-12)


def test_membership_is_exact_on_the_boundary():
    rk4, leapfrog = verify("rk4"), verify("nystrom2")
    assert rk4.is_stable(sqrt(8) * I)
    assert not rk4.is_stable((sqrt(8) + Rational(1, 10**40)) * I)
    assert verify("bs3").is_stable(0.032 + 1.114j)
    assert not rk4.is_stable(0.032 + 1.114j)
    assert leapfrog.is_stable(0.999j)
    assert not leapfrog.is_stable(1j)  # a double root
    assert not verify("bdf1").is_stable(1)  # a pole
    assert verify("kvaerno3").is_stable(-1e9 + sqrt(2) * I)
    with pytest.raises(ValueError, match="finite"):
        rk4.is_stable(float("nan"))


@pytest.mark.parametrize(
    ("alpha", "zero", "strong", "words"),
    [
        (["-1/2", 2, "-5/2", 1], False, False, "multiple root 1,"),
        (["1/2", "-1/2", "-3/2", "1/2", 1], False, False, "multiple root -1,"),
        ([2, -3, 1], False, False, "root 2,"),
        ([-1, 0, 1], True, False, "simple"),
        (["-6561/10000", "35721/10000", "-972/125", "423/50", "-23/5", 1], True, True, "simple"),
    ],
)
def test_root_condition_and_its_witness(alpha, zero, strong, words):
    report = verify(Multistep(alpha, [0] * (len(alpha) - 1) + [1]))
    assert (report.zero_stable, report.strongly_stable) == (zero, strong)
    assert report.weakly_stable == (zero and not strong)
    assert words in report.evidence["zero_stable"]


def test_common_factor_barriers_and_convergence():
    doubled = verify(Multistep([-1, 0, 1], [HALF, 1, HALF]))
    assert (doubled.common_factor, doubled.a_stable, doubled.symmetric) == (zeta + 1, True, True)
    simpson = verify("milne-simpson2")
    assert (simpson.first_barrier, simpson.second_barrier) == ("at", "beyond")
    greedy = verify(Multistep([-5, 4, 1], [2, 4, 0]))
    assert (greedy.order, greedy.first_barrier, greedy.convergent) == (3, "beyond", False)


@pytest.mark.parametrize(
    ("table", "coefficient"),
    [
        ("rk4", 0),
        ("euler", 1),
        ("ssprk104", 6),
        ("gauss1", 2),
        ("gauss4", 0),
        ("radau-iia1", oo),
        (RungeKutta([[], [1], [-1, 5]], [HALF, HALF, 0]), 1),  # the negative entry is not used
        (RungeKutta([[], ["1/4"]], [HALF, HALF]), 4 - 2 * sqrt(2)),
        (Multistep(["-1/4", 0, "-3/4", 1], [0, 0, "3/2", 0]), HALF),
        ("am2", 2),
        ("bdf2", 0),
    ],
)
def test_ssp_coefficient(table, coefficient):
    assert verify(table).ssp_coefficient == coefficient


def test_a_reducible_table_is_judged_as_the_method_that_it_is():
    report = verify(RungeKutta([[HALF, 0], [HALF, 0]], [HALF, HALF]))  # the midpoint rule, twice
    assert report.reducible and report.symplectic and report.symmetric and report.b_stable
    assert report.algebraically_stable is False
    assert "m[2,2] = -b[2]² < 0" in report.evidence["algebraically_stable"]
    cancelling = verify(RungeKutta([[HALF, 0, 0], [0, 7, 0], [0, 0, 7]], [1, 3, -3]))
    assert cancelling.symplectic and cancelling.symmetric and cancelling.ssp_coefficient == 2


@pytest.mark.parametrize(
    ("name", "structure", "true"),
    [
        ("dp5", "explicit", "stiffly_accurate fsal reducible"),
        ("sdirk4", "SDIRK", "stiffly_accurate"),
        ("esdirk4", "ESDIRK", "stiffly_accurate fsal"),
        ("lobatto-iiib2", "DIRK", "symmetric"),
        ("gauss6", "fully implicit", "collocation symmetric symplectic"),
        ("radau-ia3", "fully implicit", ""),
        ("radau-iia6", "fully implicit", "collocation stiffly_accurate"),
        ("lobatto-iiia6", "fully implicit", "collocation stiffly_accurate fsal symmetric"),
        ("lobatto-iiib6", "fully implicit", "symmetric"),
        ("lobatto-iiic6", "fully implicit", "stiffly_accurate"),
    ],
)
def test_structure(name, structure, true):
    report = verify(name)
    keys = ("collocation", "stiffly_accurate", "fsal", "reducible", "symmetric", "symplectic")
    assert report.structure == structure
    assert {key: getattr(report, key) for key in keys} == {k: k in true.split() for k in keys}


def test_ode23s():
    g = 1 / (2 + sqrt(2))
    report = verify(Rosenbrock([[], [HALF]], [0, 1], Gamma=[[g], [-g, g]]))
    assert (report.order, report.w_order, report.l_stable) == (2, 2, True)
    difference = report.stability_function - (1 + (1 - 2 * g) * z) / (1 - g * z) ** 2
    assert all(abs(difference.subs(z, x).n(30)) < 1e-25 for x in range(-4, 1))


@pytest.mark.parametrize(
    ("corrector", "final", "order", "interval"),
    [
        ("am3", True, 3, Rational(12, 5)),
        ("am3", False, 3, Rational(6, 11)),
        ("am2", True, 2, 2),
        ("am2", False, 2, HALF),
    ],
)
def test_predictor_corrector(corrector, final, order, interval):
    report = verify(PredictorCorrector("ab2", corrector, final_evaluation=final))
    assert (report.order, report.real_interval, report.a_stable) == (order, interval, False)


def test_each_correction_gains_one_order():
    orders = [derive.order(PredictorCorrector("ab1", "am4", m)) for m in (1, 2, 3, 4)]
    assert orders == [2, 3, 4, 4]


@pytest.mark.parametrize(
    ("table", "values"),
    [
        (RungeKutta([[a]], [1]), Interval(HALF, oo)),
        (Multistep([-1, 1], [1 - a, a]), Interval(HALF, oo)),
        (sdirk(a), Interval(Rational(1, 4), oo)),
        (RungeKutta([[1 / a]], [1]), Interval.Lopen(0, 2)),
        (RungeKutta([[HALF - a**2]], [1]), FiniteSet(0)),
        (RungeKutta([[sqrt(2) * a]], [1]), Interval(sqrt(2) / 4, oo)),
    ],
)
def test_values_of_a_free_symbol_that_are_a_stable(table, values):
    assert verify(table).a_stable_set == values


def test_a_family_of_two_step_methods():
    report = verify(Multistep([a - 1, -a, 1], [0, 0, 2 - a]))
    assert (report.order, report.zero_stable_set) == (1, Interval.Ropen(0, 2))
    assert [condition.lhs for condition in report.next_order_conditions] == [a - Rational(4, 3)]
    assert report.zero_stable is None
    assert report.evidence["zero_stable"] == "undecided: it depends on a"


def test_conditions_for_one_order_more():
    (condition,) = verify(sdirk(a)).next_order_conditions
    assert condition.lhs == a**2 - a + Rational(1, 6)
    explicit = RungeKutta([[], [a]], [1 - 1 / (2 * a), 1 / (2 * a)])
    assert verify(explicit).next_order_conditions == [False]


def test_the_witness_against_algebraic_stability_can_be_checked():
    table = sdirk(Rational(1, 5))
    M = (table.A + table.A.T) / 2 - ones(2, 2) / 4
    assert (
        "M = BA + AᵀB - bbᵀ has vᵀMv = -1/20 for v = (1, 0)" in verify(table).evidence["b_stable"]
    )
    assert M[0, 0] == Rational(-1, 20)
