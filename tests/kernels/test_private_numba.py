"""A numba that lacks a private part costs speed or the cache, and never the run."""

import subprocess
import sys

import pytest

from tests.support import environment

REMOVALS = {
    "nothing": "",
    "_reduce": "del compiler.CompileResult._reduce",
    "_rebuild": "del compiler.CompileResult._rebuild",
    "_nrt": "del next(c for c in cpu.CPUTargetOptions.__mro__ if '_nrt' in vars(c))._nrt",
    "_boundscheck": (
        "base.BaseContext.enable_boundscheck = False\n"
        "del registry.cpu_target.target_context._boundscheck"
    ),
}
PROGRAM = """
from numba.core import base, compiler, cpu, registry
{removal}
from graphzip.bits.codes import read_gamma
from graphzip.kernels import compiled
from graphzip.kernels.runner import compile_listeners

compile_listeners.append(lambda: print("compiling"))
print(compiled(read_gamma)(bytes([0b00101000]) + bytes(8), 0))
try:
    compiled(read_gamma)(bytes(8), 64)
except IndexError:
    print("checked")
"""


@pytest.mark.parametrize("part", REMOVALS)
def test_kernel_runs_and_checks_its_indices_without(part, tmp_path):
    command = [sys.executable, "-c", PROGRAM.format(removal=REMOVALS[part])]
    env = environment(NUMBA_CACHE_DIR=str(tmp_path))
    first, second = (subprocess.check_output(command, env=env, text=True) for _ in range(2))
    answers = "(4, 5)\nchecked\n"
    assert first == "compiling\n" + answers
    assert second == (first if part in ("_reduce", "_rebuild") else answers)
