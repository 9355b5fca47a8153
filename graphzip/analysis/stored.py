"""What can be said of a `.grz` from its directory. This module must not import numpy."""

from __future__ import annotations

import os
import sys
from typing import Any

from graphzip.container.layout import MAGIC
from graphzip.storage import schema
from graphzip.storage.file import GraphFile

#: Bytes of the magic that may be wrong in a file that is still taken for a damaged `.grz`.
_WRONG_BYTES = 2


def _first_bytes(path: str) -> bytes:
    """Return the start of an input, or nothing where looking would use it up."""
    if path != "-":
        if not os.path.isfile(path):
            return b""
        with open(path, "rb") as file:
            return file.read(len(MAGIC))
    if sys.stdin is None:
        return b""
    stream: Any = sys.stdin.buffer
    if not stream.seekable():
        return bytes(stream.peek(len(MAGIC))[: len(MAGIC)])
    start = bytes(stream.read(len(MAGIC)))
    stream.seek(-len(start), os.SEEK_CUR)
    return start


def is_meant_as_grz(path: str, format: str | None) -> bool:
    """Tell whether to open a path as a `.grz`, so that a damaged one is not read as text."""
    if format is None and path.lower().endswith(".grz"):
        return True
    start = _first_bytes(path)
    wrong = sum(found != wanted for found, wanted in zip(start, MAGIC, strict=False))
    return bool(start) and wrong <= (_WRONG_BYTES if len(start) == len(MAGIC) else 0)


def stored_summary(file: GraphFile) -> dict[str, Any]:
    """Return the counts and sizes of a file, unless they cannot be true."""
    summary = file.summary()
    if summary["sections"]["overhead"] < 0:
        raise file.container.section(schema.META).damage("its sizes exceed the file's")
    return summary
