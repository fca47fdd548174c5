"""Writers of tables: files that load again, displays, and source code."""

from __future__ import annotations

from .._errors import TableError, quoted
from .._table import Table
from . import code
from .keyed import to_json, to_toml
from .latex import table_latex
from .parts import rounded

_SOURCE_CODE = {
    "python": code.to_python,
    "c": code.to_c,
    "fortran": code.to_fortran,
    "julia": code.to_julia,
    "matlab": code.to_matlab,
}
FORMATS = ("toml", "json", "latex", *_SOURCE_CODE)


def written(table: Table, form: str, digits: int | None) -> str:
    if form not in FORMATS:
        raise TableError(f"the format {quoted(form)} is not one of {', '.join(FORMATS)}")
    if form in _SOURCE_CODE:
        return "\n".join(_SOURCE_CODE[form](table, digits)) + "\n"
    if digits:
        table = rounded(table, digits)
    if form == "latex":
        comments = "".join(f"% {line}\n" for line in code.comment_lines(table))
        return f"{comments}{table_latex(table)}\n"
    return to_json(table) if form == "json" else to_toml(table)
