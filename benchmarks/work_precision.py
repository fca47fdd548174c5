"""Work-precision diagrams: the time that each solver takes for each error."""

import sys
from pathlib import Path

import numpy as np
import solvers
from matplotlib.figure import Figure
from timing import interleaved
from workloads import ARENSTORF, STIFF

from stepsmith import plot


def curves(work, runs, tolerances):
    """For each solver its times and errors. Each is timed warm, not after another's run."""
    points = {name: ([], []) for name in runs}
    for tolerance in map(float, tolerances):
        calls = [lambda run=run, x=tolerance: run(x) for run in runs.values()]
        times = [interleaved(call, seconds=0.05, least=3)[0] for call in calls]
        for (seconds, errors), call, taken in zip(points.values(), calls, times, strict=True):
            seconds.append(taken)
            errors.append(work.error(call()))
    return points


def contenders(work, ours, cyrk, scipy):
    return {
        **{f"Stepsmith {method}": solvers.stepsmith(work, method) for method in ours},
        **{f"CyRK {method}": solvers.cyrk(work, method) for method in cyrk},
        **{f"SciPy {method}": solvers.scipy(work, method) for method in scipy},
    }


def draw(path):
    figure = Figure(figsize=(12, 9), layout="constrained")
    axes = figure.subplots(2, 2).ravel()
    orbit = contenders(ARENSTORF, ["dp5", "dop853", "taylor"], ["RK45", "DOP853"], ["DOP853"])
    orbit["heyoka"] = solvers.heyoka(ARENSTORF, solvers.heyoka_orbit())
    panels = [(ARENSTORF, orbit, np.logspace(-6, -13, 8))]
    for work in STIFF:
        runs = contenders(work, ["Radau", "rodas5p"], ["RADAU"], ["Radau", "LSODA"])
        panels.append((work, runs, np.logspace(-4, -9, 6)))
    for ax, (work, runs, tolerances) in zip(axes, panels, strict=True):
        plot.work_precision(curves(work, runs, tolerances), cost="time (s)", ax=ax)
        ax.set_title(work.name)
        ax.legend(loc="lower center", bbox_to_anchor=(0.58, 0), fontsize="small")
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=90)
    print(f"Wrote {path}")


if __name__ == "__main__":
    draw(*sys.argv[1:] or ["out/work-precision.png"])
