import numpy as np
import pytest
from odes import STIFF, both_paths, robertson, van_der_pol, wavy, wavy_solution
from scipy import sparse
from scipy.linalg import expm

from stepsmith import methods, solve


def relative_error(path, name, method, rtol):
    f, end, y0, y_end = STIFF[name]
    atol = rtol * (1e-10 if name == "robertson" else 1e-3)
    sol = solve.ivp(path(f), (0, end), y0, method, rtol=rtol, atol=atol)
    assert sol.success, sol.message
    return abs(sol.y[:, -1] / y_end - 1).max()


@both_paths
@pytest.mark.parametrize("method", ["Radau", "rodas5p"])
@pytest.mark.parametrize("name", STIFF)
def test_published_end_values(path, method, name):
    errors = [relative_error(path, name, method, rtol) for rtol in (1e-4, 1e-7, 1e-10)]
    assert errors[0] > errors[1] > errors[2]
    assert errors[2] < 1e-8


@pytest.mark.parametrize("method", ["esdirk4", "kvaerno5", "radau-iia5", "radau-iia2", "rodas3"])
@pytest.mark.parametrize("name", STIFF)
def test_other_stiff_methods(method, name):
    assert relative_error(solve.System, name, method, 1e-7) < 1e-4


@both_paths
@pytest.mark.parametrize("method", ["Radau", "esdirk4"])
def test_jacobians_and_factors_are_reused(path, method):
    sol = solve.ivp(path(van_der_pol), (0, 900), [2, 0], method, rtol=1e-6)
    assert sol.njev < sol.nsteps / 2
    assert sol.nlu / (2 if method == "Radau" else 1) < sol.nsteps + sol.nrejected


# The last three have only the cubic Hermite interpolant, whose error then sets the step.
@pytest.mark.parametrize(
    ("method", "cost"),
    [("Radau", 1.2), ("rodas5p", 1.5), ("rodas3", 4), ("esdirk4", 4), ("kvaerno5", 4)],
)
def test_dense_output_costs_few_steps_over_eleven_decades(method, cost):
    runs = [
        solve.ivp(
            solve.System(robertson),
            (0, 1e11),
            [1, 0, 0],
            method,
            None,
            dense,
            rtol=1e-6,
            atol=1e-12,
        )
        for dense in (False, True)
    ]
    assert runs[1].success
    assert runs[1].nsteps < cost * runs[0].nsteps


MATRIX = np.array([[-80.6, 119.4], [79.6, -120.4]])


@pytest.mark.parametrize("method", ["Radau", "rodas4"])
@pytest.mark.parametrize("unit", [1, 1 + 0.1j])
@pytest.mark.parametrize(
    "form",
    [
        lambda m: {"jac": m},
        lambda m: {"jac": sparse.csr_matrix(m)},
        lambda m: {"jac": lambda t, y: m.tolist()},
        lambda m: {"jac_sparsity": m != 0},
    ],
)
def test_each_form_of_jacobian(method, unit, form):
    matrix, y0 = MATRIX * unit, np.array([1, 2]) * unit
    sol = solve.ivp(lambda t, y: matrix @ y, (0, 1), y0, method, rtol=1e-6, **form(matrix))
    assert sol.y[:, -1] == pytest.approx(expm(matrix) @ y0, rel=1e-5)
    assert sol.nsteps < 100


@pytest.mark.parametrize("method", ["radau-iia2", "rodas4"])
@pytest.mark.parametrize("size", [3, 20])
def test_compiled_elimination_pivots(method, size):
    matrix = np.random.default_rng(1).normal(size=(size, size))
    # For both methods the first pivot of I - h*shift*J is then tiny or zero.
    matrix[0, 0], matrix[1:, 0] = 4, matrix[1:, 0] * 3000
    y0, options = np.arange(size) + 1.0, {"method": method, "steps": 1}
    plain = solve.ivp(lambda t, y: matrix @ y, (0, 1), y0, jac=matrix, **options)
    fast = solve.ivp(solve.System(lambda t, y: matrix @ y), (0, 1), y0, **options)
    assert fast.y[:, -1] == pytest.approx(plain.y[:, -1], rel=1e-7)


@both_paths
def test_a_rosenbrock_stage_with_no_diagonal(path):
    table = methods.Rosenbrock([[], [1]], ["1/2", "1/2"], Gamma=[[0], ["-1/2", "1/2"]])
    ends = [solve.ivp(path(wavy), (0, 1), [0, 1], table, steps=n).y[:, -1] for n in (20, 40)]
    coarse, fine = (abs(end - wavy_solution(1)).max() for end in ends)
    assert np.log2(coarse / fine) == pytest.approx(2, abs=0.2)


def heat(size, periodic):
    """The equation and a solution of it that decays at a known rate."""
    angles = np.arange(1, size + 1) * (2 * np.pi / size if periodic else np.pi / (size + 1))

    def f(t, u):
        around = np.concatenate([u[-1:], u, u[:1]] if periodic else [[0], u, [0]])
        return size**2 * (around[2:] - 2 * u + around[:-2])

    pattern = sparse.diags_array(
        [1.0] * 5, offsets=[1 - size, -1, 0, 1, size - 1], shape=(size, size)
    )
    band = sparse.diags_array([1.0] * 3, offsets=[-1, 0, 1], shape=(size, size))
    return (
        f,
        np.sin(angles),
        4 * size**2 * np.sin(angles[0] / 2) ** 2,
        pattern if periodic else band,
    )


@pytest.mark.parametrize("method", ["Radau", "rodas4"])
@pytest.mark.parametrize("periodic", [False, True])
def test_a_large_system_by_coloured_differences(method, periodic):
    f, u0, rate, pattern = heat(3000, periodic)
    sol = solve.ivp(solve.System(f), (0, 0.05), u0, method, jac_sparsity=pattern, rtol=1e-6)
    assert sol.y[:, -1] == pytest.approx(u0 * np.exp(-rate * 0.05), abs=1e-5)
    assert sol.nfev < 1000


@pytest.mark.parametrize("size", [30, 300, 2500])
def test_a_system_of_any_size_has_its_exact_jacobian(size):
    f, u0, rate, _ = heat(size, True)
    sol = solve.ivp(solve.System(f), (0, 0.05), u0, "rodas4", rtol=1e-6)
    assert sol.y[:, -1] == pytest.approx(u0 * np.exp(-rate * 0.05), abs=1e-5)
    assert sol.nfev <= 6 * (sol.nsteps + sol.nrejected) + 2


def test_terms_that_cancel_between_components_still_do_when_compiled():
    def f(t, y):
        return [
            -0.04 * y[0] + 1e4 * y[1] * y[2],
            0.04 * y[0] + -1e4 * y[1] * y[2] - 3e7 * y[1] ** 2,
            3e7 * y[1] ** 2,
        ]

    sol = solve.ivp(solve.System(f), (0, 1e11), [1, 0, 0], "Radau", rtol=1e-9, atol=1e-20)
    assert sol.nsteps < 3000
    assert sol.nrejected < 30


def test_no_atol_with_components_that_start_at_zero():
    sol = solve.ivp(robertson, (0, 0.1), [1, 0, 0], "rodas5p", rtol=1e-6, atol=0, max_steps=100)
    assert sol.success
    assert sol.y[:, -1] == pytest.approx([0.996077747, 3.58043724e-5, 3.88644819e-3], rel=1e-5)
