"""Tables from and to files. The readers and writers themselves load when first needed."""

from __future__ import annotations

import os
from typing import Any

from ._errors import TableError
from ._table import Table
from ._text_files import read_text, source_name


def load(source: Any, *, layout: str | None = None) -> Table:
    """Read a table from a path or an open file."""
    from ._read import read_table

    text = read_text(source)
    try:
        return read_table(text, layout)
    except TableError as error:
        line = f", line {error._line}" if error._line else ""
        raise TableError(f"{source_name(source)}{line}: {error}", line=error._line) from None


def save(table: Table, path: str | os.PathLike[str]) -> None:
    """Write a table as TOML or JSON."""
    from ._text_files import write_atomically
    from ._write.keyed import to_json, to_toml

    write_atomically(path, (to_json if os.fspath(path).endswith(".json") else to_toml)(table))
