"""The `stepsmith` command: parses, calls, prints."""

from ._app import main

__all__ = ["main"]
