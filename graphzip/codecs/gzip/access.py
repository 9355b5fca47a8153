"""Random access to a `gzip` segment. Kernels cannot call zlib, so Python inflates for them.

`work` holds the first node of the inflated block and the node after it, where each of its lines
starts, room for one list, and the text.
"""

from __future__ import annotations

from graphzip.bits.elias_fano import locate, value_at
from graphzip.codecs.contract import MISS, Opened, Stored
from graphzip.codecs.gzip.lines import NEWLINE, inflate, most_text, read_line
from graphzip.kernels import Bytes, Ints, Runner, copy_span, ints_of, kernel
from graphzip.kernels.primitives import as_bytes

#: The state: the lines in a block, where in `work` the list and text start, and the text's room.
LINES, LIST, TEXT, LIMIT = range(4)
LOW, HIGH, STARTS = range(3)


def open_segment(stored: Stored, lines: int) -> Opened:
    """Lay out `work` for a segment."""
    text = STARTS + lines + stored.longest
    limit = most_text(lines, min(stored.arcs, lines * stored.longest))
    return Opened(ints_of([lines, STARTS + lines, text, limit]), text + (limit + 7) // 8)


@kernel
def block_bounds(data: Bytes, index_at: int, blocks: int, block: int) -> tuple[int, int]:
    """Return the first byte of a block and the byte after it."""
    index = locate(data, 8 * index_at, blocks)
    stop = value_at(data, index, block + 1) if block + 1 < blocks else index_at
    return value_at(data, index, block), stop


def block_text(stored: Stored, lines: int, block: int, limit: int, run: Runner) -> bytes:
    """Inflate one block of a segment, to at most `limit` bytes."""
    start, stop = run(block_bounds)(stored.data, stored.index_at, -(-stored.rows // lines), block)
    return inflate(stored.data[start:stop], min(lines, stored.rows - block * lines), limit)


def fetch_block(stored: Stored, state: Ints, work: Ints, node: int, run: Runner) -> None:
    """Put the block of `node` in `work`."""
    lines = state[LINES]
    block = (node - stored.first) // lines
    text = block_text(stored, lines, block, state[LIMIT], run)
    work[HIGH] = 0
    copy_span(as_bytes(work[state[TEXT] :]), text)  # type: ignore[arg-type]
    at = count = 0
    while at < len(text):
        work[STARTS + count] = at
        at, count = text.index(NEWLINE, at) + 1, count + 1
    work[LOW] = stored.first + block * lines
    work[HIGH] = work[LOW] + count


@kernel
def read_list(data: Bytes, state: Ints, work: Ints, node: int) -> tuple[int, int]:
    """Parse the line of `node`, if its block is the inflated one."""
    if not work[LOW] <= node < work[HIGH]:
        return 0, MISS
    start, text = state[LIST], as_bytes(work[state[TEXT] :])
    return start, read_line(text, work[STARTS + node - work[LOW]], work[start : state[TEXT]])[0]
