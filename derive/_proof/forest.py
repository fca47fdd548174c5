"""The elementary weights of all trees of one order at once, with subtrees shared.

Each tree is a smaller one, the stock, with its greatest subtree, the scion, grafted onto the root.
Its stage vector is the stock's times A applied to the scion's, so one order takes a few matrix
products. Trees are rows of index arrays here, and become objects only when they are shown.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from flint import fmpq_mat

from .limits import MAX_TREE_WORK, MAX_TREES, Undecided
from .rooted_trees import MatrixVertex, TimeLeaf, Tree, weight_formula
from .scalars import ONE, ZERO, all_rational, array, dot
from .tableau import Tableau

# The `size` of a graft by the arbitrary matrix. It sorts last, so nothing more is grafted there.
_BY_MATRIX = 1 << 20


class Grafts(NamedTuple):
    """The trees of one order, sorted by their scion's size and index."""

    size: np.ndarray
    stock: np.ndarray
    scion: np.ndarray
    copies: np.ndarray  # how often the scion occurs under the root
    density: np.ndarray
    symmetry: np.ndarray
    genuine: np.ndarray  # free of the arbitrary matrix

    def take(self, indices: Any) -> Grafts:
        return Grafts(*(column[indices] for column in self))


_LEAF = Grafts(*np.zeros((4, 1), int), array([1]), array([1]), np.array([True]))


