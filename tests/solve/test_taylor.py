import numpy as np
import pytest
from odes import event, orbit_error, three_body, wavy, wavy_solution

from stepsmith import solve

TIGHT = {"method": "taylor", "rtol": 1e-12, "atol": 1e-12}


@pytest.mark.parametrize("order", [1, 2, 5])
def test_a_fixed_order_is_the_order(order):
    runs = [solve.ivp(wavy, (0, 1), [0, 1], "taylor", steps=n, order=order) for n in (20, 40)]
    coarse, fine = (abs(sol.y - wavy_solution(sol.t)).max() for sol in runs)
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.2)


@pytest.mark.parametrize("order", [None, 8, 25])
def test_the_error_follows_the_tolerance(order):
    options = {"method": "taylor", "order": order}
    for tolerance in (1e-6, 1e-10, 1e-14):
        error = orbit_error(three_body, "orbit2", rtol=tolerance, atol=tolerance, **options)
        assert error < 3000 * tolerance


def test_terms_that_vanish_by_chance_do_not_fool_it():
    sol = solve.ivp(lambda t, y: [t**30], (0, 1), [0], **TIGHT)
    assert sol.y[0, -1] == pytest.approx(1 / 31, abs=1e-11)


def test_a_system_that_is_too_long_to_write_out():
    def f(t, y):
        return np.roll(y, 1) * np.sin(y) - y**3 / (1 + y * y)

    y0 = np.linspace(0.1, 1, 30)
    wanted = solve.ivp(f, (0, 2), y0, **{**TIGHT, "method": "dop853"}).y[:, -1]
    assert solve.ivp(f, (0, 2), y0, **TIGHT).y[:, -1] == pytest.approx(wanted, abs=1e-10)
    assert solve.ensemble(f, (0, 2), [y0] * 2, **TIGHT).y[1, :, 0] == pytest.approx(
        wanted, abs=1e-10
    )


def test_events_backwards():
    stop = event(lambda t, y: y[1], terminal=True)
    sol = solve.ivp(wavy, (0, -3), [0, 1], events=stop, dense_output=True, **TIGHT)
    assert sol.t_events[0] == pytest.approx([-np.pi / 2], abs=1e-10)
    assert sol.sol(-1) == pytest.approx(wavy_solution(-1), abs=1e-10)


@pytest.mark.parametrize("f", [lambda t, y: y**2, lambda t, y: np.sqrt(1 - t) * y])
def test_a_singularity_ends_the_run(f):
    sol = solve.ivp(f, (0, 2), [1], **TIGHT)
    assert sol.status == -1
    assert sol.t[-1] == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize(
    ("f", "wanted"),
    [
        (lambda t, y: [np.where(np.sin(t) >= 0, 1, -1)], 20 - 6 * np.pi),
        (lambda t, y: np.where(t % 1 < 0.5, 1, 0) - y, (1 - np.exp(-20)) / (1 + np.exp(0.5))),
        (lambda t, y: [np.exp(-((t - 10) ** 2))], np.sqrt(np.pi)),
    ],
    ids=["square wave", "pulse train", "smooth pulse"],
)
def test_an_input_that_the_series_cannot_foresee_is_not_stepped_over(f, wanted):
    options = {"rtol": 1e-10, "atol": 1e-10}
    assert solve.ivp(f, (0, 20), [0], "taylor", **options).y[0, -1] == pytest.approx(wanted)
    runs = solve.ensemble(f, (0, 20), [[0], [0]], "taylor", **options)
    assert runs.y[:, 0, -1] == pytest.approx([wanted] * 2)


@pytest.mark.parametrize(
    "f",
    [lambda t, y, n: 1 - y**n, lambda t, y, n: 1 - np.linalg.norm(y) * y],
    ids=["power", "norm"],
)
def test_a_power_or_root_may_start_at_zero(f):
    sol = solve.ivp(f, (0, 1), [0], "taylor", args=(2,), rtol=1e-10, atol=1e-10)
    assert sol.y[0, -1] == pytest.approx(np.tanh(1), abs=1e-9)
