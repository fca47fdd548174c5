"""Collocation, and the Gauss, Radau and Lobatto families."""

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational as R

from stepsmith import derive
from stepsmith.methods import RungeKutta, TableError

z = sympy.Symbol("z")


def test_three_inner_nodes():
    table = derive.collocation(["1/4", 0.5, R(3, 4)])
    assert (table.b, table.order) == ((R(2, 3), R(-1, 3), R(2, 3)), 4)


def test_radau_nodes():
    table = derive.collocation(["1/3", 1])
    assert table.A.tolist() == [[R(5, 12), R(-1, 12)], [R(3, 4), R(1, 4)]]
    expected = (1 + z / 3) / (1 - 2 * z / 3 + z**2 / 6)
    assert sympy.cancel(derive.stability_function(table) - expected) == 0
    assert derive.verify(table).l_stable


def test_radau_ia_is_not_the_collocation_method_on_its_nodes():
    table, radau = derive.collocation([0, "2/3"]), derive.radau_ia(2)
    assert table.A.tolist() == [[0, 0], [R(1, 3), R(1, 3)]]
    assert radau.c == table.c
    assert not derive.verify(radau).collocation


def test_algebraic_stability_matrix_of_lobatto_iiia():
    table = derive.lobatto_iiia(3)
    b = sympy.Matrix(table.b)
    weighted = sympy.diag(*b) * table.A
    matrix = 36 * (weighted + weighted.T - b * b.T)
    assert matrix.tolist() == [[-1, 1, 0], [1, 0, -1], [0, -1, 1]]


def test_irrational_and_symbolic_nodes():
    assert derive.collocation(derive.gauss(3).c).order == 6
    assert derive.collocation(derive.gauss(2).c).A == derive.gauss(2).A
    family = derive.collocation(["a", 1])
    assert (family.order, derive.order(family.subs(a="1/3"))) == (2, 3)


@given(st.lists(st.fractions(-1, 2, max_denominator=12), min_size=1, max_size=5, unique=True))
def test_any_nodes_give_order_s_and_condition_c(nodes):
    table = derive.collocation(nodes)
    report = derive.verify(table)
    assert report.order == table.order >= len(nodes)
    assert len(nodes) <= report.C
    assert report.interpolant_order == len(nodes)


@pytest.mark.parametrize("s", [2, 3, 4, 9, 20])
@pytest.mark.parametrize(
    ("family", "short_of_2s", "c_short", "d_short"),
    [
        (derive.gauss, 0, 0, 0),
        (derive.radau_ia, 1, 1, 0),
        (derive.radau_iia, 1, 0, 1),
        (derive.lobatto_iiia, 2, 0, 2),
        (derive.lobatto_iiib, 2, 2, 0),
        (derive.lobatto_iiic, 2, 1, 1),
    ],
)
def test_levels_of_the_families(family, short_of_2s, c_short, d_short, s):
    table = family(s)
    report = derive.verify(table)
    assert table.order == report.order == 2 * s - short_of_2s
    assert (s - c_short, s - d_short) == (report.C, report.D)


def test_the_entries_themselves_have_the_order():
    table = derive.lobatto_iiic(4)
    assert set(table.A[:, 0]) == {table.b[0]}
    assert derive.order(RungeKutta(table.A, table.b)) == 6


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: derive.collocation([0, "1/2", 0.5]), "distinct"),
        (lambda: derive.collocation(["sqrt(8)", "2*sqrt(2)"]), "distinct"),
        (lambda: derive.collocation([]), "number of nodes"),
        (lambda: derive.collocation(3), "list"),
        (lambda: derive.lobatto_iiia(1), "stages must be"),
        (lambda: derive.gauss(10**6), "stages must be"),
    ],
)
def test_refusals_name_the_cause(call, cause):
    with pytest.raises(TableError, match=cause):
        call()
