import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from odes import both_paths, orbit_error, relaxation, robertson, three_body, wavy, wavy_solution

from stepsmith import derive, methods, solve


@pytest.mark.parametrize(
    ("method", "orbit", "steps", "error"),
    [
        ("rk4", "orbit1", 64_000, 3.2841e-3),
        ("rk4", "orbit2", 2000, 3.9165e-5),
        ("gauss2", "orbit1", 64_000, 7.5771e-4),
        ("gauss2", "orbit2", 2000, 7.9901e-6),
    ],
)
def test_true_errors_on_the_orbits(method, orbit, steps, error):
    found = orbit_error(solve.System(three_body), orbit, method=method, steps=steps)
    assert found == pytest.approx(error, rel=2e-5)


def relaxed(path, method, rate, end, steps, u0=1.0, **options):
    f = path(relaxation)
    return solve.ivp(f, (0, end), [u0], method, args=(rate,), steps=steps, **options).y[0, -1]


@both_paths
@pytest.mark.parametrize(
    ("h", "error"), [(2e-4, 1.98e-8), (4e-4, 3.96e-8), (8e-4, 7.92e-8), (1e-3, 1.45e76)]
)
def test_euler_at_its_stability_limit(path, h, error):
    found = relaxed(path, "euler", -2100, 2, round(2 / h))
    assert abs(found - np.cos(2)) == pytest.approx(error, rel=4e-3)


@both_paths
@pytest.mark.parametrize(
    ("method", "steps", "value"),
    [
        ("ab2", 5, 14.4032904),
        ("ab2", 10, -56956.9009),
        ("ab2", 100, 0.540301958),
        ("bdf2", 5, 0.540401304),
        ("bdf2", 10, 0.540328704),
        ("bdf2", 100, 0.540302583),
    ],
)
def test_two_step_methods_from_exact_values(path, method, steps, value):
    start = [[1], [np.cos(1 / steps)]]
    assert relaxed(path, method, -100, 1, steps, start=start) == pytest.approx(value, rel=4e-9)


@both_paths
@pytest.mark.parametrize(
    ("method", "u0", "error"),
    [
        ("bdf1", 1, 4.9223e-8),
        ("am2", 1, 1.1772e-10),
        ("bdf1", 1.5, 4.9223e-8),
        ("am2", 1.5, 0.4994),
    ],
)
def test_l_stability_damps_what_a_stability_does_not(path, method, u0, error):
    found = relaxed(path, method, -1e6, 3, 30, u0)
    assert abs(found - np.cos(3)) == pytest.approx(error, rel=1e-4)


@both_paths
@pytest.mark.parametrize(("steps", "error"), [(20, 2.909e-4), (40, 7.767e-5), (80, 2.003e-5)])
def test_largest_error_of_bdf2(path, steps, error):
    def exact(t):
        return np.exp(-t) * np.cos(t)

    f = path(lambda t, y: -(1 + np.tan(t)) * y)
    sol = solve.ivp(f, (0, 1), [1], "bdf2", steps=steps, start=exact)
    assert abs(sol.y[0] - exact(sol.t)).max() == pytest.approx(error, rel=3e-4)


SIRK = methods.RungeKutta([["1/2", "1/4"], ["-1/4", "1"]], b=["5/7", "2/7"])
BACKWARD_HEUN = methods.RungeKutta([[0, 1], [0, 0]], b=["1/2", "1/2"])


@pytest.mark.parametrize(
    ("method", "order"),
    [
        *[("rk4", 4), ("dp5", 5), ("esdirk4", 4), ("gauss2", 4), ("radau-ia2", 3), ("rodas4", 4)],
        *[("lobatto-iiia3", 4), ("lobatto-iiib3", 4), ("lobatto-iiic3", 4), ("ros34pw2", 3)],
        *[("ab5", 5), ("am5", 5), ("bdf5", 5), (BACKWARD_HEUN, 2), (SIRK, 1)],
        (derive.predictor_corrector(derive.adams_bashforth(2), derive.adams_moulton(4)), 3),
        (derive.predictor_corrector(methods.get("ab2"), methods.get("am4"), 2, False), 4),
    ],
    ids=lambda value: getattr(value, "kind", value),
)
def test_order_at_the_grid_and_agreement_of_the_paths(method, order):
    errors = []
    for steps in (40, 80):
        fast = solve.ivp(solve.System(wavy), (0, 1), [0, 1], method, steps=steps)
        errors.append(abs(fast.y - wavy_solution(fast.t)).max())
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.3)
    assert solve.ivp(wavy, (0, 1), [0, 1], method, steps=80).y == pytest.approx(fast.y, abs=1e-12)


