"""The exact order against NodePy's, and the time of two full reports.

Both sides start from entries typed as strings. SymPy's cache is cleared before every run, so that
neither is served the answers of the run before.
"""

import time

import numpy as np
import sympy
from nodepy.runge_kutta_method import ExplicitRungeKuttaMethod, RungeKuttaMethod
from sympy.core.cache import clear_cache
from timing import Row, duration, interleaved, show

from stepsmith import derive, methods

ORDERS = {"gauss3": 6, "radau-iia3": 5, "pd8": 8}


def compare(name, order):
    table = methods.get(name)
    A = [[str(x) for x in row] for row in table.A.tolist()]
    b = [str(x) for x in table.b]
    kind = ExplicitRungeKuttaMethod if table.A.is_lower else RungeKuttaMethod

    def ours():
        clear_cache()
        assert derive.order(methods.RungeKutta(A, b)) == order

    def peer():
        clear_cache()
        numbers = np.vectorize(sympy.S, otypes=[object])
        method = kind(numbers(A), numbers(b))
        assert method.order(mode="exact") == order

    seconds = interleaved(ours, peer, least=3)
    return Row(f"Exact order of {name}", "derive.order", "NodePy", *seconds, target=20)


if __name__ == "__main__":
    show(compare(name, order) for name, order in ORDERS.items())
    print()
    for name in ("gauss20", "feagin14"):
        start = time.perf_counter()
        derive.verify(name).to_dict()
        print(f"Full report on {name}: {duration(time.perf_counter() - start)}")
