"""Name a kernel's machine code by all that it depends on, without importing numba."""

from __future__ import annotations

import hashlib
import importlib.util
import os
import typing
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import llvmlite
import llvmlite.binding as llvm

Function = Callable[..., Any]

#: The modules that decide what code any kernel becomes.
_COMPILER = ("graphzip.kernels.native.compiler", "graphzip.kernels.native.span")
_NUMBA_VERSION_FILE = "_version.py"
_AUDIT = "NUMBA_BOUNDSCHECK"
#: numba's other variables may change the code of any kernel.
_NEUTRAL_VARIABLES = ("NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS", _AUDIT)


def is_kernel(value: object) -> bool:
    """Tell whether a value is a function with one of the decorators of kernels."""
    return callable(value) and hasattr(value, "kernel_options")


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _reach(function: Function, seen: set[Function]) -> Iterator[tuple[str, Any]]:
    if "emitter" in vars(function)["kernel_options"]:
        return
    names = list(_names(function.__code__))
    scopes = [function.__globals__]
    scopes += [vars(m) for m in map(scopes[0].get, names) if isinstance(m, ModuleType)]
    for scope in scopes:
        for name in filter(scope.__contains__, names):
            value = scope[name]
            yield f"{scope['__name__']}.{name}", value
            if is_kernel(value) and value not in seen:
                seen.add(value)
                yield from _reach(value, seen)


def reached_globals(function: Function) -> dict[str, Any]:
    """Return every global that a kernel uses, directly or through its callees."""
    return dict(_reach(function, {function}))


@cache
def module_file(name: str) -> Path:
    """Return the file of a module, which is not imported."""
    spec = importlib.util.find_spec(name)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(f"No module named {name!r}", name=name)
    return Path(spec.origin)


@cache
def _machine() -> tuple[str, ...]:
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    numba = module_file("numba").with_name(_NUMBA_VERSION_FILE).read_text()
    return (
        llvm.get_process_triple(),
        llvm.get_host_cpu_name(),
        features,
        llvmlite.__version__,
        numba,
    )


def _spelled(annotation: Any) -> object:
    if hasattr(annotation, "_fields"):
        return repr(annotation), _spelled_hints(annotation)
    if typing.get_origin(annotation) is tuple:
        return [_spelled(each) for each in annotation.__args__]
    return repr(annotation)


def _spelled_hints(owner: Any) -> dict[str, object]:
    return {name: _spelled(hint) for name, hint in typing.get_type_hints(owner).items()}


def cache_key(function: Function, reached: dict[str, Any]) -> str:
    """Return the kernel's name and a digest. numba's own cache sees one source file alone."""
    kernels = [function, *filter(is_kernel, reached.values())]
    options = [vars(each)["kernel_options"] for each in kernels]
    emitters = {each["emitter"] for each in options if "emitter" in each}
    files = {each.__code__.co_filename for each in kernels}
    files |= {str(module_file(name)) for name in (*emitters, *_COMPILER)}
    constants = {
        name: getattr(value, "_fields", value)
        for name, value in reached.items()
        if isinstance(value, int | float | tuple) or hasattr(value, "_fields")
    }
    variables = sorted(
        (name, os.environ[name])
        for name in os.environ
        if name.startswith("NUMBA_") and name not in _NEUTRAL_VARIABLES
    )
    audit = os.environ.get(_AUDIT) if any("boundscheck" in each for each in options) else None
    facts = constants, _spelled_hints(function), _machine(), variables, audit
    digest = hashlib.sha256(repr(facts).encode())
    for source in sorted(Path(path).read_bytes() for path in files):
        digest.update(source)
    return f"{function.__module__}.{function.__name__}-{digest.hexdigest()[:24]}"
