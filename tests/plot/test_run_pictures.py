from types import SimpleNamespace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from stepsmith import plot, solve


def rotation(t, y):
    return [y[1], -y[0]]


def test_dense_output_is_drawn_smoothly(ax):
    run = solve_ivp(rotation, (0, 6), [0, 1], dense_output=True, rtol=1e-6)
    t, y = plot.solution(run, components=[0], names=["x", "v"], ax=ax).lines[0].get_data()
    assert len(t) > 1000
    assert y == pytest.approx(np.sin(t), abs=1e-4)
    assert (ax.get_ylabel(), ax.get_xscale()) == ("x", "linear")


def test_complex_solutions_and_many_time_scales(ax):
    t = np.geomspace(1e-6, 1e6, 50)
    plot.solution(SimpleNamespace(t=t, y=np.array([1 / (1 + 1j * t)])), names=["u"], ax=ax)
    assert [line.get_label() for line in ax.lines] == ["Re u", "Im u"]
    assert ax.get_xscale() == "log"


@pytest.mark.parametrize(("components", "turn"), [((0, 1), -1), ((1, 0), 1)])
def test_the_direction_field_follows_the_components(ax, components, turn):
    plot.phase_portrait(field=rotation, components=components, view=(1, 2, 1, 2), ax=ax)
    (arrows,) = ax.collections
    assert np.abs(arrows.X * arrows.U + arrows.Y * arrows.V).max() < 1e-12
    assert (turn * arrows.V > 0).all()


def test_step_sizes(ax):
    run = solve.ivp(rotation, (6, 0), [0, 1])
    line = plot.step_sizes(run, labels=["dp5"], ax=ax).lines[0]
    assert sum(line.get_ydata()[:-1]) == pytest.approx(6)
    with pytest.raises(ValueError, match="leave out t_eval"):
        plot.step_sizes(solve.ivp(rotation, (0, 6), [0, 1], t_eval=[0, 6]), ax=ax)


def test_convergence_leaves_out_failed_and_exact_runs(ax):
    plot.convergence({"a": ([5, 10, 20, 40], [None, 8e-3, 1e-3, 0])}, ax=ax)
    assert (ax.lines[0].get_label(), list(ax.lines[0].get_xdata())) == ("a (3.0)", [10, 20])


def test_no_two_series_look_alike(ax):
    plot.work_precision({str(k): ([1, 2], [1, 0.1]) for k in range(21)}, ax=ax)
    assert len({(line.get_marker(), line.get_linestyle()) for line in ax.lines}) == 21


def test_mistakes_are_named(ax):
    run = solve_ivp(lambda t, y: -y, (0, 1), [1, 2, 3])
    with pytest.raises(ValueError, match="names must be a list of 3"):
        plot.solution(run, names=["x"], ax=ax)
    with pytest.raises(ValueError, match="from 0 to 2"):
        plot.solution(run, components=[3], ax=ax)
    with pytest.raises(ValueError, match="two equations, not 3"):
        plot.phase_portrait(run, field=rotation, ax=ax)
    with pytest.raises(ValueError, match="equal length"):
        plot.convergence({"a": ([1, 2], [1])}, ax=ax)


def test_timing_noise_is_not_magnified(ax):
    plot.work_precision({"rk4": ([6.60e-5, 6.58e-5, 6.63e-5], [1e-2, 1e-4, 1e-6])}, ax=ax)
    low, high = ax.get_xlim()
    assert low < 4e-5 < 1e-4 < high
