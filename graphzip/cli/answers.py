"""What each kind of query prints, for one node without numpy and for a batch with it."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from graphzip.cli.spelling import IdSpelling, NameSpelling, Spelling
from graphzip.kernels import Runner
from graphzip.nodes.ids import ABSENT
from graphzip.storage.ranked import Ranked
from graphzip.values.spelling import spell

if TYPE_CHECKING:
    from graphzip.kernels.arrays import IntArray
    from graphzip.storage.backlinks import ScannedPredecessors
    from graphzip.values.lists import ValuedLists

Text = bytes | memoryview

#: The most arcs that become text at a time.
_BATCH_ARCS = 1 << 19
_UNKNOWN = "no such node"


def record(**fields: object) -> bytes:
    """Return one line of JSON."""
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
        return record(**self.empty_fields(self.spelling.unknown_value(word)), error=_UNKNOWN)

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
    """`successors` and `predecessors`, with the arcs' weights if `weighted`."""

    def __init__(
        self,
        spelling: Spelling,
        as_json: bool,
        graph: Ranked | ScannedPredecessors,
        key: str,
        weighted: bool,
    ) -> None:
        super().__init__(spelling, as_json)
        self._graph, self._key, self.singly = graph, key, isinstance(graph, Ranked)
        self._weighted = weighted

    def _fields(self, node: object, found: list[Any], weights: list[Any]) -> dict[str, object]:
        return {"node": node, self._key: found} | ({"weights": weights} if self._weighted else {})

    def empty_fields(self, node: int | str) -> dict[str, object]:
        return self._fields(node, [], [])

    def one_node(self, rank: int, run: Runner) -> bytes:
        assert isinstance(self._graph, Ranked)
        if self._weighted:
            ranks, weights = self._graph.weighted_list(rank, run)
        else:
            ranks, weights = self._graph.successors(rank, run), []
        if self.as_json:
            node, *found = self.spelling.few_values([rank, *ranks], run)
            return record(**self._fields(node, found, weights))
        node, *found = self.spelling.few_words([rank, *ranks], run)
        if self._weighted:
            pairs = zip(found, weights, strict=True)
            found = [b"%s\t%s" % (each, spell(weight).encode()) for each, weight in pairs]
        return b"".join([b"%s\t%s\n" % (node, each) for each in found])

    def many_nodes(self, ranks: IntArray) -> Iterator[Text]:
        from graphzip.values.lists import ValuedLists

        if self._weighted:
            lists = self._graph.weighted_lists(ranks)
        else:
            lists = ValuedLists(0, *self._graph.lists(ranks))
        start = 0
        while start < lists.rows:
            stop = min(
                int(lists.indptr.searchsorted(lists.indptr[start] + _BATCH_ARCS)), lists.rows
            )
            yield from self._batch(ranks[start:stop], lists.part(start, stop))
            start = stop

    def _batch(self, ranks: IntArray, lists: ValuedLists) -> Iterator[Text]:
        from graphzip.formats.writers.lines import with_weights

        if not self.as_json:
            lines = self.spelling.arc_lines(ranks, lists.indptr, lists.indices)
            yield (lines if lists.values is None else with_weights(lines, lists.values)).data
            return
        found, bounds = self.spelling.values(lists.indices), lists.indptr.tolist()
        weights = [] if lists.values is None else lists.values.tolist()
        for i, node in enumerate(self.spelling.values(ranks)):
            arcs = slice(bounds[i], bounds[i + 1])
            yield record(**self._fields(node, found[arcs], weights[arcs]))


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
            return record(node=self.spelling.few_values([rank], run)[0], degree=degree)
        return b"%s\t%d\n" % (self.spelling.few_words([rank], run)[0], degree)

    def many_nodes(self, ranks: IntArray) -> Iterator[Text]:
        return _numbered(self, ranks, "degree", self._graph.degrees(ranks))


def _numbered(answers: Answers, ranks: IntArray, key: str, numbers: IntArray) -> Iterator[Text]:
    if answers.as_json:
        for node, number in zip(answers.spelling.values(ranks), numbers.tolist(), strict=True):
            yield record(node=node, **{key: number})
    else:
        yield _pair_lines(answers.spelling.column(ranks), numbers)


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
            return b"".join(record(id=node, name=name) for node, name in zip(*pairs, strict=True))
        words = self._ids.few_words(ranks, run), self._names.few_words(ranks, run)
        return b"".join(b"%s\t%s\n" % pair for pair in zip(*words, strict=True))

    def one_node(self, rank: int, run: Runner) -> bytes:
        return self.few_nodes([rank], run)

    def many_nodes(self, ranks: IntArray) -> Iterator[Text]:
        if self.as_json:
            for node, name in zip(self._ids.values(ranks), self._names.values(ranks), strict=True):
                yield record(id=node, name=name)
        else:
            yield _pair_lines(self._ids.column(ranks), self._names.column(ranks))
