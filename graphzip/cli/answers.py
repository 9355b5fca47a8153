"""What each kind of query prints, for one node without numpy and for a batch with it."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from graphzip.cli.spelling import IdSpelling, NameSpelling, Spelling
from graphzip.kernels import Runner
from graphzip.nodes.ids import ABSENT
from graphzip.storage.ranked import Ranked

if TYPE_CHECKING:
    from graphzip.kernels.arrays import IntArray
    from graphzip.storage.backlinks import ScannedPredecessors

Text = bytes | memoryview

#: The most arcs that become text at a time.
_BATCH_ARCS = 1 << 19
_UNKNOWN = "no such node"


def _record(**fields: object) -> bytes:
    return json.dumps(fields).encode() + b"\n"


def _pair_lines(left: Any, right: Any) -> Text:
    from graphzip.formats.writers.lines import pair_lines

    return pair_lines(left, right).data


class Answers:
    """One kind of query. A question is `width` words, whose ranks may be ABSENT."""

    width = 1
    #: Whether `one` exists, and is cheaper than a batch when the questions are few.
    singly = True

    def __init__(self, spelling: Spelling, as_json: bool) -> None:
        self.spelling, self.as_json = spelling, as_json

    def one(self, words: list[bytes], ranks: list[int], run: Runner) -> bytes:
        """Answer one question."""
        return self.unknown(words[0]) if ABSENT in ranks else self.one_node(ranks[0], run)

    def many(self, words: list[bytes], ranks: IntArray) -> Iterator[Text]:
        """Answer a batch."""
        answers = self.many_nodes(ranks[ranks != ABSENT])
        if not self.as_json:
            return answers
        return (
            self.unknown(word) if rank == ABSENT else next(answers)
            for word, rank in zip(words, ranks.tolist(), strict=True)
        )

    def unknown(self, word: bytes) -> bytes:
        """Answer for a node that does not exist. In JSON, a program may be waiting for a line."""
        if not self.as_json:
            return b""
        return _record(**self.empty_fields(self.spelling.unknown_value(word)), error=_UNKNOWN)

    def empty_fields(self, node: int | str) -> dict[str, object]:
        """Return the usual keys of a JSON record, for a node that does not exist."""
        raise NotImplementedError

    def one_node(self, rank: int, run: Runner) -> bytes:
        """Answer for a node that exists."""
        raise NotImplementedError

    def many_nodes(self, ranks: IntArray) -> Iterator[Text]:
        """Answer for nodes that exist; in JSON, with one item for each record."""
        raise NotImplementedError


class Neighbours(Answers):
    """`successors` and `predecessors`."""

    def __init__(
        self, spelling: Spelling, as_json: bool, graph: Ranked | ScannedPredecessors, key: str
    ) -> None:
        super().__init__(spelling, as_json)
        self._graph, self._key, self.singly = graph, key, isinstance(graph, Ranked)

    def empty_fields(self, node: int | str) -> dict[str, object]:
        return {"node": node, self._key: []}

    def one_node(self, rank: int, run: Runner) -> bytes:
        ranks = [rank, *self._graph.successors(rank, run)]
        if self.as_json:
            node, *found = self.spelling.few_values(ranks, run)
            return _record(node=node, **{self._key: found})
        node, *found = self.spelling.few_words(ranks, run)
        return b"".join([b"%s\t%s\n" % (node, each) for each in found])

    def many_nodes(self, ranks: IntArray) -> Iterator[Text]:
        from graphzip.bits.lists import Lists

        lists, start = Lists(0, *self._graph.lists(ranks)), 0
        while start < lists.rows:
            stop = min(
                int(lists.indptr.searchsorted(lists.indptr[start] + _BATCH_ARCS)), lists.rows
            )
            _, indptr, indices = lists.part(start, stop)
            if self.as_json:
                found, bounds = self.spelling.values(indices), indptr.tolist()
                for i, node in enumerate(self.spelling.values(ranks[start:stop])):
                    yield _record(node=node, **{self._key: found[bounds[i] : bounds[i + 1]]})
            else:
                yield self.spelling.arc_lines(ranks[start:stop], indptr, indices).data
            start = stop


class Degrees(Answers):
    """`degree`."""

    def __init__(self, spelling: Spelling, as_json: bool, graph: Ranked) -> None:
        super().__init__(spelling, as_json)
        self._graph = graph

    def empty_fields(self, node: int | str) -> dict[str, object]:
        return {"node": node, "degree": None}

    def one_node(self, rank: int, run: Runner) -> bytes:
        degree = self._graph.degree(rank, run)
        if self.as_json:
            return _record(node=self.spelling.few_values([rank], run)[0], degree=degree)
        return b"%s\t%d\n" % (self.spelling.few_words([rank], run)[0], degree)

    def many_nodes(self, ranks: IntArray) -> Iterator[Text]:
        return _numbered(self, ranks, "degree", self._graph.degrees(ranks))


def _numbered(answers: Answers, ranks: IntArray, key: str, numbers: IntArray) -> Iterator[Text]:
    if answers.as_json:
        for node, number in zip(answers.spelling.values(ranks), numbers.tolist(), strict=True):
            yield _record(node=node, **{key: number})
    else:
        yield _pair_lines(answers.spelling.column(ranks), numbers)


class EdgeTests(Answers):
    """`has-edge`. A pair with an unknown node still gets its line, to keep lines in step."""

    width = 2

    def __init__(self, spelling: Spelling, as_json: bool, graph: Ranked) -> None:
        super().__init__(spelling, as_json)
        self._graph = graph

    def one(self, words: list[bytes], ranks: list[int], run: Runner) -> bytes:
        found = ABSENT not in ranks and self._graph.has_edge(ranks[0], ranks[1], run)
        if not self.as_json:
            return b"true\n" if found else b"false\n"
        source, target = (
            self.spelling.unknown_value(word)
            if rank == ABSENT
            else self.spelling.few_values([rank], run)[0]
            for word, rank in zip(words, ranks, strict=True)
        )
        return _record(source=source, target=target, has_edge=found)

    def many(self, words: list[bytes], ranks: IntArray) -> Iterator[Text]:
        pairs = ranks.reshape(-1, 2)
        found = (pairs != ABSENT).all(axis=1)
        found[found] = self._graph.has_edges(pairs[found, 0], pairs[found, 1])
        if not self.as_json:
            yield found.tobytes().replace(b"\1", b"true\n").replace(b"\0", b"false\n")
            return
        known = iter(self.spelling.values(ranks[ranks != ABSENT]))
        nodes = [
            self.spelling.unknown_value(word) if rank == ABSENT else next(known)
            for word, rank in zip(words, ranks.tolist(), strict=True)
        ]
        for source, target, each in zip(nodes[::2], nodes[1::2], found.tolist(), strict=True):
            yield _record(source=source, target=target, has_edge=each)


class Visits(Answers):
    """`bfs` and `dfs`, afresh from each node."""

    singly = False

    def __init__(
        self, spelling: Spelling, as_json: bool, graph: Ranked, deep: bool, depth: int | None
    ) -> None:
        super().__init__(spelling, as_json)
        self._graph, self._deep, self._depth = graph, deep, depth

    def empty_fields(self, node: int | str) -> dict[str, object]:
        return {"node": node, "depth": None}

    def many(self, words: list[bytes], ranks: IntArray) -> Iterator[Text]:
        from graphzip.algorithms.visits import visit_from

        for word, root in zip(words, ranks.tolist(), strict=True):
            if root == ABSENT:
                yield self.unknown(word)
                continue
            for found, depths in visit_from(
                self._graph, range(root, root + 1), self._deep, self._depth
            ):
                yield from _numbered(self, found, "depth", depths)


class Entries(Answers):
    """`id`, `name` and `prefix`."""

    def __init__(
        self, asked: Spelling, as_json: bool, ids: IdSpelling, names: NameSpelling
    ) -> None:
        super().__init__(asked, as_json)
        self._ids, self._names = ids, names

    def empty_fields(self, node: int | str) -> dict[str, object]:
        return {"id": None, "name": None} | {"id" if self.spelling is self._ids else "name": node}

    def few_nodes(self, ranks: list[int], run: Runner) -> bytes:
        """Answer for some nodes without numpy."""
        if self.as_json:
            pairs = self._ids.few_values(ranks, run), self._names.few_values(ranks, run)
            return b"".join(_record(id=node, name=name) for node, name in zip(*pairs, strict=True))
        words = self._ids.few_words(ranks, run), self._names.few_words(ranks, run)
        return b"".join(b"%s\t%s\n" % pair for pair in zip(*words, strict=True))

    def one_node(self, rank: int, run: Runner) -> bytes:
        return self.few_nodes([rank], run)

    def many_nodes(self, ranks: IntArray) -> Iterator[Text]:
        if self.as_json:
            for node, name in zip(self._ids.values(ranks), self._names.values(ranks), strict=True):
                yield _record(id=node, name=name)
        else:
            yield _pair_lines(self._ids.column(ranks), self._names.column(ranks))
