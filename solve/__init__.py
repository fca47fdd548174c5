"""The numeric layer: run any table on any problem, interpreted or compiled."""

from ._controller import Controller
from ._ensemble.ensemble import ensemble
from ._ivp import ivp
from ._problems import Problem, problem
from ._scipy_method import scipy_method
from ._study import study
from ._system import System
from ._trace.graph import TraceError

__all__ = [
    "Controller",
    "Problem",
    "System",
    "TraceError",
    "ensemble",
    "ivp",
    "problem",
    "scipy_method",
    "study",
]
