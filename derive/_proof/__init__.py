"""The verifier: order and stability, each with its proof."""

from .conditions import elementary_weight, order_conditions
from .rooted_trees import Tree, trees

__all__ = ["Tree", "elementary_weight", "order_conditions", "trees"]
