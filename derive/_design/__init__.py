"""The constructors: everything that makes a table, and the symbolic tools for problems."""

from .closed_form import closed_form
from .collocation import (
    collocation,
    gauss,
    lobatto_iiia,
    lobatto_iiib,
    lobatto_iiic,
    radau_ia,
    radau_iia,
)
from .combine import adjoint, compose, extrapolate, linearly_implicit, predictor_corrector
from .embedded import with_embedded
from .least_error import least_error
from .multistep import adams_bashforth, adams_moulton, bdf, milne_simpson, multistep, nystrom
from .recurrences import solve_recurrence
from .runge_kutta import rosenbrock, runge_kutta
from .series import error_series, modified_equation
from .shu_osher import from_shu_osher, runge_kutta_chebyshev, ssprk2, to_shu_osher
from .stage_rows import with_interpolant
from .stiffness import largest_stable_step, stiffness
from .systems import first_order, taylor_derivatives
from .variable_step import variable_step

__all__ = [
    "adams_bashforth",
    "adams_moulton",
    "adjoint",
    "bdf",
    "closed_form",
    "collocation",
    "compose",
    "error_series",
    "extrapolate",
    "first_order",
    "from_shu_osher",
    "gauss",
    "largest_stable_step",
    "least_error",
    "linearly_implicit",
    "lobatto_iiia",
    "lobatto_iiib",
    "lobatto_iiic",
    "milne_simpson",
    "modified_equation",
    "multistep",
    "nystrom",
    "predictor_corrector",
    "radau_ia",
    "radau_iia",
    "rosenbrock",
    "runge_kutta",
    "runge_kutta_chebyshev",
    "solve_recurrence",
    "ssprk2",
    "stiffness",
    "taylor_derivatives",
    "to_shu_osher",
    "variable_step",
    "with_embedded",
    "with_interpolant",
]
