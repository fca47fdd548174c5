"""Runge-Kutta and Rosenbrock methods from a tableau with unknowns."""

from functools import cache

import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st
from sympy import Rational as R
from sympy import sqrt

from stepsmith import derive, methods
from stepsmith.methods import RungeKutta

a, z, theta = sympy.symbols("a z theta")
fractions = st.fractions(-2, 2, max_denominator=6)


@cache
def explicit(stages, order, nodes=None):
    return derive.runge_kutta(
        [[None] * i for i in range(stages)], [None] * stages, nodes, order=order
    )


@cache
def sdirk(stages, order, **asked):
    A = [[*[None] * i, "gamma"] for i in range(stages)]
    return derive.runge_kutta(A, [None] * stages, order=order, **asked)


def member(family, values):
    """The family at these values; None at a pole."""
    if any(x.subs(values).has(sympy.zoo, sympy.nan) for x in (*family.A, *family.b)):
        return None
    return family.subs(values)


def holds(family, table):
    """Whether the table is in the family, whose parameters are named for their places."""
    places = {f"{key}{i}": x for key in "bc" for i, x in enumerate(getattr(table, key), 1)}
    places |= {f"a{i + 1}{j + 1}": table.A[i, j] for i in range(table.stages) for j in range(i)}
    found = member(family, {x: places[x.name] for x in family.parameters})
    return found is not None and found == table.replace(dense=None, order=found.order)


def test_two_stages():
    (family,) = derive.runge_kutta([[], [a]], sympy.symbols("b1 b2"), order=2)
    assert family.c == (0, a)
    assert [sympy.expand(x) for x in family.b] == [1 - 1 / (2 * a), 1 / (2 * a)]


def test_three_stages_have_two_special_families():
    assert [len(family.parameters) for family in explicit(3, 3)] == [2, 1, 1]
    (special,) = explicit(3, 3, (0, "2/3", "2/3"))
    special = special.subs({special.parameters[0]: a})
    assert (special.b, special.A[2, 1]) == ((R(1, 4), R(3, 4) - a, a), 1 / (4 * a))
    assert [holds(family, methods.get("heun3")) for family in explicit(3, 3)] == [
        True,
        False,
        False,
    ]


@pytest.mark.parametrize("name", ["rk4", "rk38", "gill", "ralston4"])
def test_each_method_of_four_stages_is_in_one_family(name):
    families = explicit(4, 4)
    assert len(families) == 4
    assert sum(holds(family, methods.get(name)) for family in families) == 1


@given(st.sampled_from([0, R(1, 3), R(2, 3), 1]), st.sampled_from([0, R(1, 3), R(2, 3), 1]))
def test_no_method_on_given_nodes_escapes_the_general_families(c2, c3):
    for found in explicit(3, 3, (0, c2, c3)):
        table = found.subs(dict.fromkeys(found.parameters, R(2, 7)))
        assert sum(holds(family, table) for family in explicit(3, 3)) == 1


@pytest.mark.parametrize(
    ("nodes", "families"),
    [
        ((0, "1/3", "2/3", 1), [0]),
        ((0, "1/2", "1/2", 1), [1]),
        ((0, 1, "1/2", 1), [1]),
        ((0, "1/2", 0, 1), [1]),
        ((0, "sqrt(2)/4", "sqrt(3)/3", 1), [0]),
        ((0, "1/3", "1/3", 1), []),
        ((0, "1/3", "2/3", "9/10"), []),
    ],
)
def test_four_stages_on_given_nodes(nodes, families):
    found = explicit(4, 4, nodes)
    assert [len(family.parameters) for family in found] == families
    assert all(derive.order(family) == 4 for family in found)


def test_unnamed_unknowns_leave_the_nodes_as_parameters():
    assert [x.name for x in explicit(4, 4)[0].parameters] == ["c2", "c3"]
    assert [x.name for x in sdirk(2, 2)[0].parameters] == ["c2", "gamma"]
    (named, _) = derive.runge_kutta([["g"], ["a", "g"]], [None] * 2, order=2)
    assert [x.name for x in named.parameters] == ["a", "g"]


