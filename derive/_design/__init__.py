"""The constructors: everything that makes a table, and the symbolic tools for problems."""

from .collocation import (
    collocation,
    gauss,
    lobatto_iiia,
    lobatto_iiib,
    lobatto_iiic,
    radau_ia,
    radau_iia,
)
from .multistep import adams_bashforth, adams_moulton, bdf, milne_simpson, multistep, nystrom

__all__ = [
    "adams_bashforth",
    "adams_moulton",
    "bdf",
    "collocation",
    "gauss",
    "lobatto_iiia",
    "lobatto_iiib",
    "lobatto_iiic",
    "milne_simpson",
    "multistep",
    "nystrom",
    "radau_ia",
    "radau_iia",
]
