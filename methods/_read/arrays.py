"""Whole arrays, as MATLAB, NumPy, Julia, C and Mathematica write them: `A = [0 0; 1/2 0]`."""

from __future__ import annotations

import re
from typing import Any

from .. import _limits as limits
from .._errors import TableError, quoted
from .._table import Table
from .cells import cells_in
from .fields import table_from
from .names import role
from .numerals import definitions_in, read_number
from .statements import without_comments

_ARRAY = re.compile(
    r"(?<!\w)([^\W\d]\w{0,60}+[*^']?)(?:\[\w*+\])*+ *+(?::?=|:) *+(?:[\w.]{1,30}+\( *+)?(?=[\[{])"
)
_SCALARS = ("order", "embedded_order", "gamma")


def looks_like_arrays(text: str) -> bool:
    return any(_key(match[1]) in ("A", "alpha") for match in _ARRAY.finditer(text))


def _key(name: str) -> str | None:
    """The role of a name, perhaps after a prefix as in dp5_b_hat."""
    words = name.split("_")
    if {"dense", "predictor", "corrector"} & set(words) or re.search(r"embedded\d", name):
        return None
    return next(filter(None, (role("_".join(words[k:])) for k in range(len(words)))), None)


def read_arrays(text: str, remarks: list[str]) -> Table:
    text = without_comments(text)
    definitions = definitions_in(text)
    fields: dict[str, Any] = {}
    end, line, counted = 0, 1, 0
    for match in _ARRAY.finditer(text):
        if match.start() < end:
            continue
        line, counted = line + text.count("\n", counted, match.end()), match.end()
        if (key := _key(match[1])) is None:
            remarks.append(f"{quoted(match[1])} was left out")
            continue
        if key in fields:
            raise TableError(f"{key} is given twice", line=line)
        rows, end = _rows(text, match.end(), line)
        after = text[end : end + 200].split("\n")[0].lstrip(")")
        scale = re.match(r" *+\.?([*/] *+[\d.]++) *+[;,]? *+$", after)
        if not scale and re.match(r"'? *+\.?[-+*/^]", after):
            raise TableError(f"the arithmetic after {key} cannot be read", line=line)
        numbers = [
            [read_number(f"({c}){scale[1]}" if scale else c, at, definitions) for c in cells]
            for at, cells in rows
        ]
        matrix = key in ("A", "Gamma") or (len(numbers) > 1 and max(map(len, numbers)) > 1)
        nested = re.match(r".\s*+[\[{]", text[match.end() : end])
        flat = not matrix or (
            key != "A"
            and not nested
            and ";" not in text[match.end() : end]
            and key not in ("C", "Gamma")
        )
        fields[key] = [number for row in numbers for number in row] if flat else numbers
        if key == "A" and after.startswith(("'", ".T")):
            raise TableError("A is transposed; write it by rows", line=line)
    for name, value in definitions.items():
        if (key := _key(name)) in _SCALARS and (key != "gamma" or "C" in fields):
            fields[key] = read_number(value, None) if key == "gamma" else value.rstrip(" }")
    return table_from(fields, remarks)


def _rows(text: str, start: int, line: int) -> tuple[list[tuple[int, list[str]]], int]:
    """The rows, each with its line, of the bracket that opens at `start`, and where it ends."""
    nested = re.compile(r".\s*+[\[{]").match(text, start) is not None
    rows: list[tuple[int, list[str]]] = []
    depth, begin, first_line = 0, start + 1, line
    for mark in re.compile(r"Sqrt\[[^]]*+\]|\.\.\. *+\n|[][{};\n]").finditer(text, start):
        closing = mark[0] in "]}"
        if (closing and depth == 2) if nested else (closing or mark[0] in ";\n"):
            body = re.sub(r"\.\.\. *+\n", " ", text[begin : mark.start()]).replace("\n", " ")
            cells = [cell.text for cell in cells_in(body, commas=True)]
            if cells or nested:
                rows.append((line, cells))
            begin = mark.end()
        elif mark[0] in "[{":
            begin = mark.end()
        depth += (mark[0] in "[{") - closing
        line += mark[0].endswith("\n")
        if depth == 0:
            return rows, mark.end()
        if depth > 1 + nested or len(rows) > limits.STAGES:
            raise TableError("this array is too deep or too long for a table", line=line)
    raise TableError("the bracket that opens here is not closed", line=first_line)
