"""The verifier against other ways to the same answers."""

import random
from fractions import Fraction
from itertools import combinations_with_replacement
from math import prod

import numpy as np
import sympy
from flint import fmpq, fmpq_poly
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from sample_tables import random_tables, small_fractions

from stepsmith import derive
from stepsmith.derive import verify
from stepsmith.methods import Multistep, PredictorCorrector, Rosenbrock, RungeKutta, get

RATIONAL = ("euler", "rk4", "bs3", "fehlberg45", "sdirk4", "radau-iia2", "lobatto-iiib3")
TERMS, SIZE, H = 7, 3, fmpq_poly([0, 1])


def exact(x):
    return fmpq(int(x.p), int(x.q))


class PolynomialSystem:
    """y' = f(t, y), y(0) = 0, with random terms of every degree, on power series in h."""

    def __init__(self, seed):
        draw = random.Random(seed)
        self.monomials = [
            monomial
            for degree in range(TERMS - 1)
            for monomial in combinations_with_replacement(range(SIZE + 1), degree)
            if degree <= 2 or len(set(monomial)) == 1 or draw.random() < 0.2
        ]
        self.rows = [[draw.randint(-99, 99) for _ in self.monomials] for _ in range(SIZE)]
        linear = [self.monomials.index((k,)) for k in range(SIZE + 1)]
        self.jacobian = [[row[k] for k in linear] for row in self.rows]  # t comes last

    def __call__(self, t, y):
        point, values = [*y, t], {(): fmpq_poly([1])}
        for monomial in self.monomials[1:]:
            values[monomial] = prod(point[k] for k in monomial).truncate(TERMS)
        return [sum(map(lambda c, v: c * v, row, values.values())) for row in self.rows]

    def solution(self):
        y = [0 * H] * SIZE
        for _ in range(TERMS):
            y = [slope.integral().truncate(TERMS) for slope in self(H, y)]
        return y

    def observed_order(self, table, matrix=None):
        def mix(weights, k):
            pairs = list(zip(map(exact, weights), k, strict=True))
            return [sum(w * stage[n] for w, stage in pairs) for n in range(SIZE)]

        k = [[0 * H] * SIZE for _ in table.b]
        for _ in range(TERMS):
            for i, node in enumerate(table.c):
                slope = self(exact(node) * H, mix(table.A.row(i), k))
                if table.kind == "rosenbrock":
                    change = [*mix(table.Gamma.row(i), k), exact(table.d[i]) * H]
                    for n, row in enumerate(matrix or self.jacobian):
                        slope[n] += sum(x * y for x, y in zip(row, change, strict=True))
                k[i] = [(H * x).truncate(TERMS) for x in slope]
        errors = [x - y for x, y in zip(mix(table.b, k), self.solution(), strict=True)]
        return next(p for p in range(TERMS) if any(error[p] for error in errors)) - 1


@st.composite
def spoiled_tables(draw):
    """A known method, with a change that keeps the row sums or the weights' sum, or a new node."""
    table = get(draw(st.sampled_from(RATIONAL)))
    rows, c = [*table.A.tolist(), list(table.b)], list(table.c)
    stage, amount = st.integers(0, table.stages - 1), draw(small_fractions)
    if draw(st.booleans()):
        row = draw(st.sampled_from(rows))
        row[draw(stage)] += amount
        row[draw(stage)] -= amount
    else:
        c[draw(stage)] += amount
    return RungeKutta(rows[:-1], rows[-1], c)


@given(spoiled_tables(), st.integers(0, 999))
def test_tree_order_is_the_order_of_a_taylor_expansion(table, seed):
    assert derive.order(table) == PolynomialSystem(seed).observed_order(table)


