"""A reaction-diffusion system with a sparse Jacobian: against SciPy's Radau, and as it grows."""

import tracemalloc

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp
from timing import Row, interleaved, race, show

from stepsmith import solve


def brusselator(shape):
    """Two species on a line or a square, with fixed values at the edge (Hairer and Wanner)."""
    cells, diffusion = int(np.prod(shape)), 0.02 * (shape[0] + 1) ** 2
    second = sparse.diags_array([1.0, -2, 1], offsets=[-1, 0, 1], shape=(shape[0],) * 2)
    laplacian = (
        diffusion * (second if len(shape) == 1 else sparse.kronsum(second, second))
    ).tocsr()
    edge = -laplacian.sum(axis=1)

    def f(t, y):
        u, v = y[0::2], y[1::2]
        slope, reaction = np.empty_like(y), u * u * v
        slope[0::2] = 1 + reaction - 4 * u + laplacian @ u + edge
        slope[1::2] = 3 * u - reaction + laplacian @ v + 3 * edge
        return slope

    place = np.meshgrid(*[np.linspace(0, 1, n + 2)[1:-1] for n in shape])
    y0 = np.full(2 * cells, 3.0)
    y0[0::2] = 1 + np.prod(np.sin(2 * np.pi * np.array(place)), axis=0).ravel()
    pattern = sparse.kron(abs(laplacian), np.eye(2)) + sparse.kron(
        sparse.eye(cells), np.ones((2, 2))
    )

    def run(solver, rtol):
        options = {"t_eval": [10], "rtol": rtol, "atol": rtol, "jac_sparsity": pattern}
        return solver(f, (0, 10), y0, "Radau", **options).y[:, 0]

    return run


def against_scipy(name, shape):
    run = brusselator(shape)
    exact = run(solve.ivp, 1e-9)
    return race(
        name,
        "SciPy Radau at 1e-05",
        lambda: run(solve_ivp, 1e-5),
        {"Radau": lambda rtol: run(solve.ivp, rtol)},
        lambda y: float(abs(y - exact).max()),
        1.0,
        loosest=2e-5,
    )


def peak_memory(run):
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def rows():
    yield against_scipy("Brusselator on a line, 10,000 unknowns", (5000,))
    yield against_scipy("Brusselator on a square, 10,082 unknowns", (71, 71))
    problems = brusselator((50_000,)), brusselator((5000,))
    large, small = (lambda run=run: run(solve.ivp, 1e-5) for run in problems)
    large_time, small_time = interleaved(large, small, least=3)
    memory = f"{peak_memory(large) / 1e6:.0f} MB", f"10 × {peak_memory(small) / 1e6:.1f} MB"
    work = "Brusselator on a line, 100,000 unknowns"
    yield Row(
        work, f"Radau, {memory[0]}", f"10 × 10,000, {memory[1]}", large_time, 10 * small_time, 0.8
    )


if __name__ == "__main__":
    show(rows())
