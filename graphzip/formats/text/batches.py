"""Steps on a batch of rows or arcs that the readers of tables share."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from graphzip.formats.events import Arcs, Labels, NamedArcs
from graphzip.formats.text import split
from graphzip.formats.text.scan import QUOTE
from graphzip.formats.text.split import Shape
from graphzip.kernels import PADDING, compiled
from graphzip.kernels.arrays import ByteArray, as_ints, empty_ints, offsets_of
from graphzip.nodes.distinct import distinct
from graphzip.nodes.texts import Texts

Batch = Arcs | NamedArcs | Labels


def matching(texts: Texts, words: tuple[bytes, ...], any_case: bool = True) -> NDArray[np.bool_]:
    """Tell which strings are one of these words, which for `any_case` must be of letters."""
    fold = 0x20 if any_case else 0
    found, lengths = np.zeros(texts.size, np.bool_), texts.stops - texts.starts
    for word in words:
        numbers = np.flatnonzero(lengths == len(word))
        for offset, letter in enumerate(word):
            numbers = numbers[texts.data[texts.starts[numbers] + offset] | fold == letter | fold]
        found[numbers] = True
    return found


def unescaped(fields: Texts) -> Texts:
    """Return fields of a chunk with one quote for each doubled one, in those that were quoted."""
    quoted = (fields.starts > 0) & (fields.data[fields.starts - 1] == QUOTE)
    return fields.rewritten(quoted & fields.holding(b'"'), lambda text: text.replace(b'""', b'"'))


def mirrored(
    arcs: Arcs | NamedArcs, chosen: NDArray[np.bool_] | None = None, negated: bool = False
) -> Arcs | NamedArcs:
    """Return the reverses of the chosen arcs. A loop is its own reverse, so it is left out."""
    if negated and arcs.values is not None:
        # A subtraction keeps zero from turning into -0.0.
        arcs = arcs._replace(values=0 - arcs.values)
    if isinstance(arcs, Arcs):
        return (arcs if chosen is None else arcs.take(np.flatnonzero(chosen))).reverses()
    keep = np.empty(arcs.sources.size, np.bool_)
    compiled(split.find_different)(arcs.sources, arcs.targets, keep)
    numbers = np.flatnonzero(keep if chosen is None else keep & chosen)
    values = None if arcs.values is None else arcs.values[numbers]
    return NamedArcs(arcs.targets.take(numbers), arcs.sources.take(numbers), values=values)


def condensed(batch: Batch) -> Batch:
    """Return the batch with its distinct names, if it has arcs between names."""
    if not isinstance(batch, NamedArcs):
        return batch
    return batch._replace(condensed=(distinct(batch.sources), distinct(batch.targets)))


def empty_column(data: ByteArray, rows: int) -> Texts:
    """Return room for a kernel to record so many fields of a chunk."""
    return Texts(data, empty_ints(rows), empty_ints(rows))


def packed(fields: list[str]) -> Texts:
    """Pack fields as the lines of a chunk."""
    lengths = as_ints(list(map(len, fields)))
    starts, data = offsets_of(lengths + 1)[:-1], "\n".join([*fields, "\0" * PADDING])
    return Texts(np.frombuffer(data.encode("latin-1"), np.uint8), starts, starts + lengths)


def count_wide(rows: list[list[str]], shape: Shape) -> int:
    """Return how many rows have a value in a column that is not read. This empties the rest."""
    rows = [row for row in rows if len(row) > 2]
    for column in {shape.source, shape.target, shape.kind, shape.weight} - {-1}:
        for row in rows:
            if column < len(row):
                row[column] = ""
    return sum(bool("".join(row).strip(" ")) for row in rows)
