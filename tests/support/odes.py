"""Problems with known answers, and a way to run a test both plain and compiled."""

import numpy as np
import pytest

from stepsmith import solve

both_paths = pytest.mark.parametrize("path", [lambda f: f, solve.System], ids=["plain", "compiled"])

ORBITS = {
    "orbit1": {
        "y0": ["0.994", "0", "0", "0", "-2.0015851063790825224", "0"],
        "end": "17.06521656015796",
        "y_end": [
            *("0.9939999999999999998618194543", "5.121382477939890545e-15", "0"),
            *("8.073660941009226233e-13", "-2.001585106379082543907327272", "0"),
        ],
    },
    "orbit2": {
        "y0": ["0.87978", "0", "0", "0", "-0.3797", "0"],
        "end": "19.14045706162071",
        "y_end": [
            *("0.8799620112649819046285059211", "-0.0001531305932921324290488197", "0"),
            *("0.0007863209565744944721241742", "-0.3800315898810373276828337513", "0"),
        ],
    },
}


def three_body(t, state, mu=0.012277471):
    x, y, z, u, v, w = state
    near = (1 - mu) / ((x + mu) ** 2 + y**2 + z**2) ** 1.5
    far = mu / ((x + mu - 1) ** 2 + y**2 + z**2) ** 1.5
    du = 2 * v + x - near * (x + mu) - far * (x + mu - 1)
    return [u, v, w, du, -2 * u + y - (near + far) * y, -(near + far) * z]


def orbit_error(f, name, **options):
    orbit = {key: np.array(value, dtype=float) for key, value in ORBITS[name].items()}
    sol = solve.ivp(f, (0, orbit["end"]), orbit["y0"], t_eval=[orbit["end"]], **options)
    return abs(sol.y[:, -1] - orbit["y_end"]).max()


def relaxation(t, u, rate):
    """With u(0) = 1 the solution is cos t."""
    return rate * (u - np.cos(t)) - np.sin(t)


def wavy(t, y):
    """Nonlinear, coupled and time-dependent; the solution is `wavy_solution`."""
    return [-y[0] * y[1] + np.sin(t) * np.cos(t) + np.cos(t), y[0] ** 2 + y[1] ** 2 - 1 - y[0]]


def wavy_solution(t):
    return np.array([np.sin(t), np.cos(t)])


def robertson(t, y):
    slow, medium, fast = 0.04 * y[0], 1e4 * y[1] * y[2], 3e7 * y[1] ** 2
    return [medium - slow, slow - medium - fast, fast]


def van_der_pol(t, y, mu=1000):
    return [y[1], mu * (1 - y[0] ** 2) * y[1] - y[0]]


def hires(t, y):
    binding = 280 * y[5] * y[7]
    return [
        -1.71 * y[0] + 0.43 * y[1] + 8.32 * y[2] + 0.0007,
        1.71 * y[0] - 8.75 * y[1],
        -10.03 * y[2] + 0.43 * y[3] + 0.035 * y[4],
        8.32 * y[1] + 1.71 * y[2] - 1.12 * y[3],
        -1.745 * y[4] + 0.43 * (y[5] + y[6]),
        -binding + 0.69 * y[3] + 1.71 * y[4] - 0.43 * y[5] + 0.69 * y[6],
        binding - 1.81 * y[6],
        1.81 * y[6] - binding,
    ]


def lorenz(t, y, rho):
    return [10 * (y[1] - y[0]), y[0] * (rho - y[2]) - y[1], y[0] * y[1] - 8 / 3 * y[2]]


# From the Test Set for IVP Solvers (Mazzia and Magherini), as read from the R package deTestSet.
STIFF = {
    "robertson": (
        robertson,
        1e11,
        [1, 0, 0],
        [0.2083340149701255e-7, 0.8333360770334713e-13, 0.9999999791665050],
    ),
    "van-der-pol": (van_der_pol, 2000, [2, 0], [0.1706167732170469e1, -0.8928097010248125e-3]),
    "hires": (
        hires,
        321.8122,
        [1, 0, 0, 0, 0, 0, 0, 0.0057],
        [
            *(0.7371312573325668e-3, 0.1442485726316185e-3, 0.5888729740967575e-4),
            *(0.1175651343283149e-2, 0.2386356198831331e-2, 0.6238968252742796e-2),
            *(0.2849998395185769e-2, 0.2850001604814231e-2),
        ],
    ),
}


def event(function, **attributes):
    vars(function).update(attributes)
    return function
