"""Kinds of fault that other solvers have had."""

import numpy as np
import pytest
from odes import both_paths, event

from stepsmith import solve

pytestmark = [both_paths, pytest.mark.filterwarnings("error")]
each_kind = pytest.mark.parametrize("method", ["RK45", "DOP853", "Radau", "rodas5p", "esdirk4"])


@each_kind
def test_three_events_however_long_the_steps(path, method):
    f = path(lambda t, y: [3 * t**2 + 12 * t - 4])
    sol = solve.ivp(f, (-8, 4), [-120], method, events=lambda t, y: y[0], first_step=12)
    assert sol.t_events[0] == pytest.approx([-6, -2, 2], abs=1e-7)


@each_kind
def test_nan_from_the_start(path, method):
    sol = solve.ivp(path(lambda t, y: y * np.nan), (1, 2), [1], method)
    assert (sol.status, sol.t.tolist(), sol.y.tolist(), sol.nfev) == (-1, [1], [[1]], 1)
    assert "t = 1.0" in sol.message
    assert "NaN" in sol.message


@each_kind
@pytest.mark.parametrize("onset", [0, 0.5])
def test_nan_from_some_time_on(path, method, onset):
    sol = solve.ivp(path(lambda t, y: np.where(t > onset, np.nan, -y)), (0, 1), [1], method)
    assert sol.status == -1
    assert sol.t[-1] == pytest.approx(onset, abs=1e-12)
    assert sol.y[0] == pytest.approx(np.exp(-sol.t), rel=1e-3)
    assert "NaN" in sol.message
    assert sol.nfev < 10_000


@each_kind
def test_nan_in_a_trial_step_rejects_it(path, method):
    f = path(lambda t, y: -np.sqrt(y))
    sol = solve.ivp(f, (0, 1.9), [1], method, first_step=1.9, rtol=1e-8, atol=1e-10)
    assert sol.y[0, -1] == pytest.approx(0.0025, rel=1e-5)


@each_kind
@pytest.mark.parametrize("span", [(0, 1e-4), (1e-4, 0), (0.1, 0.3)])
def test_f_is_never_called_outside_the_span(path, method, span):
    def f(t, y):
        outside = (t < min(span)) | (t > max(span))
        assert path is solve.System or not outside
        return np.where(outside, np.nan, -y + t)

    sol = solve.ivp(path(f), span, [1], method, dense_output=True)
    assert (sol.status, sol.nrejected) == (0, 0)


def test_an_empty_span(path):
    f = path(lambda t, y: -y)
    assert solve.ivp(f, (0, 0), [3], t_eval=[0]).y.tolist() == [[3]]
    sol = solve.ivp(f, (0, 0), [3], dense_output=True)
    assert (sol.status, sol.t.tolist(), sol.sol(0).tolist()) == (0, [0], [3])


def test_a_terminal_event_before_all_requested_times(path):
    stop = event(lambda t, y: t - 2, terminal=True)
    sol = solve.ivp(path(lambda t, y: -y), (0, 10), [1, 2], t_eval=[5], events=stop)
    assert (sol.status, sol.y.shape, sol.t.shape) == (1, (2, 0), (0,))


@each_kind
def test_a_constant(path, method):
    assert (solve.ivp(path(lambda t, y: 0 * y), (0, 10), [2], method).y == 2).all()


@each_kind
def test_a_complex_state(path, method):
    sol = solve.ivp(path(lambda t, y: -3 * y), (0, 1), [1j], method, rtol=1e-8, atol=1e-10)
    assert sol.y[0, -1] == pytest.approx(1j * np.exp(-3), rel=1e-6)
    assert sol.t.dtype == float


@each_kind
def test_backwards(path, method):
    options = {"first_step": 0.1, "t_eval": [0.9, 0.5, 0], "rtol": 1e-8, "atol": 1e-10}
    halves = [lambda t, y: (t - 0.25) * (t - 0.75), event(lambda t, y: y[0] - 2, direction=1)]
    sol = solve.ivp(path(lambda t, y: -y), (1, 0), [1], method, events=halves, **options)
    assert sol.y[0] == pytest.approx(np.exp(1 - sol.t), rel=1e-6)
    assert sol.t_events[0] == pytest.approx([0.75, 0.25])
    assert sol.t_events[1] == pytest.approx([1 - np.log(2)], rel=1e-6)


@pytest.mark.parametrize(
    ("method", "steps"),
    [("dp5", None), ("Radau", None), ("rodas5p", None), ("rk4", 400), ("bdf5", 400)],
)
@pytest.mark.parametrize("closed", [False, True])
def test_breaks(path, method, steps, closed):
    def f(t, y):
        return -y + 20 * ((t >= 1) & (t <= 1.05) if closed else (t > 1) & (t < 1.05))

    options = {"breaks": [1, 1.05], "rtol": 1e-11, "atol": 1e-12, "steps": steps}
    sol = solve.ivp(path(f), (0, 2), [1], method, **options)
    assert sol.y[0, -1] == pytest.approx(0.5125669288977907, abs=1e-10)
    assert {1, 1.05} <= set(sol.t)
    assert sol.nrejected < 5


@pytest.mark.parametrize(("method", "order"), [("rodas3", 3), ("rodas4", 4), ("rodas5p", 5)])
def test_rosenbrock_methods_use_the_time_derivative(path, method, order):
    f = path(lambda t, y: -2 * t * y**2)
    ends = [solve.ivp(f, (0.5, 2), [0.8], method, steps=n).y[0, -1] for n in (40, 80)]
    assert np.log2(abs((ends[0] - 0.2) / (ends[1] - 0.2))) > order - 0.3


def test_a_span_of_three_times(path):
    with pytest.raises(ValueError, match="t_span"):
        solve.ivp(path(lambda t, y: -y), [2, 4, 8], [1])


@each_kind
def test_blow_up(path, method):
    sol = solve.ivp(path(lambda t, y: y**2), (0, 2), [1], method)
    assert sol.status == -1
    assert sol.t[-1] == pytest.approx(1, abs=1e-2)


@pytest.mark.parametrize("method", ["fehlberg78", "feagin10"])
def test_a_pair_that_is_blind_to_quadrature(path, method):
    sol = solve.ivp(path(lambda t, y: [np.cos(t)]), (0, 100), [0], method, rtol=1e-8, atol=1e-8)
    assert sol.y[0, -1] == pytest.approx(np.sin(100), abs=1e-6)


def test_a_pair_that_is_blind_to_linear_problems(path):
    sol = solve.ivp(path(lambda t, y: [y[1], -y[0]]), (0, 10), [0, 1], "ros3p", rtol=1e-6)
    assert sol.y[0, -1] == pytest.approx(np.sin(10), abs=1e-3)


@each_kind
def test_a_derivative_that_is_zero_over_zero(path, method):
    f = path(lambda t, v: -np.linalg.norm(v) * v + np.array([0, 1]))
    sol = solve.ivp(f, (0, 1), [0, 0], method, rtol=1e-7, atol=1e-9)
    assert sol.y[1, -1] == pytest.approx(np.tanh(1), rel=1e-5)
