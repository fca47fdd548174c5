"""Exact derivatives of a graph."""

import math
from collections.abc import Callable
from typing import Any

from .graph import Graph, exact
from .term import Term


def _power_by_base(base: Term, exponent: Term) -> Term:
    value = exponent.graph.value(exponent.node)
    lowered = exponent - 1 if value is None or value * 0 != 0 else exact(value) - 1
    return exponent * base**lowered


# For each operation, one rule an operand: (result, *operands) -> partial derivative.
_RULES: dict[str, tuple[Callable[..., Any], ...]] = {
    "add": (lambda u, a, b: 1, lambda u, a, b: 1),
    "sub": (lambda u, a, b: 1, lambda u, a, b: -1),
    "mul": (lambda u, a, b: b, lambda u, a, b: a),
    "div": (lambda u, a, b: 1 / b, lambda u, a, b: -(u * (1 / b))),
    "pow": (lambda u, a, b: _power_by_base(a, b), lambda u, a, b: u * a.log()),
    "atan2": (lambda u, a, b: b / (a * a + b * b), lambda u, a, b: -a / (a * a + b * b)),
    "neg": (lambda u, a: -1,),
    "sqrt": (lambda u, a: 0.5 / u,),
    "cbrt": (lambda u, a: 1 / (3 * u * u),),
    "exp": (lambda u, a: u,),
    "expm1": (lambda u, a: u + 1,),
    "log": (lambda u, a: 1 / a,),
    "log1p": (lambda u, a: 1 / (1 + a),),
    "erf": (lambda u, a: 2 / a.pi().sqrt() * (-a * a).exp(),),
    "sin": (lambda u, a: a.cos(),),
    "cos": (lambda u, a: -a.sin(),),
    "tan": (lambda u, a: 1 + u * u,),
    "asin": (lambda u, a: (1 - a * a) ** -0.5,),
    "acos": (lambda u, a: -((1 - a * a) ** -0.5),),
    "atan": (lambda u, a: 1 / (1 + a * a),),
    "sinh": (lambda u, a: a.cosh(),),
    "cosh": (lambda u, a: a.sinh(),),
    "tanh": (lambda u, a: 1 - u * u,),
    "asinh": (lambda u, a: (a * a + 1) ** -0.5,),
    "acosh": (lambda u, a: (a * a - 1) ** -0.5,),
    "atanh": (lambda u, a: 1 / (1 - a * a),),
}
PIECEWISE_CONSTANT = ("lt", "le", "eq", "floor")


def partial(graph: Graph, node: int, position: int) -> int:
    """The node of the derivative of `node` by its operand at `position`."""
    operation, *operands = graph.nodes[node]
    result = Term(graph, node)
    rule = _RULES[operation][position]
    return result.real_number(rule(result, *[Term(graph, each) for each in operands])).node


def jacobian(function: Graph, inputs: range) -> tuple[Graph, list[tuple[int, int]]]:
    """A graph of the derivatives by `inputs` that are not zero, and their (row, column) places."""
    graph = function.extract(function.outputs)
    gradients: dict[int, dict[int, int]] = {
        node: {column: graph.one} for column, node in enumerate(inputs)
    }
    for node in range(graph.inputs, len(graph.nodes)):
        gradients[node] = _gradient(graph, node, gradients)
    entries = {
        (row, column): entry
        for row, output in enumerate(graph.outputs)
        for column, entry in sorted(gradients.get(output, {}).items())
        if entry != graph.zero
    }
    return graph.extract(list(entries.values())), list(entries)


def _gradient(graph: Graph, node: int, gradients: dict[int, dict[int, int]]) -> dict[int, int]:
    operation, operands = graph.nodes[node][0], graph.operands(node)
    if operation in PIECEWISE_CONSTANT:
        return {}
    inner = [gradients.get(operand, {}) for operand in operands]
    if operation == "where":
        _, if_true, if_false = inner
        return {
            column: graph.apply(
                "where",
                operands[0],
                if_true.get(column, graph.zero),
                if_false.get(column, graph.zero),
            )
            for column in sorted(if_true.keys() | if_false.keys())
        }
    gradient: dict[int, int] = {}
    for position, entries in enumerate(inner):
        if entries:
            outer = partial(graph, node, position)
            if _can_be_steep(graph, node, position):
                # Else sqrt(maximum(y, 0)) would give 0 * inf, and spoil the terms added to it.
                slope = Term(graph, outer)
                outer = (abs(slope) < math.inf).where(slope, 0).node
            for column, entry in entries.items():
                product = graph.apply("mul", outer, entry)
                gradient[column] = graph.apply("add", gradient.get(column, graph.zero), product)
    return gradient


def _can_be_steep(graph: Graph, node: int, position: int) -> bool:
    """Whether a partial derivative can be infinite or 0/0 where the function is finite."""
    operation, *operands = graph.nodes[node]
    if operation == "pow":
        exponent = graph.value(operands[1])
        return position == 1 or exponent is None or 0 < exponent < 1
    return operation in ("sqrt", "cbrt", "asin", "acos", "acosh", "atan2")
