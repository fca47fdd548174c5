"""From a rounded table to the nearest one that meets its order conditions to many digits."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ...methods import Table, TableError
from ...methods import _limits as limits
from ...methods._arrays import count, entries_in
from ...methods._balls import fraction
from ...methods._entry import Entry, entry
from ...methods._files import as_table
from ...methods._write.notation import decimal_text
from .._proof import verify
from .._proof.rounding import Rounding
from .._proof.scalars import array, precision, rational
from .conditions import Flat, ball_of, residuals
from .newton import Equations, Solution, solve
from .simple_fractions import simplest_near, telling_fraction
from .structure import identities, interpolant_conditions

# Past this order, a fully implicit table has too many trees; B, C and D then carry its order.
_TREE_ORDER_IF_IMPLICIT = 8
_FRACTION_DIGITS = 12
_INTERPOLANTS = ("dense", "dense_H")


class NotRefinable(TableError):
    """No table near this one has its order."""


class Refinement(NamedTuple):
    table: Any
    sentence: str


def refine(table: Any, digits: int) -> Table:
    """The nearest table that meets the order conditions to so many digits.

    The orders are those that the table states, or else those that it has to rounding. Zeros, simple
    fractions and equal entries (a diagonal, a first-same-as-last row) are kept, as are L-stability
    and the simplifying conditions where they hold to rounding. If small fractions meet the
    conditions exactly, they are returned. The `notes` of the result say how far the entries moved.

    The method is Gauss-Newton with least-norm steps, and `verify` checks the result.

    >>> from stepsmith import derive, methods
    >>> rounded = methods.RungeKutta([[], [0.333333], [0, 0.666667]], [0.25, 0, 0.75])
    >>> derive.refine(rounded, 30).c
    (0, 1/3, 2/3)
    """
    return refinement(as_table(table), digits).table


def refinement(table: Any, digits: int) -> Refinement:
    digits = count("digits", digits, 1, limits.OUTPUT_DIGITS) or 1
    if table.parameters:
        raise TableError("the table has free parameters; give them values first")
    if table.kind == "predictor-corrector":
        parts = {key: refinement(getattr(table, key), digits) for key in ("predictor", "corrector")}
        sentence = "; ".join(f"{key}: {part.sentence}" for key, part in parts.items())
        members = {key: part.table for key, part in parts.items()}
        return Refinement(table.replace(**members, digits=members["corrector"].digits), sentence)
    report, held_digits = _reading(table)
    if report.exact:
        return Refinement(table, "the table is exact already, and nothing moved")

    task = _Task(table, report, digits, held_digits)
    with precision(task.bits):
        new = task.refined()
    moved = max(
        abs(before.approximate(task.working_digits) - after.approximate(task.working_digits))
        for key in new._given.keys() & table._given.keys()
        for before, after in zip(
            entries_in(table._given[key]), entries_in(new._given[key]), strict=True
        )
    )
    orders = f"{new.order}" + ("" if new.embedded_order is None else f"({new.embedded_order})")
    held = f"to {digits} digits" if new.digits else "exactly, with fractions"
    shown = format(entry(moved).decimal(2), ".1e") if moved else "0"
    sentence = f"order {orders} holds {held}; no entry moved by more than {shown}"
    notes = " ".join(filter(None, [table.notes, f"Refined: {sentence}."]))
    return Refinement(new.replace(notes=notes), sentence)


def _reading(table: Any) -> tuple[Any, int | None]:
    """The verdict on the table, as rounded if that gives it a higher order, and with what digits."""
    report, digits = verify(table), table.digits
    if not table.exact and any(_is_long_fraction(e) for e in entries_in(table._given)):
        lenient = verify(table, digits=_FRACTION_DIGITS)
        if (lenient.order or 0) + (lenient.embedded_order or 0) > (report.order or 0) + (
            report.embedded_order or 0
        ):
            report, digits = lenient, _FRACTION_DIGITS
    for key in ("order", "embedded_order"):
        has, claim = (
            getattr(report, key),
            getattr(table, key) or int(key == "order" or "b_hat" in table._given),
        )
        if (has or 0) < claim:
            raise NotRefinable(
                f"the {key.replace('_', ' ')} is {has}, not {claim}, even to rounding; "
                "`stepsmith verify` looks for a wrong entry"
            )
    return report, digits


def _is_long_fraction(value: Entry) -> bool:
    return not value.decimals and value.rational is not None and value.rational.denominator > 10**5


class _Task:
    def __init__(self, table: Any, report: Any, digits: int, held_digits: int | None) -> None:
        self.table, self.report, self.digits = table, report, digits
        self.flat = Flat(table._given)
        self.rounding = Rounding.of(table._given, held_digits)
        self.working_digits = max(digits, 60) + 20
        self.bits = 4 * self.working_digits + 200
        self.orders = {"b": table.order or report.order}
        if "b_hat" in table._given:
            self.orders["b_hat"] = table.embedded_order or report.embedded_order
        for k, row in enumerate(table._given.get("other_embedded", ()), 1):
            self.orders[f"other {k}"] = row["order"] or 1
        A = table._given.get("A", ())
        self.implicit = (
            "gamma" in table._entries
            or "Gamma" in table._given
            or any(row[i].rational != 0 for i, row in enumerate(A))
        )
        full = any(e.rational != 0 for i, row in enumerate(A) for e in row[i + 1 :])
        self.tree_orders = {
            r: min(p, _TREE_ORDER_IF_IMPLICIT) if full else p for r, p in self.orders.items()
        }
        self.extra = {
            k for key in _INTERPOLANTS if key in self.flat.index for k in self._positions(key)
        }
        self.noise = max(
            10.0 ** -min(self.rounding.digits if self.rounding else 16, 250),
            float(report.residual or 0) / 10,
        )

    def _positions(self, key: str) -> Iterator[int]:
        part = self.flat.shaped(np.arange(len(self.flat.entries)))[key]
        for positions in part.values() if isinstance(part, dict) else [part]:
            yield from positions.flat if isinstance(positions, np.ndarray) else ()

    def radius(self, value: Entry) -> Fraction:
        """How far the entry may be from the number that was meant."""
        size = max(abs(value.approximate(5)), 1)
        return Fraction(self.noise) * (1 if size == 1 else 10 ** math.ceil(math.log10(size)))

    def refined(self) -> Table:
        main = sorted(set(range(len(self.flat.entries))) - self.extra)
        start = self.flat.balls(self.bits)
        near = [
            simplest_near(e.approximate(self.working_digits), self.radius(e) * Fraction(3, 5))
            for e in self.flat.entries
        ]
        if exact := self._exactly(near):
            return exact
        for solution in self._solutions(self._main_equations, start, main, []):
            values, dropped = solution.values, ()
            if self.extra:
                extended = next(
                    self._solutions(self._dense_equations, values, sorted(self.extra), main), None
                )
                solution, dropped = (extended, ()) if extended else (solution, _INTERPOLANTS)
            radius = Fraction(1, 10 ** (self.working_digits - 25))
            simple = [telling_fraction(fraction(x), radius) for x in solution.values]
            new = self._exactly(simple) or self._rounded(solution, simple, dropped)
            if self._passes(new):
                if dropped:
                    warnings.warn(
                        "the interpolant could not be refined, and is left out", stacklevel=4
                    )
                return new
        raise NotRefinable(
            f"found no table near this one whose conditions hold to {self.digits} digits"
        )

    def _main_equations(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        numbers = self.flat.shaped(values)
        needed = residuals(numbers, self.tree_orders)
        return needed, identities(numbers, max(self.orders.values()), self.implicit)

    def _dense_equations(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        order = self.table._given.get("dense", {}).get("order") or self.report.interpolant_order
        return interpolant_conditions(self.flat.shaped(values), order or 0)

    def _solutions(
        self, equations: Equations, values: np.ndarray, free: list[int], fixed: list[int]
    ) -> Iterator[Solution]:
        """First with all that the table seems to have, then keeping less and less."""
        entries = self.flat.entries
        sizes = [abs(e.approximate(self.working_digits)) for e in entries]
        settled = {sizes[k]: abs(values[k]) for k in fixed}
        for keep_simple, keep_identities in ((True, True), (False, True), (False, False)):
            start, moves = values.copy(), {}
            for k in free:
                value, sign = (
                    entries[k].approximate(self.working_digits),
                    -1 if values[k] < 0 else 1,
                )
                simple = telling_fraction(value, self.radius(entries[k])) if keep_simple else None
                if sizes[k] in settled:
                    start[k] = sign * settled[sizes[k]]
                elif simple is not None or value.denominator == 1:
                    start[k] = ball_of(entry(value if simple is None else simple), self.bits)
                else:  # entries of one size move as one
                    moves.setdefault(sizes[k], np.zeros(len(entries)))[k] = sign
            solution = solve(
                equations,
                start,
                np.array(list(moves.values())),
                digits=self.working_digits - 5,
                noise=5 * self.noise * keep_identities,
                in_floats=self.table.kind == "runge-kutta",
            )
            if solution and max(
                abs(float(x - y)) for x, y in zip(solution.values, values, strict=True)
            ) < max(1e6 * self.noise, 1e-12):
                yield solution

    def _rebuilt(
        self, entries: list[Any], digits: int | None, dropped: tuple[str, ...] = ()
    ) -> Table:
        parts = self.flat.shaped(array(entries)) | {
            key: None for key in dropped if key in self.flat.index
        }
        claims = {"order": self.orders["b"], "embedded_order": self.orders.get("b_hat")}
        return self.table.replace(**parts, **claims, digits=digits, exact=None)

    def _exactly(self, fractions: list[Any]) -> Table | None:
        if None in fractions:
            return None
        values = array([rational(value) for value in fractions])
        numbers = self.flat.shaped(values)
        cheap = {row: min(order, 3) for row, order in self.orders.items()}
        if any(residuals(numbers, cheap)) or any(residuals(numbers, self.tree_orders)):
            return None
        if self.extra and any(self._dense_equations(values)[0]):
            return None
        new = self._rebuilt(fractions, None)
        return new if self._passes(new) else None

    def _rounded(
        self, solution: Solution, simple: list[Fraction | None], dropped: tuple[str, ...]
    ) -> Table:
        figures = self.digits + max(math.ceil(math.log10(max(solution.sensitivity, 1))), 0) + 1
        texts = [
            decimal_text(entry(fraction(x)).decimal(figures)) if exact is None else exact
            for x, exact in zip(solution.values, simple, strict=True)
        ]
        return self._rebuilt(texts, self.digits, dropped)

    def _passes(self, new: Table) -> bool:
        report = verify(new, digits=new.digits and max(new.digits, 3))
        sharp = not report.residual or report.residual * 10**self.digits <= 1
        orders = (report.order or 0, report.embedded_order or 0)
        return (
            bool(sharp) and orders[0] >= (new.order or 0) and orders[1] >= (new.embedded_order or 0)
        )
