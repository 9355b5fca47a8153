"""Compile a kernel with numba, or take it from the cache."""

from __future__ import annotations

import hashlib
import importlib
import typing
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numba
from numba.core import config, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, register_jitable

from graphzip.kernels import arrays, spans
from graphzip.kernels.native import cache, span
from graphzip.kernels.native.span import SpanType

Function = Callable[..., Any]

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
# The option is private: a numba that lacks it compiles them with the runtime.
if hasattr(cpu_target.options, "_nrt"):
    _OPTIONS["_nrt"] = False
else:
    # Cached kernels then call the runtime, and this starts it.
    cpu_target.target_context.refresh()

_registered: set[Function] = set()
_results: dict[Function, Any] = {}


def load(function: Function, listeners: Iterable[Function]) -> tuple[Function, int]:
    """Return a kernel's compiled form, which Python calls, and its address, which kernels call.

    The listeners are called first if the kernel is not in the cache.
    """
    with global_compiler_lock:
        if function not in _results:
            _results[function] = _cached_or_compiled(function, listeners)
        result = _results[function]
        address = result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
        return result.entry_point, address


def _cached_or_compiled(function: Function, listeners: Iterable[Function]) -> Any:
    reached = dict(_reach(function, {function}))
    key = f"{function.__module__}.{function.__name__}-{_fingerprint(function, reached)}"
    result = cache.fetch(key)
    if result is None:
        for listener in listeners:
            listener()
        for callee in reached.values():
            if _is_kernel(callee) and callee not in _registered:
                _register(callee)
        result = _compile(function)
        cache.store(key, result)
    return result


def _is_kernel(value: object) -> bool:
    return callable(value) and hasattr(value, "kernel_options")


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _reach(function: Function, seen: set[Function]) -> Iterator[tuple[str, Any]]:
    """Yield every global that a kernel uses, directly or through its callees."""
    if "emitter" in vars(function)["kernel_options"]:
        return
    names = list(_names(function.__code__))
    scopes = [function.__globals__]
    scopes += [vars(m) for m in map(scopes[0].get, names) if isinstance(m, ModuleType)]
    for scope in scopes:
        for name in filter(scope.__contains__, names):
            value = scope[name]
            yield f"{scope['__name__']}.{name}", value
            if _is_kernel(value) and value not in seen:
                seen.add(value)
                yield from _reach(value, seen)


def _fingerprint(function: Function, reached: dict[str, Any]) -> str:
    """Digest all that the machine code depends on; numba's own cache sees one file alone."""
    kernels = [function, *filter(_is_kernel, reached.values())]
    options = [vars(each)["kernel_options"] for each in kernels]
    emitters = {each["emitter"] for each in options if "emitter" in each}
    files = {Path(each.__code__.co_filename) for each in kernels}
    files |= {Path(str(importlib.import_module(name).__file__)) for name in emitters}
    files |= {Path(__file__), Path(span.__file__)}
    constants = {
        name: getattr(value, "_fields", value)
        for name, value in reached.items()
        if isinstance(value, int | float | tuple) or hasattr(value, "_fields")
    }
    machine = cpu_target.target_context.codegen().magic_tuple()
    audited = bool(config.BOUNDSCHECK) and any("boundscheck" in each for each in options)
    facts = (constants, _argument_types(function), machine, numba.__version__, _OPTIONS, audited)
    digest = hashlib.sha256(repr(facts).encode())
    for source in sorted(path.read_bytes() for path in files):
        digest.update(source)
    return digest.hexdigest()[:24]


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
