"""The problems of the benchmarks. Each function serves every solver, so all do the same sums.

The stiff problems and their end values are from the Test Set for IVP Solvers (Mazzia and
Magherini), as read from the R package deTestSet.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Workload(NamedTuple):
    name: str
    f: Callable
    t_span: tuple
    y0: np.ndarray
    y_end: np.ndarray
    atol_per_rtol: float = 1.0
    relative: bool = False

    def error(self, y):
        return float(np.max(abs(y - self.y_end) / (abs(self.y_end) if self.relative else 1)))


def three_body(t, y):
    mu = 0.012277471
    near, far = y[0] + mu, y[0] - (1 - mu)
    r1, r2 = near * near + y[1] * y[1], far * far + y[1] * y[1]
    pull1, pull2 = (1 - mu) / (r1 * np.sqrt(r1)), mu / (r2 * np.sqrt(r2))
    return (
        y[2],
        y[3],
        y[0] + 2 * y[3] - pull1 * near - pull2 * far,
        y[1] - 2 * y[2] - (pull1 + pull2) * y[1],
    )


def robertson(t, y):
    slow, medium, fast = 0.04 * y[0], 1e4 * y[1] * y[2], 3e7 * y[1] * y[1]
    return (medium - slow, slow - medium - fast, fast)


def van_der_pol(t, y):
    return (y[1], 1000 * (1 - y[0] * y[0]) * y[1] - y[0])


def hires(t, y):
    binding = 280 * y[5] * y[7]
    return (
        -1.71 * y[0] + 0.43 * y[1] + 8.32 * y[2] + 0.0007,
        1.71 * y[0] - 8.75 * y[1],
        -10.03 * y[2] + 0.43 * y[3] + 0.035 * y[4],
        8.32 * y[1] + 1.71 * y[2] - 1.12 * y[3],
        -1.745 * y[4] + 0.43 * y[5] + 0.43 * y[6],
        -binding + 0.69 * y[3] + 1.71 * y[4] - 0.43 * y[5] + 0.69 * y[6],
        binding - 1.81 * y[6],
        1.81 * y[6] - binding,
    )


def lorenz(t, y, rho):
    return (10 * (y[1] - y[0]), y[0] * (rho - y[2]) - y[1], y[0] * y[1] - 8 / 3 * y[2])


ARENSTORF = Workload(
    "Arenstorf orbit",
    three_body,
    (0.0, 17.06521656015796),
    np.array([0.994, 0, 0, -2.0015851063790825224]),
    np.array([0.99399999999999986, 5.1213824779e-15, 8.073660941e-13, -2.0015851063790825439]),
)
STIFF = (
    Workload(
        "Robertson",
        robertson,
        (0.0, 1e11),
        np.array([1.0, 0, 0]),
        np.array([0.2083340149701255e-7, 0.8333360770334713e-13, 0.9999999791665050]),
        atol_per_rtol=1e-6,
        relative=True,
    ),
    Workload(
        "van der Pol, μ = 1000",
        van_der_pol,
        (0.0, 2000.0),
        np.array([2.0, 0]),
        np.array([1.706167732170469, -0.8928097010248125e-3]),
        atol_per_rtol=1e-2,
        relative=True,
    ),
    Workload(
        "HIRES",
        hires,
        (0.0, 321.8122),
        np.array([1.0, 0, 0, 0, 0, 0, 0, 0.0057]),
        np.array(
            [
                *(0.7371312573325668e-3, 0.1442485726316185e-3, 0.5888729740967575e-4),
                *(0.1175651343283149e-2, 0.2386356198831331e-2, 0.6238968252742796e-2),
                *(0.2849998395185769e-2, 0.2850001604814231e-2),
            ]
        ),
        atol_per_rtol=1e-2,
        relative=True,
    ),
)
