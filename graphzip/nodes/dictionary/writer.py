"""Write the blocks that `blocks` reads, from sorted names that arrive in batches."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial

from graphzip.container.writer import KeyedPayload
from graphzip.kernels import Bytes, Ints, compiled, kernel
from graphzip.kernels.arrays import zero_ints
from graphzip.nodes.dictionary.front_coding import ESCAPE, ESCAPED_BYTES, escape
from graphzip.nodes.dictionary.header import HINT_BYTES, MAX_BLOCK_BYTES, MAX_BLOCK_NAMES, Header
from graphzip.nodes.dictionary.methods import Method
from graphzip.nodes.escapes import BREAKS
from graphzip.nodes.texts import Texts, shared_length, text_at
from graphzip.parallel import Pool

#: A block's bytes before escapes, which may double them.
_MAX_BYTES = MAX_BLOCK_BYTES // 2
#: What a block holds so far: its names, their bytes, and their bytes when front-coded.
_NAMES, _BYTES, _TEXT, _TOTALS = range(4)
#: An entry's number and its end.
_ENTRY_BYTES = 2


@kernel
def _fill(names: Texts, previous: Bytes, totals: Ints, text_bytes: int) -> int:
    """Return how many of the names fit in a block that ends with `previous`, and count them."""
    for number in range(len(names.starts)):
        name = text_at(names, number)
        added = name[shared_length(previous, name) :]
        text = totals[_TEXT] + _ENTRY_BYTES + len(added)
        for i in range(len(added)):
            text += added[i] <= ESCAPE
        size = totals[_BYTES] + len(name)
        if totals[_NAMES] == MAX_BLOCK_NAMES or (
            totals[_NAMES] and (size > _MAX_BYTES or text > text_bytes)
        ):
            return number
        totals[_NAMES], totals[_BYTES], totals[_TEXT] = totals[_NAMES] + 1, size, text
        previous = name
    return len(names.starts)


def cut_blocks(batches: Iterable[Texts], method: Method) -> Iterator[Texts]:
    """Yield the names of each block in a buffer of its own. The batches' sizes do not matter."""
    parts: list[Texts] = []
    totals, previous = zero_ints(_TOTALS), b""
    for batch in batches:
        while batch.size:
            count = compiled(_fill)(batch, memoryview(previous), totals, method.text_bytes)
            if count:
                parts.append(batch.take(slice(count)).packed())
                previous, batch = batch.item(count - 1), batch.take(slice(count, None))
            if batch.size:
                block, parts = Texts.joined(parts), []
                totals, previous = zero_ints(_TOTALS), b""
                yield block
    if parts:
        yield Texts.joined(parts)


def encode_block(method: Method, names: Texts) -> tuple[Header, bytes]:
    """Code one block. The header has yet to learn of the blocks before it."""
    escaped = names.rewritten_if_holding(ESCAPED_BYTES, escape)
    header = Header(
        method=method.number,
        version=method.version,
        breaks=names.any_holding(BREAKS),
        names=names.size,
        hint=escaped.item(0)[:HINT_BYTES],
    )
    return header, method.encode(escaped)


def encode_names(batches: Iterable[Texts], method: Method, pool: Pool) -> Iterator[KeyedPayload]:
    """Yield the section's blocks for sorted, distinct names, which come in batches of any sizes.

    Tasks can be pickled, so `pool` may be a cluster. Each takes up to `method.task_bytes`. A batch
    is not used again once the next has been asked for.
    """
    count, breaks = 0, False
    for header, body in pool.map(partial(encode_block, method), cut_blocks(batches, method)):
        breaks = breaks or header.breaks
        stored = header._replace(breaks=breaks, hint=header.hint if count else b"")
        count += header.names
        yield count, stored.pack() + body
