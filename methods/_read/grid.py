"""From rows of cells, whether LaTeX, text or CSV, to a table.

A grid need not mark its nodes and weights. So each way to read it is tried, and the way is taken
in which the nodes are the row sums and the weights sum to 1. A tie is an error.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import product
from typing import Any

from .. import _limits as limits
from .._entry import ZERO, Entry
from .._errors import TableError, quoted
from .._printing import GREEK
from .._table import Table
from .fields import table_from
from .names import folded_key, role
from .numerals import is_number, read_number, sums_to

_WEIGHT_LABEL = re.compile(
    r"(hat|tilde|bar)?([bwyue]|err(or)?|weights?|emb(edded)?|(high|low)(er)?)"
    r"(hat|h|star|tilde|bar|prime|err|emb|sol|high|low|[ijknt]){0,4}\d{0,2}"
)
_STATED_ORDER = re.compile(r"(?:order|[pq]|b|rk)?(\d{1,2})(?:st|nd|rd|th)?(?:order)?")
_STAGE_LABEL = re.compile(r"(?:a|k|y|stage|row|i)\d*")


@dataclass(frozen=True)
class Line:
    """One row. An empty cell is ""; `ruled` says that a rule stands above the row."""

    number: int | None
    cells: list[str]
    ruled: bool = False


@dataclass
class _Reading:
    fields: dict[str, Any]
    score: float = 0
    remarks: list[str] = field(default_factory=list)


def is_weight_label(cell: str) -> bool:
    label = folded_key(cell)
    plain = not re.search(r"/|\d\.\d|^[-+(]*\d+\)?$", cell) and not cell[:1].isdigit()
    ordinal = re.match(r"\d{1,2}(?:st|nd|rd|th)", label)
    return bool(
        ordinal or (plain and (_WEIGHT_LABEL.fullmatch(label) or _STATED_ORDER.fullmatch(label)))
    )


def from_grid(
    lines: list[Line],
    remarks: list[str],
    nodes: bool | None = None,
    definitions: Mapping[str, str] | None = None,
) -> Table:
    """`nodes` says whether the first column holds the nodes, if that is known."""
    if len(lines) > limits.STAGES + 6 or any(len(r.cells) > 3 * limits.STAGES for r in lines):
        raise TableError(f"a table may have at most {limits.STAGES} stages")

    @cache
    def attempt(cell: str, line: int | None) -> Entry | TableError:
        try:
            return read_number(cell, line, definitions) if cell else ZERO
        except TableError as error:
            return error

    def number(cell: str, line: int | None) -> Entry:
        if isinstance(outcome := attempt(cell, line), TableError):
            raise outcome
        return outcome

    lines = _trimmed(lines)
    if multistep := _multistep_rows(lines):
        remarks.append("alpha and beta run from the oldest value to the newest")
        return table_from(
            {k: [number(c, r.number) for c in r.cells] for k, r in multistep.items()}, remarks
        )
    while lines and _is_heading(lines[0], definitions):
        lines = lines[1:]
    extra = {}
    if row := next((r for r in lines if folded_key(r.cells[0]) in ("c", "nodes")), None):
        extra["c"] = [number(cell, row.number) for cell in row.cells[1:]]
        lines = [r for r in lines if r is not row]
    if len(lines) < 2:
        raise TableError("there is no table here: a tableau needs its stages and a row of weights")
    lines = _without_stage_labels(lines)

    readings, errors = [], []
    for way in _ways(lines, nodes):
        try:
            readings.append(_read(lines, number, *way))
        except TableError as error:
            errors.append(error)
    if not readings:
        raise next((error for error in errors if "cannot read" in str(error)), errors[0])
    best, *others = sorted(readings, key=lambda reading: -reading.score)
    if others and others[0].score == best.score:
        raise TableError(
            "the rows can be read in several ways; draw a rule above the weights, or choose "
            "--layout nodes if the first column holds the nodes and --layout no-nodes if not"
        )
    remarks += best.remarks
    return table_from(best.fields | extra, remarks)


def _trimmed(lines: list[Line]) -> list[Line]:
    """Without empty rows, empty cells at the end, and the empty columns of a margin."""
    kept, ruled = [], False
    for line in lines:
        used = [j for j, cell in enumerate(line.cells) if cell]
        ruled = ruled or line.ruled
        if used:
            kept.append(Line(line.number, line.cells[: used[-1] + 1], ruled))
            ruled = False
    margin = min((next(j for j, c in enumerate(r.cells) if c) for r in kept), default=0)
    kept = [replace(line, cells=line.cells[margin:]) for line in kept]
    widest = max((len(line.cells) for line in kept), default=0)
    if widest > 2 and not any(line.cells[1:2] not in ([], [""]) for line in kept):  # a spacer
        return [replace(line, cells=line.cells[:1] + line.cells[2:]) for line in kept]
    return kept


def _multistep_rows(lines: list[Line]) -> dict[str, Line] | None:
    if lines and {"alpha", "beta"} <= set(map(role, lines[0].cells)):  # in columns
        columns = range(len(lines[0].cells))
        lines = [Line(None, [(r.cells[j : j + 1] or [""])[0] for r in lines]) for j in columns]
    rows = {role(line.cells[0]) or folded_key(line.cells[0]): line for line in lines}
    if not {"alpha", "beta"} <= rows.keys() or len(lines) > 3:
        return None
    width = max(len(line.cells) for line in lines)
    counts = next((rows[key].cells[1:] for key in ("j", "i", "k") if key in rows), [])
    step = -1 if counts[-1:] == ["0"] else 1
    return {
        key: replace(rows[key], cells=(rows[key].cells + [""] * width)[1:width][::step])
        for key in ("alpha", "beta")
    }


def _is_heading(line: Line, definitions: Mapping[str, str] | None) -> bool:
    numbers = [cell for cell in line.cells if cell and is_number(cell, definitions)]
    if not numbers:
        symbols = {*GREEK, *GREEK.values()} - {"alpha", "α"}
        return not any(c in symbols or re.match(r"[-+(]*[\d.]+[-+*/.^]", c) for c in line.cells)
    counting = numbers in ([str(k + j) for j in range(len(numbers))] for k in (0, 1))
    return (
        counting and len(numbers) > 1 and line.cells[0] != numbers[0] and role(line.cells[0]) != "A"
    )


def _without_stage_labels(lines: list[Line]) -> list[Line]:
    """Drop a first column that only names or counts the stages."""
    heads = [line.cells[0] for line in lines]
    stages = next((i for i, head in enumerate(heads) if head != str(i + 1)), len(heads))
    counted = stages >= max(3, len(lines) - 2) and stages < len(lines)
    if not counted and not _STAGE_LABEL.fullmatch(folded_key(heads[0])):
        return lines
    return [
        replace(line, cells=line.cells[1:] or [""])
        if not (is_weight_label(head) and i and line.cells[1:2] == [""])
        else replace(line, cells=[head, *line.cells[2:]])
        for i, (line, head) in enumerate(zip(lines, heads, strict=True))
    ]


def _ways(lines: list[Line], nodes: bool | None) -> Iterator[tuple[int, bool, bool, bool]]:
    """How many rows of weights; nodes?; a first cell before the weights?; no first stage?"""
    rules = [len(lines) - i for i, line in enumerate(lines) if line.ruled and i]
    counts = [k for k in rules if k <= 3] if len(rules) < 3 else []
    labelled = [not r.cells[0] or is_weight_label(r.cells[0]) for r in lines]
    if not counts and labelled[-1] and not all(labelled[1:-1] or [False]):
        counts = [min(labelled[::-1].index(False), 3)]
    for count, has_nodes, headed, short in product(
        counts or (1, 2, 3), (True, False), (True, False), (False, True)
    ):
        corner = lines[-1].cells[0]
        possible = (headed or corner) if has_nodes else (not headed or is_weight_label(corner))
        if count < len(lines) and nodes in (None, has_nodes) and possible:
            yield count, has_nodes, headed, short


def _read(
    lines: list[Line], number: Any, count: int, nodes: bool, headed: bool, short: bool
) -> _Reading:
    stage_lines, weight_lines = lines[:-count], lines[-count:]
    stages = len(stage_lines) + short
    rows = [[number(cell, line.number) for cell in line.cells] for line in stage_lines]
    reading = _Reading({"A": [[]] * short + [row[nodes:] for row in rows]}, -0.5 * short)
    for i, (line, row) in enumerate(zip(stage_lines, reading.fields["A"][short:], strict=True)):
        if len(row) > stages or (short and any(e.rational != 0 for e in row[i + 1 :])):
            message = f"this row has {len(row)} entries, but there are {stages} stages"
            raise TableError(message, line=line.number)
    if short:
        if all(e.rational == 0 for e in rows[0]) or len(weight_lines[0].cells) - headed < stages:
            raise TableError("the rows make no tableau", line=stage_lines[0].number)
        reading.remarks.append("the first stage, which is left out, is explicit")
    if nodes:
        reading.fields["c"] = [ZERO] * short + [row[0] for row in rows]
        filled = [row for row in rows if any(e.rational != 0 for e in row)]
        reading.score += sum(1 if sums_to(row[1:], float(row[0])) else -1 for row in filled)
    else:
        reading.remarks.append("there is no column of nodes")
    for k, line in enumerate(weight_lines):
        _add_weights(reading, k, line, number, headed, stages)
    if count > 1:
        reading.remarks.append("the first row of weights is b and the second b_hat")
    if "order" in reading.fields:
        reading.remarks.append("the first cell of a row of weights is its order")
    return reading


def _add_weights(
    reading: _Reading, k: int, line: Line, number: Any, headed: bool, stages: int
) -> None:
    head = line.cells[0] if headed else ""
    whole = re.fullmatch(r"(\d{1,2})(?:\.0*)?", head)
    if head and not whole and not is_weight_label(head):
        message = f"{quoted(head)} stands where a row of weights has its name or its order"
        raise TableError(message, line=line.number)
    row = [number(cell, line.number) for cell in line.cells[headed:]]
    consistent = sums_to(row, 1) or (k > 0 and sums_to(row, 0))
    if len(row) > stages or (len(row) < stages and not consistent and len(row) < stages - 1):
        message = f"this row has {len(row)} weights, but there are {stages} stages"
        raise TableError(message, line=line.number)
    if len(row) < stages:
        reading.remarks.append(f"the weights in line {line.number} stop early, and end in zeros")
    reading.score += (1 if consistent else -1) - 0.75 * (len(row) < stages)
    row += [ZERO] * (stages - len(row))
    stated = whole or _STATED_ORDER.fullmatch(folded_key(head))
    # A 0 fills the corner of an array, and b1 and b2 only number the rows.
    order = int(stated[1]) if stated and not re.fullmatch(r"b[12]", folded_key(head)) else 0
    if k >= 2:
        more = reading.fields.setdefault("other_embedded", [])
        more.append({"b_hat": row, "order": order or None})
        return
    reading.fields["error" if k and role(head) == "error" else ("b", "b_hat")[k]] = row
    if order:
        reading.fields[("order", "embedded_order")[k]] = order
