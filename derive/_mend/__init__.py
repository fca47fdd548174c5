"""Mending tables: finding a typo, recognising a known method, and sharpening rounded entries."""

from .recognition import recognise as recognise
from .refinement import refine
from .suspects import miscopied as miscopied
from .suspects import suspects as suspects

__all__ = ["refine"]
