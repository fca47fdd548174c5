"""The usual picture of a solved problem."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from ._canvas import blank_figure, plain
from ._solutions import MAX_COMPONENTS, phase_portrait, solution

if TYPE_CHECKING:
    from ..solve import Problem


def problem_picture(problem: Problem, run: Any) -> Figure:
    """The components against time, and beside them the orbit if the problem names one."""
    figure = blank_figure(11, 4.6) if problem._orbit else blank_figure(7.5, 4.6)
    axes = figure.subplots(1, 2 if problem._orbit else 1, squeeze=False)[0]
    shown = range(min(len(problem.names), MAX_COMPONENTS))
    solution(run, components=shown, names=problem.names, ax=axes[-1])
    axes[-1].set_xlabel(plain(problem._model.time.name))
    if problem._orbit:
        pair = [problem.names.index(name) for name in problem._orbit]
        phase_portrait(run, components=pair, names=problem.names, ax=axes[0])
        width, height = np.ptp(np.asarray(run.y, float)[pair], axis=1)
        if height / 2 < width < 2 * height:
            axes[0].set_aspect("equal", adjustable="datalim")
    figure.suptitle(plain(problem.title or problem.name))
    return figure
