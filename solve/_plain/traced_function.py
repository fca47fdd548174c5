"""A `System` for the interpreted steppers: with many digits, or too large to be unrolled."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._trace.graph import Graph
from .._trace.libraries import FLOATS, many_digits
from .function import PlainFunction

_LARGEST_TAPE_FOR_F = 20_000
"""A function with a longer trace is quicker as the NumPy code that it is."""


class TracedFunction(PlainFunction):
    def __init__(self, task: Any, model: Any, parameters: list[Any]) -> None:
        super().__init__(task)
        self.model, self.parameters = model, parameters

    def _evaluator(self, graph: Graph) -> Callable[[Any, np.ndarray], np.ndarray]:
        parameters = self.parameters
        if self.task.precision.digits is None:
            tape = self.model.tape(graph)
            return lambda t, y: tape(t, y, parameters)
        nodes, library = graph.needed(graph.outputs), many_digits()

        def evaluate(t: Any, y: np.ndarray) -> np.ndarray:
            values = graph.values(nodes, [t, *y, *parameters], library)
            return np.array([values[node] for node in graph.outputs], dtype=object)

        return evaluate

    def checked(self) -> Callable[[Any, np.ndarray], np.ndarray]:
        task, progress = self.task, self.progress
        long = len(self.model.graph.nodes) > _LARGEST_TAPE_FOR_F
        if long and task.precision.digits is None and task.fun._runs_on_numbers:
            return super().checked()
        evaluate = self._evaluator(self.model.graph)

        def f(t: Any, y: np.ndarray) -> np.ndarray:
            progress.nfev += 1
            return evaluate(t, y)

        return f

    def by_time(self, ops: Any, step: Any) -> np.ndarray:
        graph, places = self.model.by_time
        derivative = ops.zeros()
        if places:
            derivative[[row for row, _ in places]] = self._evaluator(graph)(step.first_time, step.y)
        derivative[derivative * 0 != 0] = 0
        return derivative

    def jacobian_source(self, ops: Any) -> Callable[..., Any]:
        if self.task.jac is not None:
            return super().jacobian_source(ops)
        graph, places = self.model.by_state
        evaluate, size = self._evaluator(graph), ops.size
        rows, columns = np.array(places, dtype=int).reshape(-1, 2).T

        def exact(t: Any, y: np.ndarray, h: Any, slope: Any) -> Any:
            ops.progress.njev += 1
            entries = evaluate(t, y)
            if ops.precision.digits is None and len(places) < size * size / 10:
                from scipy.sparse import csc_array

                return csc_array((entries, (rows, columns)), shape=(size, size))
            matrix = ops.zeros(size)
            matrix[rows, columns] = entries
            return matrix

        return exact

    def traced(self) -> Any:
        library = FLOATS if self.task.precision.digits is None else many_digits()
        return self.model.graph, self.parameters, library
