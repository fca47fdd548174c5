"""The constructors' arguments, checked: counts, entries with unknowns, and methods."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import sympy

from ...methods import Table, TableError
from ...methods._arrays import listed
from ...methods._entry import entry

Kind = TypeVar("Kind", bound=Table)


def count(value: Any, name: str, least: int, most: int) -> int:
    """A whole number in a range, or an error that names the argument."""
    try:
        number = None if isinstance(value, bool) else operator.index(value)
    except TypeError:
        number = None
    if number is None or not least <= number <= most:
        raise TableError(f"{name} must be a whole number from {least} to {most}, not {value!r}")
    return number


def number(value: Any, name: str) -> Any:
    """One entry in SymPy. Decimals are exact, and names in text are symbols."""
    try:
        return entry(value).expr
    except TableError as error:
        raise TableError(f"{name}: {error}") from None


def row(values: Any, name: str) -> list[Any]:
    """Entries in SymPy, where None stays None."""
    return [None if x is None else number(x, name) for x in _flat(values, name)]


def numbers(values: Any, name: str) -> list[Any]:
    return [number(x, name) for x in _flat(values, name)]


def _flat(values: Any, name: str) -> list[Any]:
    is_vector = isinstance(values, sympy.MatrixBase) and 1 in values.shape
    return listed(name, values.flat() if is_vector else values, "entries")


def rows(values: Any, name: str) -> list[list[Any]]:
    return [row(x, name) for x in listed(name, values, "rows")]


class Symbols:
    """The symbols of an ansatz, one for each name, and a source of new ones."""

    def __init__(self, entries: Iterable[Any]) -> None:
        found = [x for e in entries if e is not None for x in sorted(e.free_symbols, key=str)]
        # Of a user's symbol with assumptions and its name in text, the symbol wins.
        found.sort(key=lambda symbol: symbol == sympy.Symbol(symbol.name))
        self.given: dict[str, Any] = {}
        for symbol in found:
            self.given.setdefault(symbol.name, symbol)
        self.made: dict[str, Any] = {}

    def new(self, name: str) -> Any:
        while name in self.given or name in self.made:
            name += "_"
        return self.made.setdefault(name, sympy.Symbol(name))

    def fill(self, entries: Sequence[Any], stem: str, first: int = 1) -> list[Any]:
        """The entries with a new symbol, named by its place, for each None."""
        return [
            self.new(f"{stem}{i}")
            if e is None
            else e.xreplace({x: self.given.get(x.name, x) for x in e.free_symbols})
            for i, e in enumerate(entries, first)
        ]


def method(value: Any, kind: type[Kind], name: str = "method") -> Kind:
    """A table of the given kind, from a table or its name."""
    from .named import by_name

    table = by_name(value) if isinstance(value, str) else value
    if not isinstance(table, kind):
        found = f"a {table.kind} table" if isinstance(table, Table) else type(table).__name__
        wanted = f"a {kind.kind} table" if hasattr(kind, "kind") else "a table"
        raise TableError(f"{name} must be {wanted} or its name, not {found}")
    return table
