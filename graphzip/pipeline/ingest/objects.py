"""Turn graphs that Python holds into events."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Set
from typing import Any

import numpy as np

from graphzip.errors import InputError
from graphzip.formats.events import Arcs, Event, NamedArcs, NamedNodes, Nodes, Note, ReadOptions
from graphzip.formats.naming import as_names, matrix_events
from graphzip.kernels.arrays import IntArray, as_ints, empty_ints
from graphzip.nodes.ids import MAX_ID
from graphzip.nodes.names import MAX_NAME_BYTES, name_bytes
from graphzip.nodes.texts import Texts
from graphzip.values.lists import ValueArray, as_doubles, checked_values


def _column(values: Any, what: str) -> IntArray | Texts:
    """Return nodes as ids or as names. numpy would turn a mixture into floats or strings."""
    if isinstance(values, str | bytes | Set | Mapping):
        raise TypeError(f"the {what} must be a sequence of nodes, not {type(values).__name__}")
    if np.ma.is_masked(values):
        raise InputError(f"the {what} have masked entries")
    column = np.asarray(values) if hasattr(values, "__array__") else list(values)
    if not len(column):
        return empty_ints(0)
    if isinstance(column, np.ndarray) and column.ndim == 1 and column.dtype.kind in "iu":
        bounds = int(column.min()), int(column.max())
    elif all(isinstance(each, str | bytes) for each in column):
        names = Texts.of(map(name_bytes, column))
        if (names.stops - names.starts).max() > MAX_NAME_BYTES:
            raise InputError(f"the {what} have a name of more than {MAX_NAME_BYTES:,} bytes")
        return names
    elif all(isinstance(each, int | np.integer) for each in column):
        bounds = int(min(column)), int(max(column))
    else:
        raise InputError(f"the {what} must be all integers or all strings")
    if bounds[0] < 0 or bounds[1] > MAX_ID:
        raise InputError(f"the {what} have an id that is not from 0 to 2^63-1")
    return as_ints(column)


def _weights(numbers: Any) -> ValueArray:
    """numpy would round a large integer to make one array of it and a float."""
    if np.ma.is_masked(numbers):
        raise InputError("the weights have masked entries")
    if hasattr(numbers, "__array__") and (numbers := np.asarray(numbers)).dtype != object:
        return checked_values(numbers, "the weights")
    numbers = list(numbers)
    integers = [each for each in numbers if isinstance(each, int | np.integer)]
    if not -(2**63) <= min(integers, default=0) <= max(integers, default=0) < 2**63:
        raise InputError("the weights have an integer that does not fit in 64 bits with a sign")
    if len(integers) == len(numbers):
        return as_ints(integers)
    as_doubles(as_ints(integers))
    return checked_values(numbers, "the weights")


def _arcs(source_values: Any, target_values: Any, weights: Any = None) -> Arcs | NamedArcs:
    sources, targets = _column(source_values, "sources"), _column(target_values, "targets")
    if sources.size != targets.size:
        raise InputError(f"there are {sources.size} sources but {targets.size} targets")
    values = None if weights is None else _weights(weights)
    if values is not None and len(values) != sources.size:
        raise InputError(f"there are {sources.size} arcs but {len(values)} weights")
    if isinstance(sources, Texts) and isinstance(targets, Texts):
        return NamedArcs(sources, targets, values=values)
    if isinstance(sources, Texts) or isinstance(targets, Texts):
        raise InputError("the sources and targets must be all integers or all strings")
    return Arcs(sources, targets, values)


def _matrix_events(matrix: Any, options: ReadOptions) -> Iterator[Event]:
    if len(matrix.shape) != 2:
        raise InputError(f"a matrix has two dimensions, not {len(matrix.shape)}")
    entries = matrix.tocoo()
    # The zeros of these layouts only fill up a block or a diagonal.
    kept = entries.data != 0 if getattr(matrix, "format", None) in ("bsr", "dia") else slice(None)
    values = checked_values(entries.data[kept], "the matrix's values") if options.weights else None
    if values is None and (entries.data[kept] != 1).any():
        yield Note(
            "the matrix's values are not stored; each stored entry is an arc, even a zero; "
            "weights=True keeps them"
        )
    arcs = Arcs(as_ints(entries.row[kept]), as_ints(entries.col[kept]), values)
    rows, columns = map(range, matrix.shape)
    events = matrix_events("the graph", rows, columns, [arcs], options)
    yield from as_names(events) if options.node_type == "name" else events


def _attributes_note(graph: Any, edges: list[Any], weighted: bool) -> Iterator[Note]:
    keys = {key for edge in edges for key in edge[2]}
    others = keys - {"weight"} or any(data for _, data in graph.nodes(data=True))
    if weighted and others:
        yield Note("the attributes of nodes and edges are not stored, but for `weight`")
    elif not weighted and (keys or others):
        advice = "; weights=True keeps `weight`" if "weight" in keys else ""
        yield Note(f"the attributes of nodes and edges are not stored{advice}")


def _networkx_events(graph: Any, weighted: bool) -> Iterator[Event]:
    nodes, edges = _column(list(graph), "nodes"), list(graph.edges(data=True))
    if isinstance(nodes, Texts) and len(set(nodes.tolist())) < nodes.size:
        raise InputError("two nodes are the same name, as a string and as bytes")
    yield from _attributes_note(graph, edges, weighted)
    yield NamedNodes(nodes) if isinstance(nodes, Texts) else Nodes(nodes)
    if not graph.is_directed():
        edges += [(target, source, data) for source, target, data in edges if source != target]
    weights = [edge[2].get("weight", 1) for edge in edges] if weighted else None
    yield _arcs([edge[0] for edge in edges], [edge[1] for edge in edges], weights)


def object_events(source: Any, options: ReadOptions) -> Iterator[Event]:
    """Yield the events of a tuple of columns, a SciPy sparse matrix or a NetworkX graph."""
    if hasattr(source, "tocoo"):
        return _matrix_events(source, options)
    if hasattr(source, "is_directed") and hasattr(source, "edges"):
        return _networkx_events(source, bool(options.weights))
    if isinstance(source, tuple) and len(source) in (2, 3):
        return iter([_arcs(*source[: 2 if options.weights is False else 3])])
    raise TypeError(
        "expected paths, a tuple (sources, targets) or (sources, targets, weights), "
        "a SciPy matrix or a NetworkX graph"
    )
