"""The one door from the numeric layer to `derive`, opened only for what a table does not state.

Each import is inside its function, so that a solve with a catalogue table never loads SymPy.
"""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..methods import Table


def by_name(name: str) -> Table:
    """A catalogue method, or a family member of any size such as `gauss20`."""
    from ..derive._design.named import by_name

    return by_name(name)


@lru_cache(maxsize=256)
def proved_order(table: Table) -> int:
    """The order that the coefficients have, whatever the table states; 0 if inconsistent."""
    from ..derive import order

    return order(table)


@lru_cache(maxsize=256)
def proved_embedded_order(table: Table) -> int | None:
    """The order of the embedded row, or None if there is none."""
    from ..derive import verify

    return verify(table).embedded_order


@lru_cache(maxsize=256)
def trusted_digits(table: Table) -> int | None:
    """To how many digits the order conditions hold; None for an exact table."""
    from math import floor

    from mpmath import log10, mpf

    from ..derive import verify

    report = verify(table)
    if report.exact:
        return None
    if not report.residual:
        return table.digits
    return max(0, floor(-log10(mpf(str(report.residual.evalf(15))))))
