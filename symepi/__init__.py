"""Equilibria, R0 and stability of epidemic models: derived, proved and typeset.

The names in `__all__` are the public API. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError, SymepiError

if TYPE_CHECKING:
    from .api import Model, analyze, fit, handout, load, r0, report, slides, verify
    from .results import Analysis

__version__ = "0.1.0"
__all__ = [
    "Analysis",
    "InputError",
    "Model",
    "SymepiError",
    "analyze",
    "fit",
    "handout",
    "load",
    "r0",
    "report",
    "slides",
    "verify",
]


def __getattr__(name: str) -> Any:
    """SymPy is imported on first use, so that `symepi --help` answers at once."""
    if name not in __all__:
        raise AttributeError(f"module 'symepi' has no attribute {name!r}")
    return getattr(import_module(".api", __name__), name)


def __dir__() -> list[str]:
    return __all__
