"""`query path` and `query nodes`, which may read the whole graph."""

from __future__ import annotations

from collections.abc import Iterator
from typing import IO

import numpy as np

from graphzip.algorithms.paths import shortest_path
from graphzip.algorithms.selection import select_nodes
from graphzip.algorithms.work import Resources
from graphzip.cli import messages
from graphzip.cli.answers import Answers, Text, record
from graphzip.cli.listing import numbered_lines, spelling_of
from graphzip.cli.running import TerminalReporter
from graphzip.cli.spelling import Spelling, as_text
from graphzip.formats.decimal import NEWLINE
from graphzip.formats.numbers.spell import number_texts
from graphzip.formats.writers.lines import text_lines
from graphzip.kernels.arrays import IntArray, zero_ints
from graphzip.nodes.ids import ABSENT
from graphzip.nodes.texts import Texts
from graphzip.storage.file import GraphFile
from graphzip.storage.ranked import Ranked


class Path(Answers):
    """`path`, for one pair."""

    width, singly = 2, False

    def __init__(self, spelling: Spelling, as_json: bool, graph: Ranked) -> None:
        super().__init__(spelling, as_json)
        self._graph = graph

    def empty_fields(self, node: int | str) -> dict[str, object]:
        return {"node": node, "depth": None}

    def many(self, words: list[bytes], ranks: IntArray) -> Iterator[Text]:
        if ABSENT in ranks:
            yield from (self.unknown(words[at]) for at in np.flatnonzero(ranks == ABSENT))
            return
        path = shortest_path(self._graph, *ranks.tolist())
        if not len(path):
            source, target = map(as_text, words)
            messages.note(f"{self._graph.file.name} has no path from '{source}' to '{target}'")
        yield from numbered_lines(self.spelling, path, "depth", np.arange(len(path)), self.as_json)


def list_nodes(
    file: GraphFile,
    ids: bool,
    as_json: bool,
    out: IO[bytes],
    orphans: bool,
    dead_ends: bool,
    host: str | None,
) -> None:
    """Print the nodes that meet every condition that is given."""
    graph, spelling = Ranked(file, file.successors), spelling_of(file, ids)
    resources = Resources(progress=TerminalReporter())
    for ranks in select_nodes(graph, resources, orphans, dead_ends, host):
        if as_json:
            out.write(b"".join(record(node=node) for node in spelling.values(ranks)))
            continue
        column = spelling.column(ranks)
        words = column if isinstance(column, Texts) else number_texts(column)
        no_targets = zero_ints(len(ranks) + 1), Texts.of([])
        out.write(text_lines(words, *no_targets, NEWLINE, by_row=True).data)
