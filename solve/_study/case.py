"""One method on one problem: refine, judge, and search for the fewest steps that will do."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import isqrt

import numpy as np

from .plan import ProblemRequest, Refinement, Steps
from .results import AdaptiveRun, Case, Cost, Run
from .runner import Runner
from .verdict import FLOOR_MARGIN, WELL_ABOVE, Verdict, above_floor, judge, rate

_SETTLED = 0.15
# A refuted table has failed already. Its runs only show how, so they are kept short.
_REFINEMENT_OF_A_REFUTED_TABLE = 1024
# Coarser runs can be exact by accident, as when all their steps are whole periods of a forcing.
_CONCLUSIVE_STEPS = 100


def run_case(
    runner: Runner, request: ProblemRequest, tolerances: Sequence[float]
) -> tuple[Case, list[Cost]]:
    """The case, and its cheapest runs (fixed and adaptive) that reach the problem's target."""
    method = runner.candidate.summary
    steps = runner.candidate.steps or request.steps
    runs = _refine(runner, steps)
    verdict = _verdict(runner, runs)
    counts = [run.steps for run in runs]
    limit = max(counts, default=0)
    if verdict.passed:
        limit = (steps if isinstance(steps, Refinement) else Refinement()).limit
    sweep = tuple(map(runner.adaptive, tolerances)) if runner.candidate.adaptive else ()
    case = Case(
        problem=request.problem.name,
        method=method.name,
        order=method.order,
        observed_order=verdict.observed_order,
        passed=verdict.passed,
        above_order=verdict.passed and (verdict.observed_order or 0) > method.order + WELL_ABOVE,
        reason=verdict.reason,
        plot_steps=fewest(runner.looks_right, counts, runner.candidate.fewest_steps, limit),
        runs=tuple(runs),
        sweep=sweep,
    )
    if request.target is None or not verdict.passed:
        return case, []
    costs = (
        _fixed_cost(runner, runs, request.target, limit),
        _adaptive_cost(runner, sweep, request.target),
    )
    return case, [cost for cost in costs if cost]


def fewest(
    good: Callable[[int], bool], counts: Sequence[int], least: int, limit: int
) -> int | None:
    """The fewest steps, within 10%, from which on `good` holds; None if that is past the limit.

    The search comes down from the finest of `counts`, so a lucky coarse run does not count.
    """
    if not counts:
        return None
    high = counts[-1]
    while not good(high):
        high *= 2
        if high > limit:
            return None
    while high > least:
        low = max([count for count in counts if count < high] + [high // 2, least])
        if not good(low):
            while high > 1.1 * low and high > low + 1:
                middle = max(isqrt(low * high), low + 1)
                low, high = (low, middle) if good(middle) else (middle, high)
            break
        high = low
    return high


def _refine(runner: Runner, steps: Steps) -> list[Run]:
    candidate = runner.candidate
    if not isinstance(steps, Refinement):
        counts = list(steps)
    else:
        counts = [n for n in steps.counts(candidate.summary.order) if n >= candidate.fewest_steps]
        if candidate.summary.fault:
            most = _REFINEMENT_OF_A_REFUTED_TABLE * max(steps.first, _CONCLUSIVE_STEPS)
            counts = [n for n in counts if n <= most]
    runs: list[Run] = []
    for count in counts:
        error = runner.error(count)
        slope = rate(runs[-1], count, error) if runs else None
        runs.append(Run(count, error, slope, runner.cpu_seconds(count)))
        if isinstance(steps, Refinement) and _has_shown_all(runner, runs):
            break
    return runs


def _has_shown_all(runner: Runner, runs: list[Run]) -> bool:
    """At the floor, or settled at the proved order, after which no lower order can turn up."""
    kept = above_floor(runs, runner.reference.floor)
    if not kept:
        return len(runs) >= 3 and runs[-1].steps >= _CONCLUSIVE_STEPS
    if kept[-1] is not runs[-1]:
        return True
    if runner.candidate.few_digits or len(runs) < 4:
        return False
    proved = runner.candidate.summary.proved_order
    settled = all(run.rate is not None and abs(run.rate - proved) < _SETTLED for run in runs[-3:])
    return settled and judge(runs, proved, runner.reference.floor, runner.reference.size).passed


def _verdict(runner: Runner, runs: list[Run]) -> Verdict:
    candidate, reference = runner.candidate, runner.reference
    verdict = judge(runs, candidate.summary.order, reference.floor, reference.size)
    reasons = [candidate.summary.fault, verdict.reason]
    passed = verdict.passed and not candidate.summary.fault
    if verdict.passed and reference.kind == "richardson":
        # Runs can agree with each other and still converge to the wrong solution.
        last = above_floor(runs, reference.floor)[-1]
        true = runner.true_error(last.steps) or 0.0
        if true > FLOOR_MARGIN * (last.error or 0.0) + reference.accuracy:
            reasons.append(f"but the runs settle {true:.1e} away from an accurate solution")
            passed = False
    if not passed and candidate.few_digits:
        reasons.append(f"the table holds to only {candidate.few_digits} digits")
    elif not passed and not candidate.summary.fault:
        reasons.append("the table is right, but these runs do not show its order")
    return Verdict(verdict.observed_order, passed, "; ".join(filter(None, reasons)))


def _fixed_cost(runner: Runner, runs: list[Run], target: float, limit: int) -> Cost | None:
    def reaches(steps: int) -> bool:
        error = runner.true_error(steps)
        return error is not None and error <= target

    method = runner.candidate.summary
    last = above_floor(runs, runner.reference.floor)[-1]
    if last.steps * ((last.error or 0) / target) ** (1 / method.proved_order) > limit:
        return None
    steps = fewest(reaches, [run.steps for run in runs], runner.candidate.fewest_steps, limit)
    if steps is None:
        return None
    return Cost(method.name, steps, None, runner.true_error(steps) or 0, runner.cpu_seconds(steps))


def _adaptive_cost(runner: Runner, sweep: Sequence[AdaptiveRun], target: float) -> Cost | None:
    """The loosest tolerance, to a quarter of a sweep's interval, from which on all reach it."""

    def reaches(run: AdaptiveRun) -> bool:
        return run.error is not None and run.error <= target

    best = None
    for run in reversed(sweep):
        if reaches(run):
            best = run
            continue
        for tolerance in np.geomspace(best.tolerance, run.tolerance, 5)[1:-1] if best else ():
            if not reaches(between := runner.adaptive(float(tolerance))):
                break
            best = between
        break
    if best is None:
        return None
    name = runner.candidate.summary.name
    return Cost(name, best.steps, best.tolerance, best.error or 0, best.cpu_seconds)