@settings(max_examples=12)
@given(small_fractions, small_fractions, st.integers(0, 2), st.integers(0, 999))
def test_rosenbrock_orders_are_those_of_a_taylor_expansion(g, other, which, seed):
    table = [
        get("rodas3"),
        Rosenbrock([[], ["1/2"]], [0, 1], Gamma=[[g], [-g, g]]),
        Rosenbrock([[], [g]], [0, 1], Gamma=[[other], [0, Fraction(1, 2) - g]]),
    ][which]
    system, report = PolynomialSystem(seed), verify(table)
    assert report.order == system.observed_order(table)
    assert report.w_order == system.observed_order(table, PolynomialSystem(-1 - seed).jacobian)


TINY = Fraction(1, 10**30)
COSINES = (-1, Fraction(-3, 5), 0, Fraction(1, 3), 1)
RADII = (0, Fraction(1, 2), 1 - TINY, 1, 1, 1 + TINY)


@settings(max_examples=150)
@given(
    st.lists(st.tuples(st.sampled_from(RADII), st.sampled_from(COSINES)), min_size=1, max_size=4)
)
def test_the_root_condition_on_known_roots(roots):
    rho = np.array([Fraction(1)])
    for radius, cosine in roots:
        pair = [radius**2, -2 * radius * cosine, 1]
        rho = np.convolve(rho, [-radius * cosine, 1] if abs(cosine) == 1 else pair)
    on_circle = [cosine for radius, cosine in roots if radius == 1]
    stable = max(roots)[0] <= 1 and len(set(on_circle)) == len(on_circle)
    report = verify(Multistep(list(rho), [0] * len(rho)))
    assert report.zero_stable == stable
    assert report.strongly_stable == (stable and set(on_circle) <= {1})


nodes = st.lists(st.fractions(0, 1, max_denominator=4), min_size=1, max_size=3, unique=True)


@given(st.one_of(nodes.map(derive.collocation), spoiled_tables(), random_tables()))
def test_butchers_theorem_against_the_trees(table):
    table = RungeKutta(table.A, table.b)
    report = verify(table)
    conditions = derive.order_conditions(report.order + 1, table)
    met = [condition.lhs == condition.rhs for condition in conditions]
    last = len(derive.trees(report.order + 1))
    assert all(met[:-last]) and not all(met[-last:])
    assert min(report.B, report.C + report.D + 1, 2 * report.C + 2) <= report.order <= report.B


@st.composite
def nearly_algebraically_stable(draw):
    """From M = GᵀG + shift·I and any skew part; the shift decides it if G is singular."""
    s = draw(st.integers(1, 3))
    b = np.array([draw(st.fractions(Fraction(1, 5), 1, max_denominator=5)) for _ in range(s)])
    G, S = (np.array([[draw(small_fractions) for _ in range(s)] for _ in b]) for _ in range(2))
    G[0], shift = 0, draw(st.sampled_from([0, TINY, -TINY]))
    M = G.T @ G + shift * np.eye(s, dtype=int)
    return RungeKutta(((M + np.outer(b, b)) / 2 + S - S.T) / b[:, None], b), shift >= 0


@given(nearly_algebraically_stable())
def test_algebraic_stability_implies_a_stability(case):
    table, stable = case
    report = verify(table)
    assert report.algebraically_stable == stable
    assert not stable or (report.a_stable and report.b_stable)


@given(st.sampled_from([*RATIONAL, "gauss2", "gauss3", "pd8"]), st.integers(10, 80), st.data())
def test_a_tiny_change_to_any_weight_lowers_the_order(name, digits, data):
    table = get(name)
    b, tiny = list(table.b), sympy.Rational(1, 10**digits)
    i, j = (data.draw(st.integers(0, table.stages - 1)) for _ in range(2))
    b[i] += tiny
    assert derive.order(RungeKutta(table.A, b)) == 0
    b[j] -= tiny
    if table.c[i] != table.c[j]:
        assert derive.order(RungeKutta(table.A, b)) == 1


@given(st.one_of(st.sampled_from(RATIONAL).map(get), random_tables()), st.data())
def test_permuting_the_stages_changes_no_verdict(table, data):
    def verdicts(order):
        parts = ([part[i] for i in order] for part in (table.b, table.c))
        report = verify(RungeKutta(table.A.extract(order, order), *parts))
        return {key: getattr(report, key) for key in report.evidence if key != "recognised"}

    stages = list(range(table.stages))
    assert verdicts(data.draw(st.permutations(stages))) == verdicts(stages)


