"""Small tables for the verifier's tests."""

from decimal import ROUND_DOWN, Context, Decimal

from hypothesis import strategies as st
from mpmath import workdps

from stepsmith import derive, methods

small_fractions = st.fractions(-2, 2, max_denominator=6)


@st.composite
def random_tables(draw, most_stages=3):
    """Consistent Runge-Kutta tables, often with zeros and equal entries."""
    s = draw(st.integers(1, most_stages))
    A = [[draw(small_fractions) for _ in range(s)] for _ in range(s)]
    b = [draw(small_fractions) for _ in range(s - 1)]
    return methods.RungeKutta(A, [*b, 1 - sum(b)])


def in_decimals(name, digits, cut=False):
    """A named method as a paper would print it, with no claims."""
    table = derive.verify(name).table

    def printed(values):
        if hasattr(values, "__len__"):
            return [printed(x) for x in values]
        context = Context(digits, ROUND_DOWN) if cut else Context(digits)
        return str(context.plus(Decimal(str(values))))

    numbers = table.floats(digits + 20)
    keys = ("alpha", "beta") if table.kind == "multistep" else ("A", "b", "c", "b_hat")
    parts = {key: getattr(numbers, key) for key in keys}
    with workdps(digits + 20):
        return type(table)(**{key: printed(x) for key, x in parts.items() if x is not None})
