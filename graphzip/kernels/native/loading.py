"""Take a kernel from the cache, or else compile it."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Iterable

from graphzip.kernels.native import cache
from graphzip.kernels.native.fingerprint import Function, cache_key, reached_globals
from graphzip.kernels.native.linker import Loaded, link

_lock = threading.RLock()
_loaded: dict[Function, Loaded] = {}


def load(function: Function, listeners: Iterable[Function]) -> Loaded:
    """Return a kernel as machine code. The listeners are called first if it must be compiled."""
    with _lock:
        if function not in _loaded:
            _loaded[function] = _cached_or_compiled(function, listeners)
        return _loaded[function]


def _cached_or_compiled(function: Function, listeners: Iterable[Function]) -> Loaded:
    reached = reached_globals(function)
    key = cache_key(function, reached)
    with contextlib.suppress(Exception):
        if code := cache.fetch(key):
            return link(code, function)
    for listener in listeners:
        listener()
    from graphzip.kernels.native import compiler

    result = compiler.compile_kernel(function, reached.values())
    with contextlib.suppress(Exception):
        cache.store(key, compiler.machine_code(result))
    return result.entry_point, result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
