"""The verifier: order and stability, each with its proof."""

from .conditions import elementary_weight, order_conditions
from .report import Report
from .rooted_trees import Tree, trees
from .verification import order, stability_function, verify

__all__ = [
    "Report",
    "Tree",
    "elementary_weight",
    "order",
    "order_conditions",
    "stability_function",
    "trees",
    "verify",
]
