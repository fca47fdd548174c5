"""Explicit Runge-Kutta methods."""

from .interpolants import hermite
from .ops import Ops, Rows, Scalar, Vector
from .run import TINY
from .stepper import Step, Stepper, Trial
from .tableau import Tableau


class Explicit(Stepper):
    scheme: Tableau

    def __init__(self, ops: Ops, scheme: Tableau, adaptive: bool) -> None:
        super().__init__(ops, scheme, adaptive)
        self.stability_boundary = scheme.stability_boundary
        self.computed = scheme.stages - scheme.ends_on_solution
        self.weights_used = scheme.weights[: self.computed]
        if adaptive:
            self.error_order = scheme.error_order
            if scheme.cruder_estimate:
                self.error_order = 2 * scheme.error_order - scheme.cruder_estimate[1] - 1

    def attempt(self, step: Step) -> Trial:
        ops, scheme, h = self.ops, self.scheme, step.h
        f, combine, rows, nodes = ops.f, ops.combine, scheme.rows, scheme.nodes
        stages = ops.zeros(scheme.stages)
        stages[0] = step.slope if scheme.starts_with_slope else f(step.time(nodes[0]), step.y)
        for i in range(1, self.computed):
            stages[i] = f(step.time(nodes[i]), combine(rows[i], stages, h, step.y))
        increment = combine(self.weights_used, stages, h)
        y, carry = self.land(step, increment)
        slope = self.slope_at_end(step, y)
        if scheme.ends_on_solution:
            stages[-1] = slope
        if not self.adaptive:
            return Trial(increment, y, carry, slope, stages)
        deviation = combine(scheme.error_weights, stages, h)
        return Trial(
            increment, y, carry, slope, stages, deviation, self._error(step, y, stages, deviation)
        )

    def _error(self, step: Step, y: Vector, stages: Rows, deviation: Vector) -> Scalar:
        error = self.error(step, y, deviation)
        if self.scheme.cruder_estimate is None:
            return error
        # Two estimates extrapolate to one of the method's own order, as in Hairer's DOP853.
        cruder = self.ops.combine(self.scheme.cruder_estimate[0], stages, step.h)
        return error * (error / (error + 0.01 * self.error(step, y, cruder) + TINY))

    def interpolant(self, step: Step, trial: Trial) -> Rows:
        ops, scheme = self.ops, self.scheme
        if scheme.dense_matrix is None:
            return hermite(ops, step, trial, scheme.order)
        extra = scheme.extra_stages or []
        stages = ops.zeros(scheme.stages + len(extra))
        stages[: scheme.stages] = trial.stages
        for i, (row, node) in enumerate(extra, scheme.stages):
            if row is None:
                stages[i] = trial.slope
            else:
                stages[i] = ops.f_seldom(step.time(node), ops.combine(row, stages, step.h, step.y))
        return ops.combine(scheme.dense_matrix, stages, step.h)