def test_a_rounded_entry_does_not_silently_rule_out_all_methods():
    with pytest.warns(UserWarning, match='give it as "1/3"') as caught:
        assert derive.runge_kutta([[], [1 / 3], [0, "2/3"]], [None] * 3, order=3) == []
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="0.2113248654 in nodes"):
        assert derive.collocation([0.2113248654, 0.7886751346]).order == 2


def test_order_barriers():
    assert explicit(3, 4) == explicit(2, 3) == explicit(4, 5) == []


def test_two_stage_sdirk():
    stable = {table.A[0, 0]: derive.verify(table).a_stable for table in sdirk(2, 3)}
    assert stable == {(3 + sqrt(3)) / 6: True, (3 - sqrt(3)) / 6: False}


def test_assumptions_on_a_symbol_rule_solutions_out():
    below = sympy.Symbol("below", negative=True)
    (table,) = derive.runge_kutta([["g"], [below, "g"]], [None] * 2, order=3)
    assert table == methods.get("sdirk3")


def test_three_stage_sdirk():
    crouzeix = [table for table in sdirk(3, 4) if derive.verify(table).a_stable]
    assert len(sdirk(3, 4)) == 3
    assert [float(t.A[0, 0]) for t in crouzeix] == pytest.approx([1.0685790213016289])
    alexander = [t for t in sdirk(3, 3, stiffly_accurate=True) if derive.verify(t).l_stable]
    assert [float(t.A[0, 0]) for t in alexander] == pytest.approx([0.435866521508459])


@given(
    st.sampled_from(
        [
            (explicit, 2, 2),
            (explicit, 3, 2),
            (explicit, 3, 3),
            (explicit, 4, 4),
            (sdirk, 2, 2),
            (sdirk, 3, 3),
        ]
    ),
    st.data(),
)
def test_any_member_has_the_order_asked_for(shape, data):
    make, stages, order = shape
    family = data.draw(st.sampled_from(make(stages, order)))
    table = member(family, {x: R(data.draw(fractions)) for x in family.parameters})
    assume(table is not None)
    assert derive.order(table) >= order


def test_the_limit_at_infinity():
    assert {t.A[0, 0] for t in sdirk(2, 2, r_infinity=0)} == {1 - sqrt(2) / 2, 1 + sqrt(2) / 2}
    assert {derive.verify(t).r_infinity for t in sdirk(2, 2, r_infinity="1/2")} == {R(1, 2)}
    # With an explicit first stage, the determinant loses a degree.
    (table,) = derive.runge_kutta(
        [[], [None, None]], [None] * 2, [0, 1], order=2, C=2, r_infinity=-1
    )
    assert table == methods.get("trapezoid")


def test_simplifying_assumptions():
    full = [[None] * 2] * 2, [None] * 2
    (radau_ia,) = derive.runge_kutta(*full, [0, None], order=1, B=3, D=2)
    (radau_iia,) = derive.runge_kutta(*full, order=3, C=2, stiffly_accurate=True)
    assert (radau_ia.A, radau_iia.A) == (derive.radau_ia(2).A, derive.radau_iia(2).A)


def test_condition_c_makes_a_full_tableau_of_three_stages_solvable():
    found = derive.runge_kutta([[None] * 3] * 3, [None] * 3, order=6, C=3)
    assert len(found) == 6  # one for each order of the stages
    assert sum(t.floats().A.tolist() == derive.gauss(3).floats().A.tolist() for t in found) == 1


def test_dormand_and_princes_pair_follows_from_their_choices():
    dp5, _ = methods.get("dp5"), None
    A, b, b_hat = [[_] * i for i in range(7)], [_, 0, _, _, _, _, 0], [_, 0, _, _, _, _, "1/40"]
    asked = {"order": 5, "embedded_order": 4, "D": 1, "stiffly_accurate": True}
    assert derive.runge_kutta(A, b, dp5.c, b_hat, **asked) == [dp5.replace(dense=None)]


