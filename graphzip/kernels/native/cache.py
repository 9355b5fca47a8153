"""Keep compiled kernels on disk. After any fault here, the caller compiles again.

An entry is the SHA-256 of its body, then a marshalled `MachineCode`. The digest matters because
damaged machine code would crash rather than raise.
"""

from __future__ import annotations

import contextlib
import hashlib
import marshal
import os
import sys
import tempfile
import time
from functools import cache
from pathlib import Path

from graphzip.kernels.native.linker import MachineCode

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


def fetch(key: str) -> MachineCode | None:
    """Return the cached code, or None if it is missing or damaged."""
    if (path := _entry(key)) and path.exists():
        entry = path.read_bytes()
        if hashlib.sha256(entry[_DIGEST_BYTES:]).digest() == entry[:_DIGEST_BYTES]:
            return MachineCode(*marshal.loads(entry[_DIGEST_BYTES:]))
    return None


def store(key: str, code: MachineCode) -> None:
    """Save the code if there is a folder for it, and drop old versions of the same kernel."""
    if not (path := _entry(key)):
        return
    body = marshal.dumps(tuple(code))
    # A reader that meets a half-written entry finds the digest wrong and compiles for itself.
    path.write_bytes(hashlib.sha256(body).digest() + body)
    for other in path.parent.glob(f"{key.rpartition('-')[0]}-*.nbc"):
        if other.stat().st_mtime < time.time() - _STALE_SECONDS:
            other.unlink()
