"""The decorators that mark a function as a kernel, and say how to compile it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])


def _mark(function: F, **options: object) -> F:
    vars(function).setdefault("kernel_options", {}).update(options)
    return function


def kernel(function: F) -> F:
    """Mark a function that can be compiled, and called from other kernels."""
    return _mark(function)


def inline(function: F) -> F:
    """Mark a kernel that is always compiled into its callers."""
    return _mark(function, forceinline=True)


def unchecked(function: F) -> F:
    """Compile a kernel without index checks, unless NUMBA_BOUNDSCHECK=1.

    Only for loops whose indices are in range whatever a file holds.
    """
    return _mark(function, boundscheck=False)


def primitive(module: str) -> Callable[[F], F]:
    """Mark a function whose compiled form is the LLVM emitter of the same name in `module`."""
    return lambda function: _mark(function, emitter=module)
