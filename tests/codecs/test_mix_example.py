"""The worked example in docs/codecs/mix.md is what the encoder really does."""

import re
import sys

import numpy as np

from graphzip.bits import arithmetic, mixing
from graphzip.codecs.mix import Mix, rows, segment
from tests.codecs.segments import as_lists, rows_of, stored_as
from tests.support import ROOT

EXAMPLE = (ROOT / "docs/codecs/mix.md").read_text().partition("\n## Example\n")[2]
LISTS = [[1, 3], [0, 2, 3], [], []]


def without_numpy(value):
    """Interpreted kernels need Python's integers, which a memoryview gives."""
    if isinstance(value, np.ndarray):
        return memoryview(value)
    return type(value)(*map(without_numpy, value)) if isinstance(value, tuple) else value


def question_asked_by(frame):
    """Return the node and the question of the decision that a call stack is coding."""
    name, names = frame.f_code.co_name, frame.f_locals
    if name == "_code_is_empty":
        return names["row"], "empty?"
    if name == "_code_accepted":
        return names["progress"].node, f"accept {names['candidate'].target}?"
    if name == "_code_gap":
        return names["progress"].node, f"in the gap before {names['candidate'].target}?"
    if name == "_code_is_near":
        return names["gap"].node, f"in the near part, from {names['near'].start}?"
    return question_asked_by(frame.f_back)


def trace_encoder(monkeypatch):
    """Return the cells of a table row for each decision, and the segment's bytes."""
    table = []

    def traced_code_bit(coder, chance, bit):
        before = coder.registers[arithmetic._POSITION]
        arithmetic.code_bit(coder, chance, bit)
        low, high, _, after = coder.registers
        written = bytes(coder.data[before:after]).hex(" ")
        cells = *question_asked_by(sys._getframe()), bit, chance, f"{low:012x}", f"{high:012x}"
        table.append([*map(str, cells), written])
        return bit

    with monkeypatch.context() as patch:
        patch.setattr(mixing, "code_bit", traced_code_bit)
        patch.setattr(rows, "code_bit", traced_code_bit)
        patch.setattr(segment, "compiled", lambda run: lambda *a: run(*map(without_numpy, a)))
        return table, Mix().encode(as_lists(LISTS)).lists


def test_table_shows_each_decision_of_the_encoder(monkeypatch):
    lines = re.findall(r"^\| (\d.*)\|$", EXAMPLE, re.M)
    shown = [[cell.strip(" `") for cell in line.split("|")] for line in lines]
    assert shown == trace_encoder(monkeypatch)[0]


def test_bytes_shown_are_those_of_the_lists_shown(monkeypatch):
    assert f"`{LISTS}`" in EXAMPLE
    shown = bytes.fromhex(re.search(r"```text\n(.*?)```", EXAMPLE, re.S)[1])
    lists = as_lists(LISTS)
    assert shown == Mix().encode(lists).lists == trace_encoder(monkeypatch)[1]
    assert rows_of(*Mix().decode(stored_as(lists, shown, b""))[1:]) == LISTS
