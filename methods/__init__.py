"""Exact tables of time-stepping methods: their types, their files and the catalogue."""

from ._catalogue import get, names
from ._errors import TableError
from ._files import export, load, save
from ._multistep import Multistep, PredictorCorrector
from ._rosenbrock import Rosenbrock
from ._runge_kutta import RungeKutta
from ._table import Table

__all__ = [
    "Multistep",
    "PredictorCorrector",
    "Rosenbrock",
    "RungeKutta",
    "Table",
    "TableError",
    "export",
    "get",
    "load",
    "names",
    "save",
]
