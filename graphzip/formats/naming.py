"""Turn ids into names: on request, or where two sets of nodes use the same numbers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from graphzip.errors import InputError
from graphzip.formats.decimal import write_decimal
from graphzip.formats.events import (
    Arcs,
    Event,
    Labels,
    NamedArcs,
    NamedNodes,
    Nodes,
    Note,
    ReadOptions,
)
from graphzip.kernels import PADDING, Bytes, Ints, compiled, kernel
from graphzip.kernels.arrays import IntArray, as_ints, empty_bytes, zero_ints
from graphzip.nodes.texts import Texts

_BATCH = 1 << 16


@kernel
def _write_names(ids: Ints, letter: int, out: Bytes, offsets: Ints) -> None:
    for number in range(len(ids)):
        out[offsets[number]] = letter
        offsets[number + 1] = write_decimal(out, offsets[number] + (letter != 0), ids[number])


def names_of(ids: IntArray, letter: str = "\0") -> Texts:
    """Return each id in decimal, after the letter if one is given."""
    width = len(str(ids.max(initial=0))) + 1
    data, offsets = empty_bytes(width * len(ids) + 2 * PADDING), zero_ints(len(ids) + 1)
    compiled(_write_names)(as_ints(ids), ord(letter), data, offsets)
    return Texts(data, offsets[:-1], offsets[1:])


def _named_nodes(ids: range | IntArray, letter: str = "\0") -> Iterator[NamedNodes]:
    for at in range(0, len(ids), _BATCH):
        yield NamedNodes(names_of(as_ints(ids[at : at + _BATCH]), letter))


def as_names(events: Iterable[Event]) -> Iterator[Event]:
    """Yield the events with every id as a name, unless they start by labelling their ids."""
    labelled = False
    for event in events:
        labelled = labelled or isinstance(event, Labels)
        if isinstance(event, Arcs) and not labelled:
            yield NamedArcs(names_of(event.sources), names_of(event.targets), values=event.values)
        elif isinstance(event, Nodes) and not labelled:
            yield from _named_nodes(event.ids)
        else:
            yield event


def two_sided(events: Iterable[Event], letters: str) -> Iterator[Event]:
    """Yield the events with sources named after the first letter, and targets after the second."""
    for event in events:
        if isinstance(event, Arcs):
            ends = names_of(event.sources, letters[0]), names_of(event.targets, letters[1])
            yield NamedArcs(*ends, values=event.values)
        else:
            yield event


def matrix_events(
    name: str, rows: range, columns: range, entries: Iterable[Event], options: ReadOptions
) -> Iterator[Event]:
    """Yield the nodes of a matrix, and its entries. One that is not square may be bipartite."""
    if rows == columns or options.node_type == "int" or options.nodes is not None:
        yield Nodes(max(rows, columns, key=len))
        yield from entries
    elif options.node_type == "name":
        yield from _named_nodes(rows, "r")
        yield from _named_nodes(columns, "c")
        yield from two_sided(entries, "rc")
        yield Note(f"{name}: rows are named like r1, and columns like c1")
    else:
        raise InputError(
            f"{name}: the matrix is {len(rows):,} by {len(columns):,}; use --node-type int if "
            "row 1 and column 1 are one node, or --node-type name if they are two"
        )
