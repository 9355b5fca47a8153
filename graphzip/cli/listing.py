"""What `rank`, `components` and the queries about the whole graph share: nodes in and nodes out."""

from __future__ import annotations

from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from graphzip.cli import messages
from graphzip.cli.answers import Answers, Text, record
from graphzip.cli.dialogue import Dialogue
from graphzip.cli.spelling import IdSpelling, NameSpelling, Spelling
from graphzip.errors import InputError
from graphzip.formats.numbers.spell import number_texts
from graphzip.formats.writers.lines import pair_lines
from graphzip.kernels.arrays import IntArray
from graphzip.memory import allowance
from graphzip.nodes.ids import ABSENT
from graphzip.storage.file import STANDARD_INPUT, GraphFile

#: The lines that become text at a time.
BATCH = 1 << 16
#: The bytes of `--memory` for each name in a batch. The name and its line take a part of them.
_BUDGET_FOR_NAME = 1 << 11


def spelling_of(file: GraphFile, ids: bool) -> Spelling:
    """Return how a command reads and writes nodes."""
    return IdSpelling(file.ids) if ids or file.names is None else NameSpelling(file.names)


def batch_size(spelling: Spelling, memory: str | None) -> int:
    """Return how many nodes to spell at a time if they are in no order.

    Each such batch may decode every block of names, so there must be few batches.
    """
    has_names = isinstance(spelling, NameSpelling)
    return max(BATCH, allowance(memory) // _BUDGET_FOR_NAME) if has_names else BATCH


def numbered_lines(
    spelling: Spelling, ranks: IntArray, key: str, numbers: NDArray[Any], as_json: bool
) -> Iterator[Text]:
    """Yield a line for each node with its number, which JSON calls `key`."""
    if as_json:
        for node, number in zip(spelling.values(ranks), numbers.tolist(), strict=True):
            yield record(node=node, **{key: number})
    elif len(ranks):
        column = number_texts(numbers) if numbers.dtype.kind == "f" else numbers
        yield pair_lines(spelling.column(ranks), column).data


class _Marks(Answers):
    """Marks each node that is asked about, and prints nothing."""

    singly = False

    def __init__(self, spelling: Spelling, nodes: int) -> None:
        super().__init__(spelling, as_json=False)
        self.marks = np.zeros(nodes, np.bool_)

    def many(self, words: list[bytes], ranks: IntArray) -> Iterator[Text]:
        self.marks[ranks[ranks != ABSENT]] = True
        return iter(())


def read_nodes(
    stream: IO[bytes], title: str, file: GraphFile, spelling: Spelling
) -> tuple[NDArray[np.bool_], bool]:
    """Mark the ranks that a stream lists, one a line. Report unknown nodes; tell if any came."""
    marked = _Marks(spelling, file.nodes)
    dialogue = Dialogue(marked, file.name, messages.text_output())
    try:
        dialogue.follow(stream, greedy=False)
    except InputError as error:
        raise InputError(str(error).replace(STANDARD_INPUT, title, 1)) from None
    return marked.marks, dialogue.failed
