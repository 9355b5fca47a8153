"""Cached kernels run without numba. A private part that is missing never costs the run."""

import subprocess
import sys

import pytest

from tests.support import environment

NUMBA = "from numba.core import base, codegen, cpu, registry\n"
LINKER = "from graphzip.kernels.native import linker\n"
#: How to take each part away, and whether the cache still works.
REMOVALS = {
    "_nrt": (
        NUMBA + "del next(c for c in cpu.CPUTargetOptions.__mro__ if '_nrt' in vars(c))._nrt",
        False,
    ),
    "_boundscheck": (
        NUMBA + "base.BaseContext.enable_boundscheck = False\n"
        "del registry.cpu_target.target_context._boundscheck",
        True,
    ),
    "object code": (NUMBA + "del codegen.CPUCodeLibrary.serialize_using_object_code", False),
    "C modules": (LINKER + "linker.module_file = lambda name: Path(name, 'absent')", False),
    "C helpers": (
        LINKER + "real = linker._numba_extension\n"
        "none = SimpleNamespace(c_helpers={})\n"
        "linker._numba_extension = lambda name: none if name == '_helperlib' else real(name)",
        False,
    ),
}
PROGRAM = """
import sys
from pathlib import Path
from types import SimpleNamespace
{removal}
from graphzip.bits.codes import read_gamma
from graphzip.kernels import compiled
from graphzip.kernels.runner import compile_listeners

compile_listeners.append(lambda: print("compiling"))
print(compiled(read_gamma)(bytes([0b00101000]) + bytes(8), 0))
{middle}
try:
    compiled(read_gamma)(bytes(8), 64)
except IndexError:
    print("checked")
"""
ANSWERS = "(4, 5)\nchecked\n"


def output(cache, removal="", middle="", **variables):
    command = [sys.executable, "-c", PROGRAM.format(removal=removal, middle=middle)]
    env = environment(NUMBA_CACHE_DIR=str(cache), **variables)
    return subprocess.check_output(command, env=env, text=True)


@pytest.mark.parametrize("part", REMOVALS)
def test_kernel_runs_and_checks_its_indices_without(part, tmp_path):
    removal, is_cached = REMOVALS[part]
    assert output(tmp_path, removal) == "compiling\n" + ANSWERS
    assert output(tmp_path, removal) == ("" if is_cached else "compiling\n") + ANSWERS


def test_cached_kernel_needs_no_numba_and_leaves_it_usable(tmp_path):
    assert output(tmp_path) == "compiling\n" + ANSWERS
    assert output(tmp_path, middle="assert 'numba' not in sys.modules") == ANSWERS
    own_use = "import numba; assert numba._helperlib and numba.njit(lambda n: [n] * 2)(3) == [3, 3]"
    assert output(tmp_path, middle=own_use) == ANSWERS
    assert output(tmp_path, NUMBA_CPU_NAME="generic") == "compiling\n" + ANSWERS
