"""Rooted trees, which index the order conditions of Runge-Kutta methods."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache, total_ordering
from math import factorial, prod

MAX_LISTED_ORDER = 16


@total_ordering
class Tree:
    """A rooted tree, given by the subtrees of its root; `Tree()` is the single vertex τ.

    >>> t = Tree([Tree(), Tree([Tree()])])
    >>> t, t.order, t.density, t.symmetry
    ([τ,[τ]], 4, 8, 1)

    `order` is the number of vertices. A method has order p if and only if its elementary weight
    is 1/`density` on every tree with at most p vertices (Butcher). `symmetry` is the size of the
    tree's automorphism group.
    """

    __slots__ = ("_key", "children", "density", "order")

    def __init__(self, children: Iterable[Tree] = ()) -> None:
        children = tuple(children)
        if not all(isinstance(child, Tree) for child in children):
            raise TypeError("the children of a tree must be trees")
        self.children: tuple[Tree, ...] = tuple(sorted(children))
        self.order: int = 1 + sum(child.order for child in children)
        self.density: int = self.order * prod(child.density for child in children)
        self._key: tuple = (self.order, -len(children), *(child._key for child in self.children))

    @property
    def symmetry(self) -> int:
        """The number of automorphisms, σ(t)."""
        copies = Counter(self.children)
        return prod(factorial(n) * child.symmetry**n for child, n in copies.items())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Tree) and self._key == other._key

    def __lt__(self, other: Tree) -> bool:
        return self._key < other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        return "[" + ",".join(map(repr, self.children)) + "]" if self.children else "τ"

    def _repr_latex_(self) -> str:
        return "$" + repr(self).replace("τ", r"\tau ") + "$"


def trees(order: int) -> tuple[Tree, ...]:
    """All rooted trees with `order` vertices, the bushiest first.

    >>> trees(3)
    ([τ,τ], [[τ]])
    >>> [len(trees(p)) for p in range(1, 8)]
    [1, 1, 2, 4, 9, 20, 48]
    """
    if not isinstance(order, int) or not 1 <= order <= MAX_LISTED_ORDER:
        raise ValueError(f"order must be an integer from 1 to {MAX_LISTED_ORDER}, not {order!r}")
    return _trees(order)


@cache
def _trees(order: int) -> tuple[Tree, ...]:
    return tuple(sorted(_grafts(order))) if order > 1 else (Tree(),)


def _grafts(order: int) -> Iterator[Tree]:
    """Each tree once: as a smaller tree with its greatest subtree grafted onto the root."""
    for size in range(1, order):
        for stock in _trees(order - size):
            if stock.children and stock.children[-1].order > size:
                continue
            for scion in _trees(size):
                if not stock.children or not scion < stock.children[-1]:
                    yield Tree((*stock.children, scion))
