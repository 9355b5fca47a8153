"""Compile a kernel with numba."""

from __future__ import annotations

import importlib
import typing
from collections.abc import Iterable
from types import ModuleType
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core import types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, register_jitable

from graphzip.kernels import arrays, spans
from graphzip.kernels.native.fingerprint import Function, is_kernel
from graphzip.kernels.native.linker import MachineCode
from graphzip.kernels.native.span import SpanType

_TYPES: dict[Any, Any] = {
    int: types.int64,
    bool: types.boolean,
    float: types.float64,
    type(None): types.none,
    spans.Bytes: SpanType(1),
    spans.Int16s: SpanType(2),
    spans.Int32s: SpanType(4),
    spans.Ints: SpanType(8),
    arrays.ByteArray: SpanType(1),
    arrays.IntArray: SpanType(8),
}
_OPTIONS = {"boundscheck": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# Kernels allocate nothing, so they do without numba's memory runtime, which is slow to start.
# The option is private: a numba that lacks it compiles them with the runtime, and in every run.
if hasattr(cpu_target.options, "_nrt"):
    _OPTIONS["_nrt"] = False

_registered: set[Function] = set()
#: How the names of numba's variables for an `Environment` start.
_ENVIRONMENT = "_ZN08NumbaEnv"


def compile_kernel(function: Function, reached: Iterable[Any]) -> Any:
    """Return numba's result for a kernel that uses the globals `reached`."""
    with global_compiler_lock:
        for callee in reached:
            if is_kernel(callee) and callee not in _registered:
                _register(callee)
        return _compile(function)


def machine_code(result: Any) -> MachineCode:
    """Return what `link` needs of a result."""
    with global_compiler_lock:
        _, _, (object_file, bitcode) = result.library.serialize_using_object_code()
        module = llvm.parse_bitcode(bitcode)
        symbols = {
            each.name: each.is_declaration for each in (*module.functions, *module.global_variables)
        }
    return MachineCode(
        object_file=object_file,
        kernel=result.fndesc.llvm_func_name,
        wrapper=result.fndesc.llvm_cpython_wrapper_name,
        environments=[name for name in symbols if name.startswith(_ENVIRONMENT)],
        imports=[name for name in symbols if symbols[name] and not name.startswith("llvm.")],
    )


def _native_type(annotation: Any) -> Any:
    if hasattr(annotation, "_fields"):
        fields = typing.get_type_hints(annotation).values()
        return types.BaseTuple.from_types([_native_type(each) for each in fields], annotation)
    if typing.get_origin(annotation) is tuple:
        return types.BaseTuple.from_types([_native_type(each) for each in annotation.__args__])
    return _TYPES[annotation]


def _argument_types(function: Function) -> tuple[Any, ...]:
    hints = typing.get_type_hints(function)
    return tuple(_native_type(hint) for name, hint in hints.items() if name != "return")


def _register(function: Function) -> None:
    _registered.add(function)
    options = vars(function)["kernel_options"]
    if "emitter" in options:
        _register_primitive(function, importlib.import_module(options["emitter"]))
    else:
        register_jitable(**_OPTIONS | options)(function)


def _register_primitive(function: Function, emitters: ModuleType) -> None:
    hints = typing.get_type_hints(function)
    returns = _native_type(hints.pop("return"))
    emit = getattr(emitters, function.__name__)

    @infer_global(function)
    class _Typing(AbstractTemplate):
        def generic(self, args: Any, _keywords: Any) -> Any:
            wanted = zip(hints.values(), args, strict=True)
            return signature(returns, *(_TYPES.get(h, types.unliteral(a)) for h, a in wanted))

    @lower_builtin(function, types.VarArg(types.Any))
    def _lowering(context: Any, builder: Any, call: Any, args: Any) -> Any:
        value = emit(context, builder, call, args)
        return context.get_dummy_value() if value is None else value


def _compile(function: Function) -> Any:
    options = _OPTIONS | vars(function)["kernel_options"] | {"nogil": True, "forceinline": False}
    arguments = _argument_types(function)
    returns = _native_type(typing.get_type_hints(function)["return"])
    dispatcher = numba.njit(**options)(function)
    dispatcher.compile(returns(*arguments))
    return dispatcher.overloads[arguments]