def growth(table, z):
    """The spectral radius of one step on y' = λy, from the scheme as it is run."""
    if table.kind == "runge-kutta":
        t = table.floats()
        return abs(1 + z * t.b @ np.linalg.solve(np.eye(len(t.b)) - z * t.A, np.ones(len(t.b))))
    if table.kind == "multistep":
        return max(abs(np.roots((table.floats().alpha - z * table.floats().beta)[::-1])))
    k = table.steps
    y, f = np.split(np.eye(2 * k, dtype=complex), 2)

    def known_part(member):
        n, t = member.steps, member.floats()
        return t.beta[:-1] @ f[-n:] - t.alpha[:-1] @ y[-n:]

    new, slope = known_part(table.predictor), None
    for _ in range(table.corrections):
        slope = z * new
        new = known_part(table.corrector) + float(table.corrector.beta[-1]) * slope
    step = np.vstack([y[1:], new, f[1:], z * new if table.final_evaluation else slope])
    return max(abs(np.linalg.eigvals(step)))


schemes = st.builds(
    PredictorCorrector,
    st.sampled_from(["ab1", "ab3", "nystrom2"]),
    st.sampled_from(["am2", "am4", "bdf2"]),
    st.integers(1, 3),
    st.booleans(),
)
two_step_methods = st.builds(
    lambda r, u, v: Multistep([r, -1 - r, 1], [u, 1 - r - u - v, v]),
    st.fractions(Fraction(-4, 5), Fraction(4, 5), max_denominator=5),
    small_fractions,
    small_fractions,
)
any_tables = st.one_of(random_tables(), two_step_methods, schemes)


@settings(max_examples=60)
@given(any_tables, st.integers(-300, 50), st.integers(0, 200))
def test_the_region_against_a_step_in_floats(table, x, y):
    z = complex(x / 100 + 0.0013, y / 100)
    assume(abs(growth(table, z) - 1) > 1e-6)
    assert verify(table).is_stable(z) == (growth(table, z) < 1)


@settings(max_examples=60)
@given(any_tables)
def test_intervals_and_sectors_against_steps_in_floats(table):
    report, radii = verify(table), np.geomspace(1e-3, 0.999, 15)
    for end, direction in ((report.real_interval, -1), (report.imaginary_interval, 1j)):
        if end > 0:
            assert all(growth(table, direction * min(float(end), 99) * r) < 1 + 1e-7 for r in radii)
        if 0 < end < 99:
            assert growth(table, direction * float(end) * 1.00001) > 1
    if (angle := float(report.a_alpha_degrees)) > 0:
        radii = np.geomspace(1e-3, 1e4, 300)
        inside, outside = (-np.exp(1j * np.radians(angle + d)) * radii for d in (-0.01, 2))
        assert all(growth(table, z) < 1 + 1e-9 for z in inside[::10])
        assert angle == 90 or any(growth(table, z) > 1 for z in outside)


@settings(max_examples=12)
@given(st.one_of(random_tables(2), two_step_methods), st.data())
def test_the_set_of_a_free_symbol_against_its_members(table, data):
    a = sympy.Symbol("a")
    if table.kind == "multistep":
        alpha, beta = table.alpha, table.beta
        family = Multistep([alpha[0] + a, alpha[1] - a, 1], [*beta[:2], beta[2] - a])
    else:
        family = RungeKutta(table.A + a * sympy.eye(table.stages), table.b)
    report = verify(family)
    for value in data.draw(st.lists(small_fractions, min_size=6, max_size=6)):
        member, value = verify(family.subs(a=value)), sympy.Rational(value)
        assert (value in report.a_stable_set) == member.a_stable
        assert table.kind != "multistep" or (value in report.zero_stable_set) == member.zero_stable
