"""Readers of table files."""

from __future__ import annotations

from .._table import Table
from .keyed import read_json, read_toml


def read_table(text: str, layout: str | None) -> Table:
    table = read_json(text) if text.lstrip().startswith("{") else read_toml(text)
    vars(table)["_reading"] = "TOML"
    return table
