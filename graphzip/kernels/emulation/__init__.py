"""Run a kernel in the interpreter, with the same results as its machine code.

A kernel that runs as it is written computes with integers of any size, so a hash that overflows
gives another value. Here every kernel behaves as compiled: `rewrite` makes its arithmetic wrap at
64 bits, and `memory` gives it spans that check indices and cut what they store. So a kernel needs
no care for this, beyond the rules in docs/architecture.md.

An attempt that takes too long, or fails in any way, is undone. The compiled kernel then starts from
the same memory, and it alone gives errors.
"""

from __future__ import annotations

import threading
import typing
from collections.abc import Callable
from typing import Any

from graphzip.kernels.emulation.memory import Journal, as_argument
from graphzip.kernels.emulation.rewrite import rewritten

#: The span items that a process may read and write in all. That takes about a tenth as long as
#: compiling the kernels of a small job.
STEPS = 2_000_000

_journal = Journal(STEPS)
_lock = threading.Lock()


class DeclinedError(Exception):
    """The kernel must run compiled. Its spans are as they were before the attempt."""


def _as_declared(value: Any, annotation: Any) -> Any:
    """Convert a result as machine code does, for example from True to 1."""
    if isinstance(value, tuple):
        return tuple(map(_as_declared, value, typing.get_args(annotation)))
    return None if value is None else annotation(value)


def emulate(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """Return what the compiled kernel would, or raise DeclinedError."""
    with _lock:
        try:
            result = rewritten(function)(*as_argument(arguments, _journal))
            return _as_declared(result, typing.get_type_hints(function)["return"])
        except Exception as error:
            _journal.undo()
            raise DeclinedError from error
        finally:
            _journal.forget()
