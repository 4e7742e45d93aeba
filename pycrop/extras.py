"""Importing the libraries that only some features need."""

from __future__ import annotations

import importlib
from types import ModuleType

from pycrop.errors import PycropError


def require(module: str, extra: str) -> ModuleType:
    """Import a module, or say which extra of pycrop brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise PycropError(
            f"this needs {module.partition('.')[0]}, which cannot be imported ({error}); "
            f"install it with: pip install 'pycrop-sim[{extra}]'"
        ) from None
