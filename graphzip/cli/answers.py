"""Answer queries as text: a few in the interpreter, and many as compiled batches."""

from __future__ import annotations

import json
from typing import IO, TYPE_CHECKING, Any

from graphzip.cli import messages
from graphzip.cli.spelling import IdSpelling
from graphzip.errors import InputError
from graphzip.graph.file import GraphFile
from graphzip.graph.ranked import Patience, Ranked
from graphzip.nodes.ids import ABSENT

if TYPE_CHECKING:
    from graphzip.bits.arrays import IntArray

#: Starting numba takes about as long as this many queries, or this many seconds, interpreted.
FEW, PATIENCE_SECONDS = 200, 0.4
_READ_BYTES = 1 << 20


class Answers:
    """Writes the answers to one kind of query."""

    def __init__(
        self, file: GraphFile, kind: str, ids: bool, as_json: bool, out: IO[bytes]
    ) -> None:
        self._file, self._kind, self._as_json, self._out = file, kind, as_json, out
        self._patience = Patience(PATIENCE_SECONDS)
        self._graph = Ranked(file, file.successors, self._patience)
        self._spelling = IdSpelling(file.ids)
        self._width = 2 if kind == "has-edge" else 1
        self.failed = False

    def follow(self, stream: Any) -> None:
        """Answer lines as they arrive, taking at once all that are there."""
        rest, line = b"", 1
        while True:
            more = stream.read1(_READ_BYTES)
            text, _, rest = (rest + (more or b"\n")).rpartition(b"\n")
            if len(rest) > 4 * _READ_BYTES:
                raise InputError(f"standard input, line {line}: too long to be a node")
            if line == 1:
                text = text.removeprefix(b"\xef\xbb\xbf")
            self.answer(self._spelling.split(text, self._width))
            line += text.count(b"\n") + bool(text)
            self._out.flush()
            if not more:
                return

    def answer(self, words: list[bytes]) -> None:
        """Answer for each node, or each pair of nodes."""
        done = 0
        while done < len(words) <= FEW and self._patience:
            self._answer_one(words[done : done + self._width])
            done += self._width
        if done < len(words):
            self._answer_batch(words[done:])

    def _unknown(self, word: bytes) -> None:
        self.failed = True
        self._out.flush()
        messages.say(
            f"error: {self._file.name} has no node '{word.decode(errors='surrogateescape')}'"
        )

    def _record(self, **fields: object) -> None:
        self._out.write(json.dumps(fields).encode() + b"\n")

    def _write_arc(self, words: list[bytes], ranks: list[int], found: bool) -> None:
        if self._as_json:
            source, target = (
                word.decode(errors="surrogateescape")
                if rank == ABSENT
                else self._spelling.value(rank)
                for word, rank in zip(words, ranks, strict=True)
            )
            self._record(source=source, target=target, has_edge=found)
        else:
            self._out.write(b"true\n" if found else b"false\n")

    def _answer_one(self, words: list[bytes]) -> None:
        spelling = self._spelling
        ranks = list(map(spelling.rank, words))
        if ABSENT in ranks:
            self._unknown(words[ranks.index(ABSENT)])
        if self._kind == "has-edge":
            self._write_arc(words, ranks, ABSENT not in ranks and self._graph.has_edge(*ranks))
        elif ABSENT in ranks:
            return
        elif self._kind == "degree":
            degree = self._graph.degree(ranks[0])
            if self._as_json:
                self._record(node=spelling.value(ranks[0]), degree=degree)
            else:
                self._out.write(b"%s\t%d\n" % (spelling.word(ranks[0]), degree))
        elif self._as_json:
            found = list(map(spelling.value, self._graph.successors(ranks[0])))
            self._record(node=spelling.value(ranks[0]), **{self._kind: found})
        else:
            start, found = spelling.word(ranks[0]) + b"\t", self._graph.successors(ranks[0])
            self._out.write(b"".join([start + spelling.word(each) + b"\n" for each in found]))

    def _answer_batch(self, words: list[bytes]) -> None:
        ranks = self._spelling.ranks(words)
        for position in (ranks == ABSENT).nonzero()[0]:
            self._unknown(words[position])
        if self._kind == "has-edge":
            self._arcs_batch(words, ranks.reshape(-1, 2))
        elif self._kind == "degree":
            self._degrees_batch(ranks[ranks != ABSENT])
        else:
            self._lists_batch(ranks[ranks != ABSENT])

    def _arcs_batch(self, words: list[bytes], pairs: IntArray) -> None:
        found = (pairs != ABSENT).all(axis=1)
        found[found] = self._graph.has_edges(pairs[found, 0], pairs[found, 1])
        if self._as_json:
            for i, (ranks, each) in enumerate(zip(pairs.tolist(), found.tolist(), strict=True)):
                self._write_arc(words[2 * i : 2 * i + 2], ranks, each)
        else:
            self._out.write(found.tobytes().replace(b"\1", b"true\n").replace(b"\0", b"false\n"))

    def _degrees_batch(self, ranks: IntArray) -> None:
        degrees = self._graph.degrees(ranks)
        if self._as_json:
            for node, degree in zip(self._spelling.values(ranks), degrees.tolist(), strict=True):
                self._record(node=node, degree=degree)
        else:
            self._out.write(self._spelling.number_lines(ranks, degrees).data)

    def _lists_batch(self, ranks: IntArray) -> None:
        indptr, indices = self._graph.lists(ranks)
        if self._as_json:
            found, bounds = self._spelling.values(indices), indptr.tolist()
            for i, node in enumerate(self._spelling.values(ranks)):
                self._record(node=node, **{self._kind: found[bounds[i] : bounds[i + 1]]})
        else:
            self._out.write(self._spelling.arc_lines(ranks, indptr, indices).data)
