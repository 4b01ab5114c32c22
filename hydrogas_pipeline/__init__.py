"""Integrated electricity-gas planning for hydro-dominated power systems. See docs/how-to/use-python.md."""

from importlib import import_module
from typing import Any

from hydrogas_pipeline.errors import HydrogasError, InputError

__all__ = ["HydrogasError", "InputError", "query", "run", "what_if"]


def __getattr__(name: str) -> Any:
    """Loaded on first use: the command line and every worker process import this package."""
    if name in __all__:
        return getattr(import_module("hydrogas_pipeline.api"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
