"""How much work the verifier takes on. Past a limit, one verdict is left undecided."""

from __future__ import annotations

MAX_FIELD_DEGREE = 64
"""Degree over the rationals of the field that holds a table's entries."""

MAX_TREES = 100_000
"""Trees of one order."""

MAX_TREE_WORK = 4_000_000
"""Trees of one order times stages, in ball arithmetic; less for costlier numbers."""

MAX_POLYNOMIAL_DEGREE = 600
"""Degree of a rational polynomial whose real roots are isolated."""

MAX_POLYNOMIAL_BITS = 6_000_000
"""Its degree times the bits of its largest coefficient."""

MAX_MATRIX_WORK = 40_000_000
"""Products in one chain of matrix products, in ball arithmetic; less for costlier numbers."""

MAX_ELIMINATION_DEGREE = 400
"""Degree of a discriminant, in the angle of a sector or in a free symbol."""

MAX_SYMBOLIC_TERMS = 5_000
"""Terms of one polynomial in a table's free symbols."""

MAX_STEPS = 60
"""Steps of a multistep method whose stability region is examined."""


class Undecided(ValueError):
    """A question that is left open; the message gives the reason."""
