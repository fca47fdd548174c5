"""Notice that something a traced function reads has changed, so that its trace is stale."""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from operator import call, is_
from types import CodeType, FunctionType, MemberDescriptorType, MethodType, ModuleType
from typing import Any

import numpy as np

_MOST_WATCHED = 5000
_LIBRARIES = {"numpy", "scipy", "sympy", "mpmath", *sys.stdlib_module_names} - {"types", "argparse"}
_CONSTANTS = (int, float, complex, str, bytes, type(None), np.generic, np.ufunc)


class Watch:
    """The globals, closures, attributes and containers that can be reached from some roots."""

    def __init__(self, *roots: Any) -> None:
        self._references: list[Callable[[], Any]] = []
        self._contents: list[Callable[[], Any]] = []
        self._seen: dict[int, Any] = {}
        self._names: set[str] = set()
        self._waiting = list(roots)
        self._modules: dict[ModuleType, set[str]] = {}
        while self._waiting and len(self._seen) < _MOST_WATCHED:
            self._visit(self._waiting.pop())
            if not self._waiting:
                self._follow_modules()
        self._objects = list(map(call, self._references))
        self._values = list(map(call, self._contents))

    def unchanged(self) -> bool:
        """False also when there was too much to watch: the function is then traced each time."""
        return (
            not self._waiting
            and all(map(is_, map(call, self._references), self._objects))
            and (not self._contents or list(map(call, self._contents)) == self._values)
        )

    def _refer(self, read: Callable[[], Any]) -> None:
        self._references.append(read)
        self._waiting.append(read())

    def _visit(self, value: Any) -> None:
        if isinstance(value, _CONSTANTS) or id(value) in self._seen:
            return
        self._seen[id(value)] = value
        if isinstance(value, np.ndarray):
            self._contents.append(value.tobytes)
        elif isinstance(value, tuple):
            self._waiting += value
        elif isinstance(value, list | set | dict):
            items = value.values if isinstance(value, dict) else value.__iter__
            self._contents.append(lambda: list(map(id, items())))
            # Held, so that no other object can take one of these ids.
            self._seen[id(value)] = (value, list(items()))
            self._waiting += items()
        elif isinstance(value, ModuleType):
            if not _is_library(value.__name__):
                self._modules[value] = set()
        elif isinstance(value, MethodType):
            self._waiting += (value.__func__, value.__self__)
        elif isinstance(value, partial):
            self._waiting += (value.func, value.args, value.keywords)
        elif isinstance(value, staticmethod | classmethod | property):
            self._waiting.append(value.fget if isinstance(value, property) else value.__func__)
        elif isinstance(value, FunctionType):
            if not _is_library(value.__module__):
                self._visit_function(value)
        else:
            self._visit_object(value)

    def _visit_function(self, function: FunctionType) -> None:
        names = set(_names_in(function.__code__))
        self._names |= names
        for name in names & function.__globals__.keys():
            self._refer(partial(function.__globals__.get, name))
        for cell in function.__closure__ or ():
            self._refer(partial(_cell_contents, cell))
        self._waiting += (function.__defaults__, function.__kwdefaults__)
        for name in vars(function):
            self._refer(partial(getattr, function, name, None))

    def _visit_object(self, value: Any) -> None:
        kind = value if isinstance(value, type) else type(value)
        if _is_library(kind.__module__):
            return
        attributes = vars(value) if type(value).__dictoffset__ else {}
        for name in attributes:
            if name == "__call__" or not str(name).startswith("__"):
                self._refer(partial(attributes.get, name))
        if value is kind:
            self._waiting += kind.__bases__
        else:
            self._contents.append(attributes.__len__)
            for base in kind.__mro__:
                for name, member in vars(base).items():
                    if isinstance(member, MemberDescriptorType):
                        self._refer(partial(getattr, value, name, None))
            self._waiting.append(kind)

    def _follow_modules(self) -> None:
        """Of a user's module, watch the attributes that some function mentions."""
        for module, followed in self._modules.items():
            for name in (self._names & vars(module).keys()) - followed:
                followed.add(name)
                self._refer(partial(vars(module).get, name))


def _is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


def _cell_contents(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return None


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
