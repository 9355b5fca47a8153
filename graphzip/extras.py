"""Import an optional dependency, or say how to install it."""

from __future__ import annotations

import importlib
from typing import Any

from graphzip.errors import UnsupportedError


def require(module: str, extra: str, purpose: str) -> Any:
    """Return a module that the extra of that name provides."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise UnsupportedError(
            f"{purpose} needs {package}; install it with: pip install 'graphzip[{extra}]'"
        ) from error
