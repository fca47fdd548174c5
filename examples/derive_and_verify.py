"""Derive three methods, prove their order and stability, and watch them converge."""

import math

from stepsmith import derive, solve

decay = solve.System(lambda t, y: [-2 * t * y[0] ** 2])  # y = 1/(1 + t²)

for table in derive.adams_bashforth(3), derive.bdf(4), derive.gauss(2):
    report = derive.verify(table)
    print(table, end="\n\n")
    print(f"order {report.order}: {report.evidence['order']}")
    print(f"A-stable: {report.a_stable}; {report.evidence['a_stable']}")

    coarse, fine = (
        abs(solve.ivp(decay, (0, 1), [1], method=table, steps=steps).y[0, -1] - 1 / 2)
        for steps in (200, 400)
    )
    print(f"halving the step divides the error by 2^{math.log2(coarse / fine):.2f}\n\n")
