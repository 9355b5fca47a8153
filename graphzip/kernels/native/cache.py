"""Keep compiled kernels on disk. No fault here may stop a run: the cure is to compile again.

An entry is the SHA-256 of its body, then numba's serialised compilation. The digest matters because
damaged machine code would crash rather than raise. `_reduce` and `_rebuild` are private to numba:
with a numba that lacks either, every process compiles for itself.
"""

from __future__ import annotations

import contextlib
import hashlib
import os
import pickle
import sys
import tempfile
import time
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import serialize
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target

_STALE_SECONDS = 30 * 86400
_DIGEST_BYTES = hashlib.sha256().digest_size


@cache
def folder() -> Path | None:
    """Return the first usable cache folder, or None when there is none."""
    home = os.environ.get("HOME")
    bases = [os.environ.get("NUMBA_CACHE_DIR"), os.environ.get("XDG_CACHE_HOME")]
    bases.append(home and os.path.join(home, ".cache"))
    for base in filter(None, bases):
        if _usable(path := Path(base, "graphzip")):
            return path
    with contextlib.suppress(OSError):
        path = Path(tempfile.gettempdir(), f"graphzip-kernels-{os.getuid()}")
        # Entries are code, so in a shared place only a folder that no one else can write will do.
        if _usable(path) and (found := path.lstat()).st_uid == os.getuid():
            return None if found.st_mode & 0o022 else path
    return None


def _usable(path: Path) -> bool:
    with contextlib.suppress(OSError):
        path.mkdir(0o700, parents=True, exist_ok=True)
        return os.access(path, os.R_OK | os.W_OK | os.X_OK)
    return False


def _entry(key: str) -> Path | None:
    place = folder()
    return place and place / f"{key}.{sys.implementation.cache_tag}.nbc"


def fetch(key: str) -> Any:
    """Return the cached compilation, or None if it is missing or damaged."""
    with contextlib.suppress(Exception):
        if path := _entry(key):
            entry = path.read_bytes()
            if hashlib.sha256(entry[_DIGEST_BYTES:]).digest() == entry[:_DIGEST_BYTES]:
                return CompileResult._rebuild(
                    cpu_target.target_context, *pickle.loads(entry[_DIGEST_BYTES:])
                )
    return None


def store(key: str, result: Any) -> None:
    """Save a compilation if that is possible, and drop old versions of the same kernel."""
    if not (path := _entry(key)):
        return
    with contextlib.suppress(Exception):
        body = serialize.dumps(result._reduce())
        # A reader that meets a half-written entry finds the digest wrong and compiles for itself.
        path.write_bytes(hashlib.sha256(body).digest() + body)
        for other in path.parent.glob(f"{key.rpartition('-')[0]}-*.nbc"):
            if other.stat().st_mtime < time.time() - _STALE_SECONDS:
                other.unlink()