@given(
    st.sampled_from(["rk4", "gauss2", "esdirk4", "bdf3", "ab3"]),
    st.lists(st.floats(-1, 1), min_size=6, max_size=6),
    st.integers(8, 20),
)
def test_compiled_and_plain_runs_agree(method, numbers, steps):
    def f(t, y, a, b, c, d):
        return [a * y[1] + b * np.sin(y[0] + t), c * y[0] * y[1] / (1 + y[1] ** 2) + d]

    runs = [
        solve.ivp(g, (0, 1), numbers[:2], method, args=numbers[2:], steps=steps)
        for g in (f, solve.System(f))
    ]
    assert runs[0].y == pytest.approx(runs[1].y, abs=1e-13)


@both_paths
def test_a_multistep_method_starts_itself_on_a_stiff_problem(path):
    errors = [abs(relaxed(path, "bdf4", -1e6, 0.5, n, 1.5) - np.cos(0.5)) for n in (10, 80)]
    assert errors[0] < 1e-9
    assert errors[1] < 1e-13


@both_paths
@pytest.mark.parametrize("method", ["bdf1", "bdf3", "radau-iia3", "sdirk4", "esdirk4"])
def test_newton_finds_the_right_root_from_far_away(path, method):
    sol = solve.ivp(path(robertson), (0, 40), [1, 0, 0], method, steps=400)
    assert sol.y[:, -1] == pytest.approx([0.7158271, 9.185535e-6, 0.2841637], rel=3e-3)


@both_paths
def test_newton_reaches_rounding_so_gauss_keeps_a_quadratic_invariant(path):
    def top(t, y):
        return [0.5 * y[1] * y[2], -1.5 * y[0] * y[2], y[0] * y[1]]

    sol = solve.ivp(path(top), (0, 50), [0.6, 0, 0.8], "gauss2", steps=100)
    assert abs((sol.y**2).sum(axis=0) - 1).max() < 2e-15


@both_paths
def test_a_stage_without_a_solution_fails_with_the_solution_so_far(path):
    sol = solve.ivp(path(lambda t, y: y**2), (0, 2), [1], "bdf1", steps=20)
    assert sol.status == -1
    assert "Newton" in sol.message
    assert 0.3 < sol.t[-1] < 1


@both_paths
@pytest.mark.parametrize("method", ["bdf1", "radau-iia1"])
def test_a_singular_matrix_is_named(path, method):
    sol = solve.ivp(path(lambda t, y: y), (0, 1), [1], method, steps=1, jac=[[1]])
    assert (sol.status, sol.t.tolist()) == (-1, [0])
    assert "singular" in sol.message


@pytest.mark.parametrize("method", ["euler", "ab3", "bdf2", "gauss2"])
def test_sums_are_compensated(method):
    f = solve.System(lambda t, y: [0.1])
    sol = solve.ivp(f, (0, 1), [1], method, steps=1_000_000, t_eval=[1])
    assert abs(sol.y[0, 0] - 1.1) < 1e-15


def test_memory_does_not_grow_with_the_steps():
    f = solve.System(wavy)
    options = {"method": "rk4", "t_eval": np.linspace(0, 1, 11)}
    solve.ivp(f, (0, 1), [0, 1], steps=10, **options)
    tracemalloc.start()
    sol = solve.ivp(f, (0, 1), [0, 1], steps=1_000_000, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50_000
    assert sol.y == pytest.approx(wavy_solution(sol.t), abs=1e-14)


@both_paths
@pytest.mark.parametrize("method", ["rk4", "ab4", "bdf4", "gauss2"])
def test_times_off_the_grid_keep_the_order(path, method):
    times = np.linspace(0, 1, 173)
    sol = solve.ivp(path(wavy), (0, 1), [0, 1], method, times, steps=100)
    assert sol.y == pytest.approx(wavy_solution(times), abs=1e-8)


@pytest.mark.parametrize(
    ("start", "words"), [([[0, 1]] * 5, "shape"), ([[1, 1]] * 3, "must be y0"), ("x", "start")]
)
def test_bad_starting_values(start, words):
    with pytest.raises(ValueError, match=words):
        solve.ivp(wavy, (0, 1), [0, 1], "ab3", steps=10, start=start)


def test_the_rounding_of_a_multistep_table_does_not_add_up():
    alpha = ["-0.181818181818", "0.818181818182", "-1.636363636360", 1]
    bdf3 = methods.Multistep(alpha, [0, 0, 0, "0.545454545455"])
    sol = solve.ivp(lambda t, y: 0 * y, (0, 1), [1], bdf3, steps=100)
    assert sol.y[0, -1] == 1
