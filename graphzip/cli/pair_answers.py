"""What the queries about a pair of nodes print. A pair with an unknown node still gets its line."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from graphzip.cli.answers import Answers, Text, record
from graphzip.cli.spelling import Spelling
from graphzip.kernels import Runner
from graphzip.nodes.ids import ABSENT
from graphzip.storage.ranked import Ranked
from graphzip.values.spelling import spell

if TYPE_CHECKING:
    from graphzip.kernels.arrays import IntArray
    from graphzip.storage.series.series import Series


class PairAnswers(Answers):
    """A query whose answer is the JSON field `key`, which is `nothing` for an unknown node."""

    width = 2
    key: str
    nothing: Any = None

    def __init__(self, spelling: Spelling, as_json: bool, graph: Ranked) -> None:
        super().__init__(spelling, as_json)
        self.graph = graph

    def one_pair(self, source: int, target: int, run: Runner) -> Any:
        """Answer for two nodes that exist."""
        raise NotImplementedError

    def many_pairs(self, sources: IntArray, targets: IntArray) -> Any:
        """Do `one_pair` for many, and return a numpy array."""
        raise NotImplementedError

    def line(self, answer: Any) -> bytes:
        """Return an answer as text."""
        raise NotImplementedError

    def json_value(self, answer: Any) -> Any:
        """Return an answer as JSON has it."""
        return answer

    def lines(self, answers: Any) -> bytes:
        """Do `line` for an array."""
        return b"".join(map(self.line, answers.tolist()))

    def one(self, words: list[bytes], ranks: list[int], run: Runner) -> bytes:
        answer = self.nothing if ABSENT in ranks else self.one_pair(ranks[0], ranks[1], run)
        if not self.as_json:
            return self.line(answer)
        source, target = (
            self.spelling.unknown_value(word)
            if rank == ABSENT
            else self.spelling.few_values([rank], run)[0]
            for word, rank in zip(words, ranks, strict=True)
        )
        return record(source=source, target=target, **{self.key: self.json_value(answer)})

    def many(self, words: list[bytes], ranks: IntArray) -> Iterator[Text]:
        import numpy as np

        pairs = ranks.reshape(-1, 2)
        exist = (pairs != ABSENT).all(axis=1)
        answers = np.full(len(pairs), self.nothing)
        answers[exist] = self.many_pairs(pairs[exist, 0], pairs[exist, 1])
        if not self.as_json:
            yield self.lines(answers)
            return
        known = iter(self.spelling.values(ranks[ranks != ABSENT]))
        nodes = [
            self.spelling.unknown_value(word) if rank == ABSENT else next(known)
            for word, rank in zip(words, ranks.tolist(), strict=True)
        ]
        for source, target, answer in zip(nodes[::2], nodes[1::2], answers.tolist(), strict=True):
            yield record(source=source, target=target, **{self.key: self.json_value(answer)})


class EdgeTests(PairAnswers):
    """`has-edge`."""

    key, nothing = "has_edge", False

    def one_pair(self, source: int, target: int, run: Runner) -> bool:
        return self.graph.has_edge(source, target, run)

    def many_pairs(self, sources: IntArray, targets: IntArray) -> IntArray:
        return self.graph.has_edges(sources, targets)

    def line(self, answer: Any) -> bytes:
        return b"true\n" if answer else b"false\n"

    def lines(self, answers: Any) -> bytes:
        return bytes(answers).replace(b"\1", self.line(True)).replace(b"\0", self.line(False))


class ArcWeights(PairAnswers):
    """`weight`. Where there is no arc, the line is empty."""

    key = "weight"

    def one_pair(self, source: int, target: int, run: Runner) -> int | float | None:
        return self.graph.weight(source, target, run)

    def many_pairs(self, sources: IntArray, targets: IntArray) -> Any:
        import numpy as np

        found, weights = self.graph.arc_weights(sources, targets)
        answers = np.full(len(sources), None)
        answers[found] = weights
        return answers

    def line(self, answer: Any) -> bytes:
        return b"\n" if answer is None else spell(answer).encode() + b"\n"


class ArcHistories(ArcWeights):
    """`history`: a line for each snapshot. The answer is the number of the arc's history."""

    key = "history"

    def __init__(self, spelling: Spelling, as_json: bool, series: Series, weighted: bool) -> None:
        super().__init__(spelling, as_json, series.arcs)
        self._series, self._weighted = series, weighted

    def one_pair(self, source: int, target: int, run: Runner) -> int:
        return self._series.history_of(source, target, run)

    def many_pairs(self, sources: IntArray, targets: IntArray) -> Any:
        stored = super().many_pairs(sources, targets)
        return list(map(self._series.history_from, stored, sources.tolist(), targets.tolist()))

    def json_value(self, answer: Any) -> list[dict[str, Any]]:
        weights = self._series.weights_of(answer or 0)
        return [
            {"label": label, "has_edge": weight is not None}
            | ({"weight": weight} if self._weighted else {})
            for label, weight in zip(self._series.labels, weights, strict=True)
        ]

    def line(self, answer: Any) -> bytes:
        lines = []
        for each in self.json_value(answer):
            fields = [each["label"], "true" if each["has_edge"] else "false"]
            if self._weighted:
                fields.append(spell(each["weight"]) if each["has_edge"] else "")
            lines.append("\t".join(fields) + "\n")
        return "".join(lines).encode(errors="backslashreplace")
