import math

import numpy as np
import pytest
from odes import both_paths, event

from stepsmith import solve

pytestmark = both_paths
TIGHT = {"rtol": 1e-10, "atol": 1e-12}


def spring(t, y):
    return [y[1], -y[0]]


def test_direction_and_count(path):
    rising = event(lambda t, y: y[0], direction=1, terminal=2)
    falling = event(lambda t, y: y[0], direction=-1)
    options = {"events": [rising, falling], "dense_output": True, **TIGHT}
    sol = solve.ivp(path(spring), (0, np.inf), [1, 0], **options)
    assert sol.t_events[0] / np.pi == pytest.approx([1.5, 3.5])
    assert sol.t_events[1] / np.pi == pytest.approx([0.5, 2.5])
    assert sol.y_events[0] == pytest.approx(np.array([[0, 1], [0, 1]]), abs=1e-8)
    assert sol.status == 1
    assert sol.t[-1] == sol.t_events[0][-1] == sol.sol.t_max
    assert (np.diff(sol.t) > 0).all()


@pytest.mark.parametrize("sine", [np.sin, math.sin])
def test_hundreds_in_one_step(path, sine):
    sol = solve.ivp(path(lambda t, y: 0 * y), (0.01, 20), [1], events=lambda t, y: sine(50 * t))
    assert sol.t_events[0] == pytest.approx(np.arange(1, 319) * np.pi / 50, rel=1e-14)


def test_two_that_nearly_touch(path):
    sol = solve.ivp(
        path(spring), (0, 3), [0, 1], "dop853", events=lambda t, y: y[0] - 1 + 1e-7, **TIGHT
    )
    assert sol.t_events[0] == pytest.approx(np.pi / 2 + np.sqrt(2e-7) * np.array([-1, 1]), abs=1e-5)


@pytest.mark.parametrize("scale", [1e-18, 1, 1e15])
def test_any_time_scale(path, scale):
    f, half = path(lambda t, y, k: -y / k), lambda t, y, k: y[0] - 0.5
    sol = solve.ivp(f, (0, 3 * scale), [1], events=half, args=(scale,), **TIGHT)
    assert sol.t_events[0] / scale == pytest.approx([np.log(2)], rel=1e-9)


def test_a_ball_that_starts_on_the_ground(path):
    f = path(lambda t, y: [y[1], -1.0])
    lands = event(lambda t, y: y[0], terminal=True, direction=-1)
    sol = solve.ivp(f, (0, 10), [0, 1], events=[lands, lambda t, y: y[0]], first_step=10)
    assert sol.t_events[0] == pytest.approx([2])
    assert sol.t_events[1] == pytest.approx([0, 2])


def test_a_zero_on_the_grid_counts_once(path):
    options = {"steps": 4, "events": [lambda t, y: t - 0.5, lambda t, y: t - 1, lambda t, y: 1]}
    sol = solve.ivp(path(spring), (0, 1), [1, 0], "ab2", **options)
    assert [times.tolist() for times in sol.t_events] == [[0.5], [1], []]


def test_an_event_that_jumps(path):
    sol = solve.ivp(path(spring), (0, 1), [1, 0], events=lambda t, y: 1 if t < 0.3 else -1)
    assert sol.t_events[0] == pytest.approx([0.3], rel=1e-14)


def test_nothing_after_a_terminal_event_is_reported(path):
    events = [event(lambda t, y: t - 0.5, terminal=True), lambda t, y: t - 0.5001]
    f = path(lambda t, y: np.where(t > 5, np.nan, 0 * y))
    sol = solve.ivp(f, (0, 10), [1], t_eval=[0.25, 0.5, 0.6], events=events, max_step=1)
    assert (sol.status, sol.t.tolist(), len(sol.t_events[1])) == (1, [0.25, 0.5], 0)


def test_a_function_that_is_all_rounding_is_not_refined_for_ever(path):
    f = path(lambda t, y: [-y[0], y[0]])
    sol = solve.ivp(f, (0, 10), [1, 0], events=lambda t, y: y[0] + y[1] - 1)
    assert len(sol.t_events[0]) < 10 * sol.nsteps


def test_a_function_need_not_be_defined_beyond_a_terminal_event(path):
    low = event(lambda t, y: math.sqrt(y[0]) - 0.2, terminal=True)
    sol = solve.ivp(path(lambda t, y: [-1.0]), (0, 9), [1], events=low, max_step=0.01)
    assert sol.t_events[0] == pytest.approx([0.96])
    with pytest.raises(IndexError):
        solve.ivp(path(spring), (0, 1), [1, 0], events=[low, lambda t, y: [1][int(9 * t)]])


def test_an_endless_span_ends_if_the_event_never_comes(path):
    never = event(lambda t, y: y[0] - 2, terminal=True)
    sol = solve.ivp(path(lambda t, y: 0 * y), (0, -np.inf), [1], events=never)
    assert (sol.status, sol.t[-1], len(sol.t_events[0])) == (0, -1e300, 0)
