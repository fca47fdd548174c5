"""The verifier: order and stability, each with its proof."""

from .rooted_trees import Tree, trees

__all__ = ["Tree", "trees"]
