"""TOML and JSON."""

from __future__ import annotations

import json
import tomllib
from typing import Any

from .._multistep import Multistep, PredictorCorrector
from .._rosenbrock import Rosenbrock
from .._runge_kutta import RungeKutta
from .._table import Table

KINDS = {kind.kind: kind for kind in (RungeKutta, Multistep, Rosenbrock, PredictorCorrector)}


def _built(fields: dict[str, Any]) -> Table:
    fields.pop("format", None)
    return KINDS[fields.pop("kind", "runge-kutta")](**fields)


def read_toml(text: str) -> Table:
    return _built(tomllib.loads(text, parse_float=str))


def read_json(text: str) -> Table:
    return _built(json.loads(text, parse_float=str))
