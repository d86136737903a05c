"""Sections that are still being written are left out."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any


def pending(module: str, function: str, default: Any = None) -> Any:
    if find_spec(f"reporting.sections.{module}") is None:
        return lambda *_: default
    return getattr(import_module(f"reporting.sections.{module}"), function, lambda *_: default)
