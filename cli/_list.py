"""`stepsmith list`."""

from __future__ import annotations

import json
import tomllib
from difflib import get_close_matches
from importlib.resources import files
from typing import Annotated, Any

import typer

from ._console import Failure

_KINDS = ("runge-kutta", "rosenbrock", "multistep", "predictor-corrector")
_IMPLIES = {"sdirk": "dirk", "esdirk": "dirk", "dirk": "implicit", "l-stable": "a-stable"}


def list_(
    kind: Annotated[str | None, typer.Option(help=", ".join(_KINDS) + ".")] = None,
    order: Annotated[int | None, typer.Option(metavar="P", help="Of order P exactly.")] = None,
    min_order: Annotated[int, typer.Option(metavar="P", help="Of order P or more.")] = 1,
    properties: Annotated[
        list[str] | None,
        typer.Option(
            "--property",
            metavar="NAME",
            help="Such as explicit, dirk, a-stable, l-stable, symplectic, ssp, embedded or exact. "
            "Repeat it to ask for several.",
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON list.")] = False,
) -> None:
    """List the methods of the catalogue, with their proved orders and properties."""
    from .. import methods

    index = tomllib.loads(files(methods).joinpath("index.toml").read_text(encoding="utf-8"))
    known = sorted({word for facts in index.values() for word in facts["properties"]})
    wanted = {_one_of(known, w, "property") for text in properties or () for w in text.split(",")}
    kinds = _KINDS if kind is None else [_one_of(_KINDS, kind, "kind")]
    found = [
        {"name": name, "embedded_order": None} | facts
        for name, facts in index.items()
        if facts["kind"] in kinds and wanted <= set(facts["properties"])
        if facts["order"] >= min_order and order in (None, facts["order"])
    ]
    print(json.dumps(found, indent=2) if as_json else _columns(found))


def _one_of(choices: Any, word: str, what: str) -> str:
    from ..methods._catalogue import folded

    by_folded = {folded(choice): choice for choice in choices}
    if folded(word) in by_folded:
        return by_folded[folded(word)]
    nearest = [by_folded[x] for x in get_close_matches(folded(word[:100]), by_folded, 1)]
    advice = f"did you mean {nearest[0]}?" if nearest else f"choose from {', '.join(choices)}"
    raise Failure(f"no method has the {what} {word[:100]!r}; {advice}")


def _columns(found: list[dict[str, Any]]) -> str:
    if not found:
        return "No method in the catalogue matches."
    rows = [("name", "kind", "order", "size", "title", "properties")]
    for facts in found:
        order = str(facts["order"]) + "({embedded_order})".format(**facts) * bool(
            facts["embedded_order"]
        )
        size = str(facts.get("stages") or facts["steps"])
        implied = {"exact", "embedded", *map(_IMPLIES.get, facts["properties"])}
        shown = [word for word in facts["properties"] if word not in implied]
        rows.append((facts["name"], facts["kind"], order, size, facts["title"], " ".join(shown)))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
