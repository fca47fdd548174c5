"""How far each entry of a table may be from the number that was meant, and where residuals jump."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import count
from math import inf
from typing import Any, NamedTuple

import numpy as np
from flint import arb

from ...methods._arrays import entries_in, mapped
from ...methods._entry import Entry
from .rounded import Rounded, wide_float
from .scalars import Number, rational

_DOUBLE_PRECISION = 1e-16
# Uncertainties are held in floats, so still more digits count as this many.
_MOST_DIGITS = 250


def _telling_decimals(entries: Iterable[Entry]) -> list[Decimal]:
    """The decimals that look rounded, less trailing zeros; 0.26 and 0.4375 = 7/16 do not."""
    found = []
    for literal in (literal for entry in entries for literal in entry.decimals):
        _, figures, exponent = Decimal(literal).as_tuple()
        kept = "".join(map(str, figures)).rstrip("0")
        places = len(kept) - len(figures) - int(exponent)
        value = Decimal(f"{kept or 0}e{-places}")
        if len(kept) >= 3 and Fraction(value).denominator ** 2 > 4 * 10**places:
            found.append(value)
    return found


@dataclass(frozen=True)
class Rounding:
    """Entries are good to `figures` significant digits or `places` decimals, whichever is less.

    Both come from the best-printed entries, since short ones are often exact. `allowance` is by
    what factor coarser entries, or a computation in double precision, could make things worse.
    """

    figures: int
    places: float
    allowance: float
    fractions_too: bool

    @classmethod
    def of(cls, given: Any, digits: int | None) -> Rounding | None:
        """None if nothing says or suggests that the entries are rounded."""
        decimals = _telling_decimals(entries_in(given))
        lengths = sorted(len(value.as_tuple().digits) for value in decimals)
        if not digits and not decimals:
            return None
        figures = digits or lengths[-1]
        places = inf if digits else max(-int(value.as_tuple().exponent) for value in decimals)
        # A few short decimals among long ones are more likely exact than coarse.
        coarse = [n for n in lengths if n >= 7 or n >= max(4, lengths[len(lengths) // 4])]
        worst = max(_DOUBLE_PRECISION, 10.0 ** -min([figures, *coarse]))
        allowance = worst * 10.0 ** min(figures, _MOST_DIGITS)
        return cls(figures, places, allowance, fractions_too=bool(digits))

    @property
    def digits(self) -> int:
        return int(min(self.figures, self.places))

    @property
    def unit(self) -> float:
        return 10.0 ** -min(self.digits, _MOST_DIGITS)

    @property
    def bits(self) -> int:
        return 4 * self.figures + 96

    def numbers(self, given: Any, scale: float = 1) -> Any:
        """The same dicts and lists with numbers for entries. Entries of equal size move as one."""
        sizes = {self._size(e) for e in entries_in(given) if self._is_uncertain(e)}
        slots = {size: slot for slot, size in enumerate(sorted(sizes))}

        def number(entry: Entry) -> Number:
            if not self._is_uncertain(entry):
                return rational(entry.rational)
            value = arb(rational(entry.rational)) if entry.rational else entry.ball(self.bits)
            changes = np.zeros(len(slots), np.longdouble)
            # An entry that is merely irrational is far more certain than the others.
            certainty = 1 if self.fractions_too or entry.decimals else 1e-12
            changes[slots[self._size(entry)]] = certainty * scale * self._half_unit(value)
            return Rounded(value, changes)

        return mapped(number, given)

    def _is_uncertain(self, entry: Entry) -> bool:
        if entry.rational is None:
            return True
        return entry.rational.denominator > 1 and (self.fractions_too or bool(entry.decimals))

    def _size(self, entry: Entry) -> Fraction:
        return abs(entry.approximate(self.figures + 10))

    def _half_unit(self, value: arb) -> Any:
        x = wide_float(value)
        leading = np.floor(np.log10(abs(x))) + 1 if x else 0
        last = max(leading - min(self.figures, _MOST_DIGITS), -self.places)
        return np.copysign(np.longdouble(10) ** last / 2, x)


class Level(NamedTuple):
    """How badly the conditions of one order are met, each measure at its worst."""

    excess: float  # in units of what the rounding of the entries explains
    relative: float
    residual: Any
    witness: Callable[[], str]


class Jump(NamedTuple):
    """The orders up to `order` are at the level of rounding, and the next is `ratio` times that."""

    order: int
    excess: float
    residual: Any
    ratio: float
    witness: Callable[[], str]

    @property
    def clear(self) -> bool:
        return self.ratio >= 10


def find_jump(
    level: Callable[[int], Level], rounding: Rounding, last: float = inf, lenient: bool = False
) -> Jump:
    """Where the residuals leave the level of rounding for that of truncation.

    That is the first order that the printed digits cannot explain, unless a greater jump follows:
    then fewer digits are right than were printed. With `lenient`, any later jump will do. The
    order `last` is known to fail.
    """
    jump, excess, relative, residual, exact_start = None, 1.0, 0.0, 0.0, False
    for order in count(1):
        here = level(order)
        rise = here.excess / excess
        if jump is None:
            # To overrule conditions that hold exactly as written takes better evidence.
            exact_start = order > 1 and not residual
            jumps = here.excess > (1.5 if exact_start else 3) or order == last
        else:
            if excess * rounding.unit > 1e-7:  # with few digits, a vanishing weight mimics a jump
                rise = min(rise, here.relative / relative)
            needed = 1e4 if exact_start else 1e3 if lenient else 100
            jumps = rise >= (needed if lenient else max(needed, excess / rounding.allowance))
        if jumps:
            jump = Jump(order - 1, excess, residual, rise, here.witness)
        excess, relative = max(excess, here.excess), max(relative, here.relative)
        residual = max(residual, here.residual)
        # The excess times the unit is the change in the entries that would be needed.
        room = 100 / (excess * rounding.unit)
        hopeless = room < 1e4 or (not lenient and room < excess / rounding.allowance)
        if jump and (hopeless or order == last):
            return jump
    raise AssertionError
