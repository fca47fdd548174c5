import math
import time
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from mpmath import mp
from odes import ORBITS, both_paths, three_body

from stepsmith import methods, solve


@pytest.fixture(autouse=True)
def fine_comparisons():
    with mpmath.workdps(70):
        yield


@pytest.mark.parametrize("name", ORBITS)
def test_the_end_of_both_orbits(name):
    orbit, tolerance = ORBITS[name], {"rtol": "1e-26", "atol": "1e-26"}
    options = {"args": ("0.012277471",), "digits": 30, **tolerance}
    sol = solve.ivp(three_body, (0, orbit["end"]), orbit["y0"], "taylor", **options)
    assert max(abs(sol.y[:, -1] - [mpmath.mpf(x) for x in orbit["y_end"]])) < 1e-18


@both_paths
@pytest.mark.parametrize(
    ("method", "options", "error"),
    [
        ("verner9", {"rtol": 1e-24, "atol": 1e-24}, 1e-23),
        ("radau-iia7", {"rtol": 1e-18, "atol": 1e-18}, 1e-23),
        ("gauss10", {"steps": 4}, 1e-33),
        ("taylor", {"steps": 4, "order": 40}, 1e-39),
        ("bdf6", {"steps": 50}, 1e-13),
    ],
)
def test_any_method_gets_past_double_precision(path, method, options, error):
    f = path(lambda t, y, k: -k * t * y**2)
    sol = solve.ivp(f, ("0.5", 0.6), [Fraction(4, 5)], method, args=(2,), digits=40, **options)
    assert abs(sol.y[0, -1] - 1 / mpmath.mpf("1.36")) < error


@both_paths
def test_a_rosenbrock_method_keeps_its_order(path):
    f, end = path(lambda t, y: -2 * t * y**2), mpmath.mpf("0.500001")
    runs = [solve.ivp(f, (0.5, end), [0.8], "rodas3", steps=n, digits=50) for n in (4, 8)]
    coarse, fine = (abs(sol.y[0, -1] - 1 / (1 + end**2)) for sol in runs)
    assert float(coarse / fine) == pytest.approx(8, rel=0.05)


@both_paths
def test_events_times_and_complex_states(path):
    options = {"rtol": "1e-22", "atol": "1e-22", "digits": 30, "dense_output": True}
    f, quarter = path(lambda t, y: 1j * y), lambda t, y: y[0].imag - 0.1
    sol = solve.ivp(f, (0, 0.2), [1 + 0j], "verner9", ["0.1"], events=quarter, **options)
    assert abs(sol.t_events[0][0] - mpmath.asin("0.1")) < 1e-21
    assert abs(sol.y[0, 0] - mpmath.expj("0.1")) < 1e-21
    assert abs(sol.sol("0.15")[0] - mpmath.expj("0.15")) < 1e-21


def test_numpys_functions_work_and_those_of_math_are_caught():
    options = {"method": "gauss10", "steps": 2, "digits": 30}
    sol = solve.ivp(lambda t, y: [np.cos(t)], (0, 1), [0], **options)
    assert abs(sol.y[0, -1] - mpmath.sin(1)) < 1e-29
    assert mpmath.mp.dps == 70
    with pytest.warns(RuntimeWarning, match="16 digits"):
        solve.ivp(lambda t, y: [math.cos(t)], (0, 1), [0], "rk4", steps=1, digits=30)


def test_a_rounded_table_with_too_few_digits_is_refused():
    thirds = methods.RungeKutta([[], ["0.6666666667"]], b=["0.25", "0.75"])
    for method in ("rodas5p", "dop853", thirds):
        with pytest.raises(ValueError, match="too few for digits=50"):
            solve.ivp(lambda t, y: -y, (0, 1), [1], method, digits=50)
    assert solve.ivp(lambda t, y: -y, (0, 1), [1], "tsit5", digits=50).success


@both_paths
def test_floats_and_integers_in_f_keep_their_digits(path):
    def f(t, y, k, v):
        return [0.1 + k / 3 + np.sqrt(v[0])]

    def counting(t, y, n):
        return [sum(0.1 for _ in range(n))]

    sol = solve.ivp(path(f), (0, 1), [0], "euler", args=(1, ["2"]), steps=1, digits=40)
    assert abs(sol.y[0, -1] - mp.mpf(13) / 30 - mp.sqrt(2)) < 1e-40
    sol = solve.ivp(path(counting), (0, 1), [0], "euler", args=(2,), steps=1, digits=40)
    assert float(sol.y[0, -1]) == 0.2


def test_a_trace_is_not_reused_at_a_higher_precision():
    f = solve.System(lambda t, y: [mp.sqrt(2)])
    for digits in (20, 40):
        sol = solve.ivp(f, (0, 1), [0], "euler", steps=1, digits=digits)
        assert abs(sol.y[0, -1] - mp.sqrt(2)) < 10.0**-digits


def test_threads_keep_their_own_precision():
    def f(t, y):
        time.sleep(1e-4)  # Lets the other threads in.
        return y * 0 + mp.sqrt(2)

    def end(digits):
        return solve.ivp(f, (0, 1), [0], "euler", steps=20, digits=digits).y[0, -1]

    before = mp.dps
    with ThreadPoolExecutor(4) as pool:
        ends = list(pool.map(end, [40, 5, 40, 5]))
    assert mp.dps == before
    assert max(abs(value - mp.sqrt(2)) for value in ends[::2]) < 1e-40
