import multiprocessing
import tracemalloc
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from odes import lorenz, van_der_pol

from stepsmith import solve

RHOS = np.linspace(20, 30, 203)[:, None]


def lorenz_runs(**options):
    f = solve.System(lambda t, y, rho: lorenz(t, y, rho))
    return solve.ensemble(f, (0, 2), [1, 1, 1], **{"args": RHOS, "rtol": 1e-8, **options})


@pytest.mark.parametrize(
    "options",
    [
        {"method": "dop853"},
        {"method": "taylor"},
        {"method": "rk4", "steps": 200},
        {"method": "gauss2", "steps": 200},
        {"method": "ab4", "steps": 400},
        {"method": "dp5", "breaks": [0.7]},
    ],
    ids=lambda options: options["method"],
)
def test_each_member_is_its_own_run(options):
    times = [0, 0.3, 1.234, 2]
    runs = lorenz_runs(t_eval=times, **options)
    assert (runs.y.shape, runs.t.tolist(), runs.success) == ((203, 3, 4), times, True)
    for k in (0, 101, 202):
        alone = solve.ivp(
            lorenz, (0, 2), [1, 1, 1], t_eval=times, args=RHOS[k], rtol=1e-8, **options
        )
        assert runs.y[k] == pytest.approx(alone.y, abs=1e-8)
        assert runs.nsteps[k] == alone.nsteps


@pytest.mark.parametrize("method", ["Radau", "rodas5p", "esdirk4"])
def test_stiff_members_do_not_depend_on_their_neighbours(method):
    f, mus = solve.System(van_der_pol), np.geomspace(1, 1e4, 150)[:, None]
    options = {"method": method, "rtol": 1e-7, "atol": 1e-9}
    runs = solve.ensemble(f, (0, 20), [2, 0], args=mus, threads=1, **options)
    mixed = np.random.default_rng(0).permutation(150)
    again = solve.ensemble(f, (0, 20), [2, 0], args=mus[mixed], threads=3, **options)
    assert (again.y == runs.y[mixed]).all()
    for k in (0, 70, 149):
        alone = solve.ivp(f, (0, 20), [2, 0], args=mus[k], **options)
        assert runs.y[k, :, 0] == pytest.approx(alone.y[:, -1], abs=1e-6)


def test_a_failure_leaves_the_others_whole():
    runs = solve.ensemble(
        lambda t, y: y**2, (0, 2), [[np.nan], [-1], [1], [0.25]], t_eval=[0.5, 2], rtol=1e-9
    )
    assert runs.status.tolist() == [-1, 0, -1, 0]
    wanted = [[np.nan, np.nan], [-2 / 3, -1 / 3], [2, np.nan], [2 / 7, 0.5]]
    assert runs.y[:, 0] == pytest.approx(np.array(wanted), rel=1e-4, nan_ok=True)
    assert runs.t_end == pytest.approx([0, 2, 1, 2], abs=1e-4)
    assert runs.message.startswith("2 of 4 runs failed")


def test_complex_members_with_shared_arguments_backwards():
    y0 = np.array([[1], [2j], [1 + 1j]])
    runs = solve.ensemble(lambda t, y, k: 1j * k * y, (1, 0), y0, args=(2,), rtol=1e-9, atol=1e-9)
    assert runs.y[:, :, 0] == pytest.approx(y0 * np.exp(-2j), abs=1e-7)


def test_a_function_that_cannot_be_compiled_runs_all_the_same():
    runs = solve.ensemble(lambda t, y: [1 if y[0] > 0 else -1], (0, 1), [[1], [-1]])
    assert runs.y[:, 0, 0] == pytest.approx([2, -2])


def test_memory_is_that_of_the_output_and_progress_is_told():
    f, seen = solve.System(lambda t, y, k: -k * y), []
    rates = np.linspace(0, 1, 300_000)[:, None]
    solve.ensemble(f, (0, 1), [1], args=rates[:9])
    tracemalloc.start()
    runs = solve.ensemble(f, (0, 1), [1], args=rates, progress=lambda *x: seen.append(x))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.2 * sum(runs[name].nbytes for name in ("y", "status", "t_end", "nsteps"))
    assert seen == sorted(seen)
    assert len(seen) > 10
    assert seen[-1] == (300_000, 300_000)


def test_a_progress_bar(capsys):
    lorenz_runs(progress=True)
    assert "100%" in capsys.readouterr().err


def test_a_process_pool():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert (lorenz_runs(executor=pool).y == lorenz_runs().y).all()


def test_a_dask_cluster():
    from distributed import Client, LocalCluster

    options = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        assert (lorenz_runs(executor=client).y == lorenz_runs().y).all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"args": RHOS[:, 0]}, r"values\[:, None\]"),
        ({"args": RHOS, "y0": np.ones((5, 3))}, "5 runs"),
        ({"args": RHOS, "threads": 0}, "threads"),
        ({"args": RHOS, "executor": 3}, "executor"),
    ],
)
def test_bad_arguments_are_named(options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        solve.ensemble(**{"fun": lorenz, "t_span": (0, 1), "y0": [1, 1, 1], **options})


def test_elementary_functions_in_lanes():
    def f(t, y, k):
        return [
            np.sin(k * y[0]) + np.cos(t) - np.tanh(y[0]) + (1 + t) ** k + np.arctan2(k, np.exp(t))
        ]

    ks, options = np.linspace(-1, 1, 37)[:, None], {"method": "rk4", "steps": 20}
    alone = [solve.ivp(f, (0, 1), [0.5], args=k, **options).y[0, -1] for k in ks]
    assert solve.ensemble(f, (0, 1), [0.5], args=ks, **options).y[:, 0, 0] == pytest.approx(
        alone, rel=1e-14
    )
