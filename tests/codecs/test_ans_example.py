"""The worked example in docs/codecs/ans.md is what the encoder writes."""

import re
from pathlib import Path

from graphzip.bits.tans.symbols import KINDS, TOKENS, VALUE_BITS, VALUE_MASK, tokenize
from graphzip.codecs.ans import ANS, steps
from graphzip.codecs.ans.encode import plan_segment
from tests.codecs.segments import as_lists
from tests.reference.ans import Steps, read_tables
from tests.reference.bits import Bits

PAGE = Path(__file__).parents[2] / "docs" / "codecs" / "ans.md"


def table(*headings):
    """Return the rows of the example's table whose first columns have these headings."""
    example = PAGE.read_text(encoding="utf-8").partition("## A worked example")[2]
    for text in re.findall(r"(?:^\|.*\n)+", example, re.M):
        rows = [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in text.splitlines()]
        if tuple(rows[0][: len(headings)]) == headings:
            return rows[2:]
    raise LookupError(headings)


def example_lists():
    return as_lists([map(int, successors.split()) for _, successors in table("node")])


def padded_bytes(fields):
    bits = "".join(fields).replace(" ", "")
    bits += "0" * (-len(bits) % 8)
    return int(bits, 2).to_bytes(len(bits) // 8, "big")


def test_example_has_the_steps_contexts_and_symbols_of_the_encoder():
    planned = plan_segment(example_lists(), ANS().params["chunk"])[0].steps.tolist()
    for step, row in zip(planned, table("step", "node"), strict=True):
        _, _, name, value, _, context, symbol = row
        kind = getattr(steps, name.upper())
        assert divmod(step >> VALUE_BITS, KINDS) == (int(context), kind)
        assert step & VALUE_MASK == int(value)
        assert kind * TOKENS + tokenize(int(value))[0] == int(symbol)


def test_example_has_the_bits_and_bytes_of_the_encoder():
    encoded = ANS().encode(example_lists())
    printed = {stream: bytes.fromhex(text) for stream, text in table("stream")}
    step_bits = [bits for row in table("step", "state") for bits in row[3:]]
    list_bits = [bits for _, bits in table("field")] + step_bits
    index_bits = [bits for _, bits in table("index field")]
    assert bytes(encoded.lists) == printed["lists"] == padded_bytes(list_bits)
    assert bytes(encoded.index) == printed["index"] == padded_bytes(index_bits)


def test_example_has_the_states_that_a_decoder_passes_through():
    bits = Bits(bytes(ANS().encode(example_lists()).lists))
    tables = read_tables(bits)
    chunk = Steps(bits, tables)
    for step, coded in zip(table("step", "node"), table("step", "state"), strict=True):
        context, state, count = int(step[5]), int(coded[1]), int(coded[2])
        chunk.refill()
        assert (chunk.state, tables[context][state].count) == (state, count)
        chunk.read(context)