class Forest:
    """The trees of a tableau, grown one order at a time.

    With `time`, a leaf may also be a derivative by t, which brings c where others bring the row
    sums. With `any_matrix`, the trees are those of a W-method. With `prune`, a tree whose stage
    vector and density are a rational combination of earlier ones bears no others: by
    multilinearity their conditions follow. That leaves polynomially many trees at any order.
    """

    def __init__(
        self, tableau: Tableau, *, time: bool = False, any_matrix: bool = False, prune: bool = False
    ) -> None:
        self.tableau, self.time, self.any_matrix = tableau, time, any_matrix
        self.prune = prune and tableau.Gamma is None and all_rational(tableau.A.flat)
        self.prune = self.prune and all_rational(tableau.c)
        self._grafts, self._kept = {1: _LEAF}, {1: _LEAF}
        # What a tree passes on as a stock, and as a scion; they differ by the Jacobian's part.
        self._products = {1: tableau.ones[None]}
        self._slopes = dict(self._products)
        self._branches: dict[int, np.ndarray] = {}

    def grafts(self, order: int) -> Grafts:
        if order not in self._grafts:
            self._grow(order - 1)
            self._grafts[order] = self._plan(order)
        return self._grafts[order]

    def weights(self, order: int, row: np.ndarray) -> np.ndarray:
        """Φ(t) for each tree of the order. Its own stage vectors, the most costly, are not made."""
        grafts, tableau = self.grafts(order), self.tableau
        if order == 1:
            return self._slopes[1] @ row
        weights = np.empty(len(grafts.size), dtype=row.dtype)
        for size, block in _blocks(grafts):
            stock, scion = grafts.stock[block], grafts.scion[block]
            if size == _BY_MATRIX:
                weights[block] = self._coupled(order - 1) @ row
                continue
            left = tableau.weighted(self._products[order - size][: stock.max() + 1], row)
            only_child = size == order - 1 and not self.any_matrix
            if only_child and tableau.Gamma is not None:
                table = left @ (self._branch(size) + self._coupled(size)).T
            elif size == 1:
                table = dot(left, self._branch(1).T)
            else:
                table = dot(dot(left, tableau.A), self._slopes[size].T)
            weights[block] = table[stock, scion]
        return weights

    def targets(self, order: int) -> np.ndarray:
        """What the exact solution has in place of Φ(t)."""
        grafts = self.grafts(order)
        pairs = zip(grafts.density, grafts.genuine, strict=True)
        return array([ONE / density if genuine else ZERO for density, genuine in pairs])

    def tree(self, order: int, index: int) -> Tree:
        return self._tree(self.grafts(order), order, index)

    def formula(self, tree: Tree) -> str:
        jacobian = self.tableau.Gamma is not None and not self.any_matrix
        return weight_formula(tree, row_sums=not self.time, jacobian=jacobian)

    def _tree(self, grafts: Grafts, order: int, index: int) -> Tree:
        if order == 1:
            return TimeLeaf() if index else Tree()
        size, stock, scion = (int(column[index]) for column in grafts[:3])
        if size == _BY_MATRIX:
            return MatrixVertex(self._tree(self._kept[order - 1], order - 1, scion))
        base = self._tree(self._kept[order - size], order - size, stock)
        return Tree([*base.children, self._tree(self._kept[size], size, scion)])

    def _scions(self, size: int) -> Grafts:
        return _LEAF.take([0, 0]) if size == 1 and self.time else self._kept[size]

    def _branch(self, size: int) -> np.ndarray:
        if size not in self._branches:
            self._branches[size] = self._through(self.tableau.A, self.tableau.c, size)
        return self._branches[size]

    def _coupled(self, size: int) -> np.ndarray:
        return self._through(self.tableau.Gamma, self.tableau.d, size)

    def _through(self, matrix: Any, nodes: Any, size: int) -> np.ndarray:
        images = dot(self._slopes[size], matrix.T)
        return np.vstack([images, nodes]) if size == 1 and self.time else images

    def _plan(self, order: int) -> Grafts:
        blocks, total = [], 0
        for size in range(1, order):
            stocks, scions = self._kept[order - size], self._scions(size)
            keys = (size << 32) + np.arange(len(scions.size))
            counts = np.searchsorted((stocks.size << 32) + stocks.scion, keys, side="right")
            total += int(counts.sum())
            self._check(order, total)
            scion = np.repeat(np.arange(len(counts)), counts)
            stock = np.arange(len(scion)) - np.repeat(np.cumsum(counts) - counts, counts)
            old, new = stocks.take(stock), scions.take(scion)
            copies = np.where((old.size == size) & (old.scion == scion), old.copies + 1, 1)
            density = old.density // (order - size) * new.density * order
            symmetry = old.symmetry * new.symmetry * copies.astype(object)
            sizes, genuine = np.full(len(scion), size), old.genuine & new.genuine
            blocks.append(Grafts(sizes, stock, scion, copies, density, symmetry, genuine))
        if self.any_matrix:  # the same scions as the last block, whose stock is the single vertex
            last = blocks[-1]
            blocks.append(last._replace(size=0 * last.size + _BY_MATRIX, genuine=last.size < 0))
        return Grafts(*map(np.concatenate, zip(*blocks, strict=True)))

    def _check(self, order: int, trees: int) -> None:
        if trees > MAX_TREES or trees * self.tableau.stages * self.tableau.cost > MAX_TREE_WORK:
            raise Undecided(f"the trees of order {order} are past the work limit for this table")

    def _grow(self, order: int) -> None:
        if order in self._kept:
            return
        grafts, products, slopes = self.grafts(order), [], []
        for size, block in _blocks(grafts):
            if size == _BY_MATRIX:
                slopes.append(self._coupled(order - 1))
                continue
            vectors = self._branch(size)[grafts.scion[block]]
            if size < order - 1:
                stocks = self._products[order - size][grafts.stock[block]]
                vectors = self.tableau.times(stocks, vectors)
            products.append(vectors)
            coupled = size == order - 1 and self.tableau.Gamma is not None and not self.any_matrix
            slopes.append(vectors + self._coupled(size) if coupled else vectors)
        kept = slice(None)
        if self.prune and len(grafts.size) > 20 + 2 * self.tableau.stages:
            kept = _independent(np.column_stack([np.vstack(slopes), self.targets(order)]))
        self._kept[order] = grafts.take(kept)
        self._products[order] = np.vstack(products)[kept]
        plain = self.tableau.Gamma is None
        self._slopes[order] = self._products[order] if plain else np.vstack(slopes)


def _blocks(grafts: Grafts) -> list[tuple[int, slice]]:
    sizes, starts, counts = np.unique(grafts.size, return_index=True, return_counts=True)
    return [(int(k), slice(i, i + n)) for k, i, n in zip(sizes, starts, counts, strict=True)]


def _independent(vectors: np.ndarray) -> list[int]:
    """The rows that are no combination of earlier ones."""
    echelon, rank = fmpq_mat(vectors.T.tolist()).rref()
    pivots, column = [], 0
    for row in range(rank):
        while not echelon[row, column]:
            column += 1
        pivots.append(column)
    return pivots