def test_a_family_that_needs_a_square_root():
    found = derive.runge_kutta([[], ["x**2 + y**2"], ["x", "y"]], [0, 1, 0], order=2)
    assert len(found) == 2
    assert all(derive.order(family.subs({family.parameters[0]: "1/2"})) == 2 for family in found)
    assert derive.runge_kutta([[], ["x**2 + y**2 + 1"]], [0, 1], order=2) == []


def test_a_hard_system_stops_at_its_limit_and_leaves_the_solver_usable():
    with pytest.raises(TimeoutError, match=r"time limit of 0\.3 s"):
        derive.runge_kutta([[None] * i for i in range(7)], [None] * 7, order=6, time_limit=0.3)
    assert len(derive.runge_kutta([[None]], [None], order=2)) == 1


def test_ode23s_from_its_conditions():
    shape = [[], [None]], [0, 1], [["g"], [None, "g"]]
    table, _ = derive.rosenbrock(*shape, order=2, w_order=2, r_infinity=0)
    gamma = sympy.radsimp(1 / (2 + sqrt(2)))
    assert sympy.expand(table.Gamma - gamma * sympy.Matrix([[1, 0], [-1, 1]])).is_zero_matrix
    assert table.A[1, 0] == R(1, 2)
    for report in map(derive.verify, (table, "ode23s")):
        assert (report.w_order, report.l_stable) == (2, True)
        expected = (1 + (1 - 2 * gamma) * z) / (1 - gamma * z) ** 2
        assert sympy.simplify(report.stability_function - expected) == 0
    assert methods.get("ode23s").b_hat == (R(1, 6), R(2, 3), R(1, 6))


def test_least_error():
    assert derive.least_error(explicit(2, 2)).c == (0, R(2, 3))
    assert derive.least_error(explicit(2, 2), {"c2": (0.1, "1/2")}).c == (0, R(1, 2))
    assert derive.least_error(explicit(2, 2), {"c2": (1, None)}).c == (0, 1)
    assert derive.least_error(RungeKutta([[sympy.Symbol("x", nonpositive=True)]], [1])).c == (0,)
    assert derive.least_error(RungeKutta([[theta]], [1])).order == 2
    assert derive.least_error(
        derive.multistep([a - 1, -a, 1], [0, 0, None], order=1)
    ) == derive.bdf(2)
    best, ralston = derive.least_error(explicit(3, 3)), methods.get("ralston3")
    norms = [float(derive.verify(table).principal_error_norm) for table in (best, ralston)]
    assert best.order == 3
    assert 0.999 * norms[1] < norms[0] < norms[1]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: derive.runge_kutta([[]], [None, None], order=1), "A must have 2 rows"),
        (lambda: derive.runge_kutta([[]], [None], [0, 1], order=1), "c has 2 entries"),
        (lambda: derive.runge_kutta([["sqrt(a)"]], [None], order=1), "rational functions"),
        (lambda: derive.runge_kutta([[]], [None], order=0), "order must be"),
        (lambda: derive.runge_kutta([[]], [None], order=1, time_limit=0), "time_limit"),
        (lambda: derive.runge_kutta([[]], [None], order=1, r_infinity="x"), "r_infinity"),
        (lambda: derive.runge_kutta([[], ["x**3 + y**3 + x*x*y*y"]], [0, 1], order=2), "bound by"),
        (lambda: derive.runge_kutta([[sympy.Dummy("a")]], [sympy.Dummy("a")], order=1), "both"),
        (lambda: derive.runge_kutta([[sympy.Symbol("a", real=False)]], [1], order=1), "real"),
        (lambda: derive.runge_kutta([[None]], [1], order=1, stiffly_accurate="no"), "True or"),
        (lambda: derive.rosenbrock([[None]], [1], [[None]], order=1), "strictly lower"),
        (lambda: derive.least_error("rk4"), "nothing to choose"),
        (lambda: derive.least_error(explicit(2, 2), {"q": (0, 1)}), "not a parameter"),
        (
            lambda: derive.least_error(RungeKutta([["1/2 + 1/x"]], [1], parameters="x")),
            "give bounds",
        ),
    ],
)
def test_refusals_name_the_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
