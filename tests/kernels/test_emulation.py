"""Small jobs run their kernels in the interpreter, with the results of machine code."""

import json
import lzma
import subprocess
import sys
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import graphzip
from graphzip.codecs.registry import BUILT_IN
from graphzip.kernels import (
    Bytes,
    Int16s,
    Int32s,
    Ints,
    compiled,
    copy_span,
    emulation,
    inline,
    kernel,
    runner,
    shift_right,
    store_word,
)
from graphzip.kernels.primitives import as_int32s, invoke
from tests.support import ROOT, decompressed, environment

WORDS = st.integers(-(2**63), 2**63 - 1)


class Spans(NamedTuple):
    narrow: Bytes
    short: Int16s
    medium: Int32s
    wide: Ints


@inline
def _stir(word: int) -> int:
    word *= 0x2545F4914F6CDD1D
    return (word << 7) >> 3 ^ shift_right(word, 29)


@kernel
def _scatter(spans: Spans, word: int) -> tuple[int, int]:
    word = _stir(word)
    spans.narrow[0], spans.short[0], spans.medium[0] = word, word, word
    spans.wide[0] += word << 1
    spans.wide[2] = np.int32(word) * np.int32(word >> 9)
    store_word(spans.narrow, 1, word)
    as_int32s(spans.wide)[3] = word >> 5
    copy_span(spans.short[1:], spans.short[:2])
    return (word + spans.narrow[1] + spans.short[1]) % 1000, word < 0


@kernel
def _item(values: Ints, index: int) -> int:
    return values[index]


@kernel
def _count_up(values: Ints, handle: int) -> int:
    for index in range(len(values)):
        values[index] += invoke(handle, (values, index)) + 1
    return len(values)


def new_spans():
    return Spans(*(np.arange(9, dtype=kind) for kind in ("u1", "u2", "i4", "i8")))


@pytest.fixture
def fresh(monkeypatch):
    """Behave as a process that has compiled nothing. The value lists what is compiled from now."""
    monkeypatch.delenv("GRAPHZIP_ALWAYS_COMPILE")
    monkeypatch.setattr(runner, "_loaded", {})
    monkeypatch.setattr(runner, "_OWN_MODULES", "")
    monkeypatch.setattr(emulation._journal, "steps", emulation.STEPS)
    return runner._loaded


def test_other_tests_run_compiled_kernels(monkeypatch, tmp_path):
    monkeypatch.setattr(runner, "_loaded", {})
    graphzip.compress(([1], [2]), tmp_path / "g.grz")
    assert runner.anything_compiled()
    assert environment()["GRAPHZIP_ALWAYS_COMPILE"]


@given(WORDS)
def test_arithmetic_wraps_and_stores_are_cut_as_in_machine_code(word):
    ours, theirs = new_spans(), new_spans()
    result = emulation.emulate(_scatter, (ours, np.int64(word)))
    assert repr(result) == repr(compiled(_scatter)(theirs, word))
    assert all(map(np.array_equal, ours, theirs))


@pytest.mark.parametrize("index", [-1, 3])
def test_index_out_of_range_is_an_error(fresh, index):
    with runner.emulating_if_small(), pytest.raises(IndexError):
        compiled(_item)(np.arange(3), index)


@pytest.mark.parametrize(("steps", "compiles"), [(1000, False), (100, True)])
def test_kernel_that_runs_out_of_steps_starts_again_compiled(fresh, steps, compiles):
    emulation._journal.steps, values = steps, np.arange(100)
    with runner.emulating_if_small():
        assert compiled(_count_up)(values, runner.routine(_item, compiled)) == 100
    assert values.tolist() == list(range(1, 200, 2))
    assert bool(fresh) == compiles


def test_kernel_of_a_plug_in_is_always_compiled(monkeypatch):
    monkeypatch.delenv("GRAPHZIP_ALWAYS_COMPILE")
    monkeypatch.setattr(runner, "_loaded", {})
    with runner.emulating_if_small():
        assert compiled(_item)(np.arange(3), 2) == 2
    assert list(runner._loaded) == [_item]


def test_nothing_is_emulated_after_the_job(fresh):
    with runner.emulating_if_small():
        item = compiled(_item)
    assert item(np.arange(3), 2) == 2
    assert fresh


ARCS = [(node, (node * step + 3) % 11) for node in range(11) for step in (1, 2, 5)]
URL = "https://www.example.org/wiki/Página_{}.html".format
INPUTS = {
    "ids": "".join(f"{a} {b}\n" for a, b in ARCS),
    "large ids": "".join(f"{a * 3**37} {b * 3**37}\n" for a, b in ARCS),
    "names": "".join(f"{URL(a)}\t{URL(b)}\n" for a, b in ARCS),
    "integer weights": "".join(f"{a} {b} {(a - b) * 7**19}\n" for a, b in ARCS),
    "quoted, with doubles": "".join(f'"{URL(a)}","{URL(b)}","{a / (b + 1)}"\n' for a, b in ARCS),
}
CASES = [
    *((name, {"predecessors": True, "verify": True}) for name in INPUTS),
    *(("ids", {"codec": codec, "verify": True}) for codec in BUILT_IN),
    ("quoted, with doubles", {"codec": "mix"}),
    ("names", {"order": "llp"}),
    ("ids", {"order": "bfs", "symmetrize": True}),
]


@pytest.mark.parametrize(("name", "options"), CASES, ids=str)
def test_small_job_compiles_nothing_and_gives_the_same_bytes(here, fresh, name, options):
    def run():
        weights = "weights" in name or "doubles" in name
        graphzip.compress("in.txt", "g.grz", force=True, weights=weights, **options)
        return (here / "g.grz").read_bytes(), decompressed("g.grz")

    (here / "in.txt").write_text(INPUTS[name])
    emulated = run()
    assert not fresh
    compiled(_item)
    assert run() == emulated
    assert len(fresh) > 1


def test_series_of_the_readme_compiles_nothing_and_gives_the_same_bytes(here, fresh):
    def run(path):
        for night in "12":
            graphzip.compress(f"{night}.warc.gz", path, snapshot=night, predecessors=True)
        return (here / path).read_bytes()

    for night in "12":
        command = [sys.executable, ROOT / "scripts" / "demo_site.py", night]
        (here / f"{night}.warc.gz").write_bytes(subprocess.check_output(command))
    emulated = run("emulated.grz")
    assert not fresh
    compiled(_item)
    assert run("compiled.grz") == emulated


@pytest.mark.parametrize("source", ["arcs", "text", "packed text"])
def test_large_job_does_not_try(here, fresh, source):
    text = b"".join(b"%d a\n" % 10**node for node in range(200))
    (here / "text").write_bytes(text)
    (here / "packed text").write_bytes(lzma.compress(text))
    graphzip.compress((range(999), range(999)) if source == "arcs" else source, "g.grz")
    assert emulation._journal.steps == emulation.STEPS


def test_first_commands_do_not_import_numba(here):
    (here / "links.txt").write_text("a.org b.org\na.org c.org\nb.org c.org\n")
    program = (
        "import json, sys; from graphzip.cli.main import cli\n"
        "for line in json.loads(sys.argv[1]): cli(line.split(), standalone_mode=False)\n"
        "assert 'llvmlite' not in sys.modules"
    )
    lines = ["compress links.txt --predecessors", "verify -q links.grz", "decompress links.grz"]
    env = environment(GRAPHZIP_ALWAYS_COMPILE="")
    out = subprocess.check_output([sys.executable, "-c", program, json.dumps(lines)], env=env)
    assert out.endswith(b"a.org\tb.org\na.org\tc.org\nb.org\tc.org\n")
