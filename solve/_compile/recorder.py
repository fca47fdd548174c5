"""The output of a compiled run, written straight into the caller's arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .code import Code
from .memory import Cursor, Record

TIMES, SAMPLES, ROWS = range(3)
"""Which of the arrays is which. Times are multiplied by the direction, and end with infinity."""


class CompiledRecorder:
    def __init__(self, code: Code, settings: Record) -> None:
        self.code = code
        self.offset = code.slots
        self.place = Record(code, dict.fromkeys(("sampled", "rows", "first_sample"), 0.0))
        self.settings = settings
        self.row_length = 0

    def _next_time(self) -> Any:
        return Cursor(self.code, TIMES, self.place.sampled)[0]

    def due(self, t: Any) -> Any:
        return self._next_time() <= t * self.settings.direction + self.settings.snap

    def sample(self, step: Any, y_new: Any, curve: Callable[[Any], Any]) -> None:
        code, settings = self.code, self.settings
        for _ in code.repeat(lambda: self.due(step.t_new)):
            t = self._next_time() * settings.direction
            at_end = abs(t - step.t_new) <= settings.snap
            inside = step.y + curve((t - step.t) / step.h)
            self.write_sample(
                [code.select(at_end, *pair) for pair in zip(y_new, inside, strict=True)]
            )

    def write_sample(self, y: Any) -> None:
        place = self.place
        Cursor(self.code, SAMPLES, (place.first_sample + place.sampled) * len(y)).write(y)
        place.sampled = place.sampled + 1

    def keep(self, t: Any, y: Any, coefficients: Any = ()) -> None:
        if self.code.lanes > 1:
            return
        row = [t, *y, *np.ravel(coefficients)]
        self.row_length = len(row)
        Cursor(self.code, ROWS, self.place.rows * len(row)).write(row)
        self.place.rows = self.place.rows + 1
