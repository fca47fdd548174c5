"""The exact half of a study: derive each method, and prove or refute what is claimed of it."""

from __future__ import annotations

import warnings
from dataclasses import dataclass

from ...methods import Table
from .. import _derived
from .plan import MethodRequest, Steps
from .results import MethodSummary

_DOUBLE_DIGITS = 15


@dataclass(frozen=True)
class Candidate:
    """A method that is ready to run. `few_digits` is set if its rounding may show in a run."""

    table: Table
    summary: MethodSummary
    few_digits: int | None
    steps: Steps | None
    adaptive: bool

    @property
    def fewest_steps(self) -> int:
        """With fewer, a multistep method would mostly show the error of its starting values."""
        return 2 * getattr(self.table, "steps", 1) - 1


def prepare(request: MethodRequest) -> Candidate:
    if isinstance(request.source, str):
        fresh = _derived.derived(request.source)
        table = _derived.by_name(request.source) if fresh is None else fresh
        origin = "catalogue" if fresh is None else "derived"
    else:
        table, origin = request.source, "file"
    if table.parameters:
        names = ", ".join(map(str, table.parameters))
        raise ValueError(f"{request.label} cannot run until its parameters ({names}) have values")

    proved = _derived.proved_order(table)
    order = request.order or table.order or max(proved, 1)
    if not (request.order or table.order):
        notice = f"no order is claimed for {request.label}, so it is tested for order {order}"
        warnings.warn(notice, stacklevel=2)
    summary = MethodSummary(
        request.label, table.kind, origin, order, proved, _fault(table, order, proved)
    )
    digits = _derived.trusted_digits(table)
    is_pair = getattr(table, "b_hat", None) is not None
    if request.adaptive and hasattr(table, "steps"):
        raise ValueError(f"{request.label} is a multistep method, so it cannot run adaptively")
    return Candidate(
        table=table if table.order else table.replace(order=order),
        summary=summary,
        few_digits=digits if digits is not None and digits < _DOUBLE_DIGITS else None,
        steps=request.steps,
        adaptive=is_pair if request.adaptive is None else request.adaptive,
    )


def _fault(table: Table, order: int, proved: int) -> str | None:
    """A run can miss a wrong entry: a tiny one, or a wrong node when f does not depend on t."""
    if proved < order:
        found = f"have order {proved}" if proved else "are not consistent"
        return f"the coefficients {found}, but order {order} is claimed"
    if _derived.zero_stable(table) is False:
        return "the method is not zero-stable"
    claimed = table.embedded_order
    embedded = _derived.proved_embedded_order(table) if claimed else None
    if claimed and embedded is not None and embedded < claimed:
        return f"the embedded row has order {embedded}, but order {claimed} is claimed"
    return None
