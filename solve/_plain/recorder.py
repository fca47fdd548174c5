"""The output of an interpreted run."""

from collections.abc import Callable
from typing import Any

import numpy as np


class PlainRecorder:
    def __init__(self, settings: Any) -> None:
        self.settings = settings
        self.kept: list[tuple[Any, Any, Any]] = []
        self.times = self.samples = np.empty(0)
        self.sampled = 0

    def due(self, t: Any) -> bool:
        settings = self.settings
        return self.times[self.sampled] <= t * settings.direction + settings.snap

    def sample(self, step: Any, y_new: Any, curve: Callable[[Any], Any]) -> None:
        if not self.due(step.t_new):
            return
        direction, snap, first = self.settings.direction, self.settings.snap, self.sampled
        end = step.t_new * direction
        self.sampled = int(np.searchsorted(self.times, end + snap, side="right"))
        inner = int(np.searchsorted(self.times, end - snap, side="left"))
        theta = (self.times[first:inner, None] * direction - step.t) / step.h
        self.samples[first:inner] = step.y + curve(theta)
        self.samples[max(first, inner) : self.sampled] = y_new

    def keep(self, t: Any, y: Any, coefficients: Any = ()) -> None:
        self.kept.append((t, y, coefficients))

    def take_rows(self, size: int, dtype: type) -> np.ndarray:
        """The steps kept since the last call, a row each: t, y, the interpolant's coefficients."""
        kept, self.kept = self.kept, []
        if not kept:
            return np.empty((0, 1 + size), dtype)
        times, states, curves = zip(*kept, strict=True)
        parts = [np.array(times, dtype), np.concatenate(states)]
        parts += [np.array(curves, dtype)] if len(curves[0]) else []
        return np.hstack([part.reshape(len(kept), -1) for part in parts])
