"""The sample table files in examples/ have the orders that they state."""

from pathlib import Path

import pytest

from stepsmith import derive, methods

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.parametrize("name", ["bdf3", "heun3", "ros2", "theta-method"])
def test_the_stated_orders_hold(name):
    table = methods.load(EXAMPLES / f"{name}.toml")
    report = derive.verify(table)
    assert (report.order, report.embedded_order) == (table.order, table.embedded_order)
