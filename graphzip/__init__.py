"""Compress a large graph into one file that answers queries without being unpacked.

Names load on first use, so that the command line starts without numpy.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from graphzip._version import __version__ as __version__
from graphzip.errors import (
    DamagedError,
    GraphzipError,
    InputError,
    OptionError,
    UnknownNodeError,
    UnsupportedError,
)

if TYPE_CHECKING:
    from graphzip.api import Batch, Graph, compress, decompress, diff, open, verify

__all__ = [
    "Batch",
    "DamagedError",
    "Graph",
    "GraphzipError",
    "InputError",
    "OptionError",
    "UnknownNodeError",
    "UnsupportedError",
    "compress",
    "decompress",
    "diff",
    "open",
    "verify",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'graphzip' has no attribute {name!r}")
    return getattr(importlib.import_module("graphzip.api"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
