"""Make a copy of a kernel, and of those that it calls, whose integers wrap at 64 bits."""

from __future__ import annotations

import ast
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from graphzip.kernels.emulation.memory import PRIMITIVES

_LOWEST, _HIGHEST = -(1 << 63), (1 << 63) - 1
#: The operators whose result may leave that range.
_GROWING = ast.Add | ast.Sub | ast.Mult | ast.LShift | ast.Pow | ast.USub
#: The name of `_wrap` in a copy. No variable can have it.
_WRAP = "<wrap>"


def _wrap(value: Any) -> Any:
    if type(value) is not int or _LOWEST <= value <= _HIGHEST:
        return value
    return (value - _LOWEST) % (1 << 64) + _LOWEST


def _place(node: ast.expr | ast.stmt) -> dict[str, Any]:
    return {"lineno": node.lineno, "col_offset": node.col_offset}


def _wrapped(node: ast.BinOp | ast.UnaryOp) -> ast.expr:
    if not isinstance(node.op, _GROWING):
        return node
    return ast.Call(ast.Name(_WRAP, ast.Load(), **_place(node)), [node], [], **_place(node))


class _Wrapping(ast.NodeTransformer):
    def visit_BinOp(self, node: ast.BinOp | ast.UnaryOp) -> ast.expr:
        self.generic_visit(node)
        return _wrapped(node)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        return self.visit_BinOp(node)

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.stmt:
        self.generic_visit(node)
        if not isinstance(node.target, ast.Name):
            return node  # A span cuts what it stores.
        before = ast.Name(node.target.id, ast.Load(), **_place(node))
        after = _wrapped(ast.BinOp(before, node.op, node.value, **_place(node)))
        return ast.Assign([node.target], after, **_place(node))


@cache
def _definitions(path: str) -> dict[str, ast.FunctionDef]:
    module = ast.parse(Path(path).read_bytes())
    return {node.name: node for node in module.body if isinstance(node, ast.FunctionDef)}


def _wrapping_code(function: Callable[..., Any]) -> CodeType:
    """Compile a function again. It must stand at the top level of its module."""
    path = function.__code__.co_filename
    definition = _Wrapping().visit(_definitions(path)[function.__qualname__])
    module = compile(ast.Module([definition], []), path, "exec")
    codes = (each for each in module.co_consts if isinstance(each, CodeType))
    return next(code for code in codes if code.co_name == function.__name__)


def _as_global(value: Any) -> Any:
    """Replace a kernel with its copy, and numpy's constants and casts with Python's numbers."""
    if hasattr(value, "kernel_options"):
        return rewritten(value)
    if isinstance(value, type) and issubclass(value, np.signedinteger):
        half = -int(np.iinfo(value).min)
        return lambda number: (int(number) + half) % (2 * half) - half
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _scope(values: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {name: _as_global(values[name]) for name in names if name in values}


@cache
def rewritten(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return the copy of a kernel that takes the spans of `memory`."""
    if "emitter" in vars(function)["kernel_options"]:
        return PRIMITIVES.get(function.__name__, function)  # type: ignore[return-value]
    code = _wrapping_code(function)
    scope = _scope(function.__globals__, code.co_names)
    for name, value in scope.items():
        if isinstance(value, ModuleType):
            scope[name] = SimpleNamespace(**_scope(vars(value), code.co_names))
    return FunctionType(code, {**scope, _WRAP: _wrap}, argdefs=function.__defaults__)
