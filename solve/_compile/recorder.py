"""The output of a compiled run, written straight into the caller's arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .memory import Cursor

TIMES, SAMPLES, ROWS = range(3)
"""Which of the arrays is which. Times are multiplied by the direction, and end with infinity."""


class CompiledRecorder:
    def __init__(self, ops: Any) -> None:
        self.ops, self.code, self.settings = ops, ops.code, ops.settings
        self.offset = ops.code.slots
        self.place = ops.state(sampled=0, rows=0, first_sample=0)
        self.row_length = 0

    def _next_time(self) -> Any:
        return Cursor(self.code, TIMES, self.place.sampled)[0]

    def due(self, t: Any) -> Any:
        return self._next_time() <= t * self.settings.direction + self.settings.snap

    def sample(self, step: Any, y_new: Any, curve: Callable[[Any], Any]) -> None:
        ops, settings = self.ops, self.settings
        for _ in ops.repeat(lambda: self.due(step.t_new)):
            t = self._next_time() * settings.direction
            at_end = abs(t - step.t_new) <= settings.snap
            for _ in ops.when(at_end):
                self.write_sample(y_new)
            for _ in ops.unless(at_end):
                self.write_sample(step.y + curve((t - step.t) / step.h))

    def write_sample(self, y: Any) -> None:
        ops, place = self.ops, self.place
        position = (place.first_sample + place.sampled) * ops.size
        ops.write_rows(Cursor(self.code, SAMPLES, position), 0, y)
        place.sampled = place.sampled + 1

    def keep(self, t: Any, y: Any, coefficients: Any = ()) -> None:
        if self.code.lanes > 1:
            return
        rows = np.array([y, *coefficients])
        self.row_length = 1 + len(rows) * self.ops.size
        cursor = Cursor(self.code, ROWS, self.place.rows * self.row_length)
        cursor[0] = t
        self.ops.write_rows(cursor, 1, rows)
        self.place.rows = self.place.rows + 1
