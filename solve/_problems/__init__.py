"""Problem files, and the built-in problems, which are such files."""

from .problems import Problem, problem

__all__ = ["Problem", "problem"]
