"""Make a compiled kernel callable without importing numba, which would double a short run.

numba's machine code needs Python's C functions, and two small C modules that are private to numba.
Those are loaded by their files. If anything is missing, `link` raises, and the kernel is compiled.
"""

from __future__ import annotations

import builtins
import ctypes
import importlib.machinery
import importlib.util
import sys
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import llvmlite.binding as llvm

from graphzip.kernels.native.fingerprint import module_file

#: A kernel's compiled form, which Python calls, and its address, which kernels call.
Loaded = tuple[Callable[..., Any], int]

#: Machine code lasts as long as its engine, and an address may outlast the callable.
_kept: list[object] = []


class MachineCode(NamedTuple):
    """An object file, and the symbols that matter in it."""

    object_file: bytes
    #: The kernel, and the function that calls it with Python's objects.
    kernel: str
    wrapper: str
    #: Variables that must point to an `Environment` of numba's.
    environments: list[str]
    #: What the code uses and does not define.
    imports: list[str]


def _numba_extension(name: str) -> Any:
    name = f"numba.{name}"
    if name in sys.modules:
        return sys.modules[name]
    spec = importlib.machinery.PathFinder.find_spec(name, [str(module_file("numba").parent)])
    if spec is None or spec.loader is None:
        raise ModuleNotFoundError(name)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    # A later `import numba` must import it in the usual way, which sets it as an attribute.
    if "numba" not in sys.modules:
        sys.modules.pop(name, None)
    return module


@cache
def _runtime() -> Any:
    """Define the symbols that numba's code expects. Return the module that makes functions."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    functions = _numba_extension("_dynfunc")
    for name, address in (_numba_extension("_helperlib").c_helpers | functions.c_helpers).items():
        llvm.add_symbol(f"numba_{name}", address)
    llvm.add_symbol("_Py_NoneStruct", id(None))
    for value in vars(builtins).values():
        if isinstance(value, type) and issubclass(value, BaseException):
            llvm.add_symbol(f"PyExc_{value.__name__}", id(value))
    return functions


def link(code: MachineCode, function: Callable[..., Any]) -> Loaded:
    """Load the machine code of `function`. Each has an engine of its own, so no symbols clash."""
    functions = _runtime()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    empty = llvm.parse_assembly("")
    engine = llvm.create_mcjit_compiler(empty, machine)
    # An engine is made with a module. Compiling even an empty one takes a millisecond.
    engine.remove_module(empty)
    # LLVM would end the process over a symbol that it cannot find.
    if missing := [name for name in code.imports if not llvm.address_of_symbol(name)]:
        raise LookupError(missing)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code.object_file))
    engine.finalize_object()
    environment = functions.Environment(function.__globals__)
    for name in code.environments:
        ctypes.c_void_p.from_address(_defined(engine, name)).value = id(environment)
    _kept.append((engine, environment))
    module, wrapper = sys.modules[__name__], _defined(engine, code.wrapper)
    entry = functions.make_function(module, function.__name__, "", wrapper, environment, engine)
    return entry, _defined(engine, code.kernel)


def _defined(engine: Any, symbol: str) -> int:
    if not (address := engine.get_global_value_address(symbol)):
        raise LookupError(symbol)
    return int(address)
