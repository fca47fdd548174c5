"""A tableau pasted as text, with or without bars and rules, and CSV as spreadsheets save it."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Mapping
from typing import NamedTuple

from .. import _limits as limits
from .._errors import TableError
from .._printing import GREEK
from .._table import Table
from .grid import Line, from_grid, is_weight_label
from .names import role
from .numerals import FUNCTIONS, definitions_in

_BARS = str.maketrans(dict.fromkeys("│┃║¦∣｜", "|"))
_RULE = re.compile(r"[-=_+|:~—―\u2500-\u257f\s]++")
_PLAIN = re.compile(r"[-+]?[\d./]++(?:[eEdD][-+]?\d++)?")
_COMMENT = re.compile(r"^[ \t\"]*+(?:[#%]|//|```).*|[ \t]#.*", re.MULTILINE)


class Cell(NamedTuple):
    text: str
    start: int
    end: int


def cells_in(text: str, *, commas: bool = False) -> list[Cell]:
    """Split at spaces, but not inside brackets or around an operator: `1/4 - sqrt(3)/6` is one."""
    cells: list[Cell] = []
    depth, closed = 0, True
    words = list(re.finditer(r"[^\s,]++,?|," if commas else r"\S++", text))
    if len(words) > 20 * limits.STAGES:
        raise TableError(f"a table may have at most {limits.STAGES} stages")
    for word, following in zip(words, [*words[1:], None], strict=False):
        last = cells[-1] if cells and not closed else None
        joins = last is not None and (depth > 0 or last.text[-1] in "+-*/^" or word[0][0] in "*/^")
        if last and not joins and word[0] in ("+", "-"):
            # Between two plain numbers it is a sign that has come loose, as in text from a PDF.
            plain = following and _PLAIN.fullmatch(following[0]) and _PLAIN.fullmatch(last.text)
            joins = commas or (not plain and word.start() - last.end == 1)
        start = cells.pop().start if joins else word.start()
        depth += word[0].count("(") - word[0].count(")")
        closed = depth <= 0 and word[0][-1] in ",;"
        if content := text[start : word.end() - closed].strip():
            cells.append(Cell(content, start, word.end() - closed))
    return cells


def is_prose(words: list[str], definitions: Mapping[str, str] | None = None) -> bool:
    """Whether a line is a title or a remark: it has at least as many words as numbers."""
    words = [word for word in words if word]
    known = {*FUNCTIONS, "pi", *(definitions or ())}
    stems = [re.match(r"[\W\d]*+([^\W\d_]*+)", word)[1] for word in words]  # type: ignore
    lettered = [
        GREEK.get(stem, stem).lower() not in known and (len(stem) > 1 or word[:1].isalpha())
        for word, stem in zip(words, stems, strict=True)
    ]
    numbers = sum(bool(re.search(r"\d", w)) and not l for w, l in zip(words, lettered, strict=True))  # noqa: E741
    spoilt = (
        len(words) == 1
        and re.search(r"\d{4}|\d[./]\d|[./]\d|\d[./]$", words[0])
        and len(stems[0]) < 3
    )
    return any(lettered) and sum(lettered) >= numbers and not spoilt


def _is_rule(line: str) -> bool:
    return bool(_RULE.fullmatch(line) and re.search(r"[-=_~—―─━═]", line))


def _outside_the_table(words: list[str], definitions: Mapping[str, str]) -> bool:
    if any("=" in word[1:] for word in words[1:]) or "=" in words[:2]:
        return not is_weight_label(words[0]) or len(words) < 4
    named = words and (role(words[0]) in ("alpha", "beta") or is_weight_label(words[0]))
    if (named and any(map(_PLAIN.fullmatch, words[1:2]))) or {"alpha", "beta"} <= set(
        map(role, words)
    ):
        return False
    return is_prose(words, definitions)


def read_text_tableau(text: str, remarks: list[str], nodes: bool | None = None) -> Table:
    text = _COMMENT.sub("", text.translate(_BARS))
    definitions = definitions_in(text)
    if re.search(r"(?m)^[^\w\n]*+d \| (?:Gamma|C)", text):
        raise TableError("a Rosenbrock table is read from TOML, JSON or an indexed listing")
    numbered, ruled = [], False
    for number, line in enumerate(text.split("\n"), 1):
        if _is_rule(line):
            ruled = True
        elif line.strip(" \t|") and (
            "|" in line or not _outside_the_table(line.split(), definitions)
        ):
            numbered.append((number, line.rstrip(), ruled))
            ruled = False
    if any(line.count("|") > 1 and line.strip("| ").count("|") > 1 for _, line, _ in numbered):
        return from_grid(_boxed(numbered), remarks, nodes, definitions)

    barred = any(
        "|" in line.strip().rstrip("|")[1:] or re.match(r"[^|]*\d *\|$", line)
        for _, line, _ in numbered
    )
    spaced = any(re.search(r"[\d)] +[-+.\d]", line.rpartition("|")[2]) for _, line, _ in numbered)
    heads, rows = [], []
    for _, line, _ in numbered:
        line = line.expandtabs()
        if line.count("|") > 1:  # a frame
            line = line.removesuffix("|").replace("|", " ", line.count("|") - 2)
        head, bar, rest = line.rpartition("|")
        cells = cells_in(" " * len(head + bar) + rest, commas=not spaced and "," in rest)
        if barred and not bar and cells and (len(rows) == 0 or is_weight_label(cells[0].text)):
            head, cells = cells[0].text, cells[1:]
        heads.append([head.strip()] if barred else [])
        rows.append(cells)
    texts = _in_columns(rows) if barred else [[cell.text for cell in row] for row in rows]
    lines = [
        Line(number, head + row, ruled)
        for (number, _, ruled), head, row in zip(numbered, heads, texts, strict=True)
    ]
    has_nodes = True if barred and nodes is None and any(h != [""] for h in heads[:-1]) else nodes
    return from_grid(lines, remarks, has_nodes, definitions)


def _boxed(numbered: list[tuple[int, str, bool]]) -> list[Line]:
    """Markdown and the like, where bars stand between all cells and a rule follows the first row."""
    framed = all(line.lstrip().startswith("|") for _, line, _ in numbered)
    lines = []
    for k, (number, line, ruled) in enumerate(numbered):
        cells = re.sub(r"\|\|", "|", line) if "|| " in line and " ||" in line else line
        texts = [re.sub(r"^(?:\*\*|[`$])|(?:\*\*|[`$])$", "", c.strip()) for c in cells.split("|")]
        if any("\\" in text for text in texts):
            from .latex_math import plain_math

            texts = [plain_math(text, number) for text in texts]
        lines.append(Line(number, texts[framed:], ruled and k != 1))
    return lines


def _in_columns(rows: list[list[Cell]]) -> list[list[str]]:
    """Put the cells of a short row under the columns of the fullest, since zeros may be blank."""
    columns = max(reversed(rows), key=len, default=[])
    placed = []
    for row in rows:
        under = [
            [j for j, column in enumerate(columns) if c.start < column.end and column.start < c.end]
            for c in row
        ]
        places = [js[0] for js in under if len(js) == 1]
        ends = [columns[0].start - 1, *(cell.end for cell in row)] if columns else []
        gaps = [cell.start - end for cell, end in zip(row, ends, strict=False)]
        skipped = [(b - a > 1, gap) for a, b, gap in zip([-1, *places], places, gaps, strict=False)]
        aligned = len(set(places)) == len(row) and all(gap > 2 for skip, gap in skipped if skip)
        texts = dict(zip(places if aligned else range(len(row)), row, strict=True))
        placed.append(
            [texts[j].text if j in texts else "" for j in range(max(texts, default=-1) + 1)]
        )
    return placed


def delimiter_of(text: str) -> str | None:
    """The character between the cells, if the text is CSV."""
    if stated := re.match(r'"?sep=(.)', text):
        return stated[1]
    lines = [
        line
        for line in _COMMENT.sub("", text).split("\n")
        if not is_prose(line.split()) or " " not in line.strip()
    ]
    lines = [line for line in lines if re.search(r"\d", line)]
    if any(re.search(r"[|│┃║]", line) for line in lines):
        return None
    for delimiter in "\t;,":
        between = [re.split(r"[,;\t]", line) for line in lines]
        spaced = any(re.search(r"[\d)] +[-+]?[\d.]+(?![\d.]*/)", c) for row in between for c in row)
        if 2 * sum(delimiter in line for line in lines) >= len(lines) > 0 and not spaced:
            return delimiter
    return None


def read_csv(text: str, remarks: list[str], nodes: bool | None = None) -> Table:
    delimiter = delimiter_of(text) or ","
    remarks.append({"\t": "tabs", ";": "semicolons"}.get(delimiter, "commas") + " between cells")
    reader = csv.reader(
        io.StringIO(_COMMENT.sub("", text)), delimiter=delimiter, skipinitialspace=True
    )
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise TableError(f"this is not valid CSV: {error}", line=reader.line_num) from None
    definitions = definitions_in("\n".join(cell for _, row in rows for cell in row))
    lines, ruled = [], False
    for number, row in rows:
        words = [cell for cell in row if cell]
        if words and all(map(_is_rule, words)) and "".join(words) != "-":
            ruled = True
        elif words and not _is_caption(words, definitions):
            lines.append(Line(number, row, ruled))
            ruled = False
    if any(re.fullmatch(r"-?\d*,\d+(?:[eE].*)?", cell) for line in lines for cell in line.cells):
        remarks.append("decimal commas")
    return from_grid(lines, remarks, nodes, definitions)


def _is_caption(cells: list[str], definitions: Mapping[str, str]) -> bool:
    if len(cells) == 1 and "=" in cells[0][1:]:
        return True
    words = " ".join(cells).split()
    return not any(_PLAIN.fullmatch(cell) for cell in cells[:1]) and _outside_the_table(
        words, definitions
    )
