"""A compiled rk4 step on the Arenstorf orbit against a C loop with the same arithmetic."""

import ctypes
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from timing import Row, interleaved, show

from stepsmith import solve

STEPS = 1_000_000
END = 17.06521656015796
START = (0.994, 0, 0, 0, -2.0015851063790825224, 0)

C_SOURCE = """
#include <math.h>
#define EACH for (int i = 0; i < 6; i++)

static inline void f(const double *y, double *dy) {
    const double mu = 0.012277471;
    double near = y[0] + mu, far = y[0] - (1 - mu), off = y[1] * y[1] + y[2] * y[2];
    double r1 = near * near + off, r2 = far * far + off;
    double pull1 = (1 - mu) / (r1 * sqrt(r1)), pull2 = mu / (r2 * sqrt(r2));
    dy[0] = y[3], dy[1] = y[4], dy[2] = y[5];
    dy[3] = y[0] + 2 * y[4] - pull1 * near - pull2 * far;
    dy[4] = y[1] - 2 * y[3] - (pull1 + pull2) * y[1];
    dy[5] = -(pull1 + pull2) * y[2];
}

void rk4(double *state, double h, long steps) {
    double y[6], carry[6] = {0}, k1[6], k2[6], k3[6], k4[6], stage[6];
    EACH y[i] = state[i];
    for (long n = 0; n < steps; n++) {
        f(y, k1);
        EACH stage[i] = y[i] + h / 2 * k1[i];
        f(stage, k2);
        EACH stage[i] = y[i] + h / 2 * k2[i];
        f(stage, k3);
        EACH stage[i] = y[i] + h * k3[i];
        f(stage, k4);
        EACH {
            double sum = h / 6 * (k1[i] + 2 * k2[i] + 2 * k3[i] + k4[i]) + carry[i];
            double next = y[i] + sum;
            carry[i] = sum - (next - y[i]);
            y[i] = next;
        }
    }
    EACH state[i] = y[i];
}
"""


def three_body(t, y):
    mu = 0.012277471
    near, far, off = y[0] + mu, y[0] - (1 - mu), y[1] * y[1] + y[2] * y[2]
    r1, r2 = near * near + off, far * far + off
    pull1, pull2 = (1 - mu) / (r1 * np.sqrt(r1)), mu / (r2 * np.sqrt(r2))
    du = y[0] + 2 * y[4] - pull1 * near - pull2 * far
    return (*y[3:], du, y[1] - 2 * y[3] - (pull1 + pull2) * y[1], -(pull1 + pull2) * y[2])


def c_loop(folder, *flags):
    source, library = Path(folder, "rk4.c"), Path(folder, f"rk4-{len(flags)}.so")
    source.write_text(C_SOURCE)
    usual = ["-O3", "-march=native", "-fno-math-errno", "-shared", "-fPIC"]
    subprocess.run([os.environ.get("CC", "cc"), *usual, *flags, source, "-o", library], check=True)
    loop = ctypes.CDLL(str(library)).rk4

    def run():
        state = (ctypes.c_double * 6)(*START)
        loop(state, ctypes.c_double(END / STEPS), ctypes.c_long(STEPS))
        return np.array(state)

    return run


def rows():
    system = solve.System(three_body)

    def ours():
        return solve.ivp(system, (0, END), START, "rk4", [END], steps=STEPS).y[:, 0]

    with tempfile.TemporaryDirectory() as folder:
        # Vectorising six components can slow the loop, so C gets the better of both builds.
        loops = c_loop(folder), c_loop(folder, "-fno-tree-vectorize")
        our_time, *c_times = interleaved(ours, *loops)
        errors = [abs(run() - START).max() for run in (ours, loops[0])]
    times = our_time / STEPS, min(c_times) / STEPS
    yield Row("One rk4 step on the orbit", "rk4", "C loop, -O3", *times, 1 / 1.3, *errors)


if __name__ == "__main__":
    show(rows())
