"""The exact layer: construct tables and prove things about them.

>>> from stepsmith import derive
>>> derive.order(derive.gauss(3))
6
"""

from . import _design, _mend, _proof
from ._design import *  # noqa: F403
from ._mend import *  # noqa: F403
from ._proof import *  # noqa: F403

__all__ = [  # pyright: ignore[reportUnsupportedDunderAll]
    name for part in (_design, _mend, _proof) for name in getattr(part, "__all__", ())
]
