"""Read inputs down to plain Python values."""

import io
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import pytest

from graphzip.errors import InputError
from graphzip.formats import events
from graphzip.formats.readers import read_graph
from graphzip.nodes.texts import Texts
from graphzip.parallel import Pool


class Found(NamedTuple):
    arcs: list
    nodes: set
    labels: dict
    notes: str
    progress: int


def _values(column):
    if isinstance(column, Texts):
        return [name.decode(errors="surrogateescape") for name in column.tolist()]
    return list(column) if isinstance(column, range) else column.tolist()


def collect(path, reader=read_graph, threads=1, **options):
    arcs, nodes, labels, notes, progress = [], set(), {}, [], 0
    with Pool(threads) as pool:
        for event in reader(str(path), events.ReadOptions(**options), pool):
            if isinstance(event, events.Arcs | events.NamedArcs):
                columns = [_values(event.sources), _values(event.targets)]
                if options.get("weights"):
                    ones = [1] * len(columns[0])
                    columns.append(ones if event.values is None else event.values.tolist())
                arcs += zip(*columns, strict=True)
            elif isinstance(event, events.Nodes | events.NamedNodes):
                nodes.update(_values(event[0]))
            elif isinstance(event, events.Labels):
                labels.update(zip(*map(_values, event), strict=True))
            elif isinstance(event, events.Note):
                notes.append(event.text)
            elif not isinstance(event, events.ArchiveEvent):
                progress += event.size
    nodes.update(node for arc in arcs for node in arc[:2])
    return Found(sorted(arcs), nodes, labels, "\n".join(notes), progress)


def write(content, name):
    path = Path(name)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def read(content, name="in.txt", **options):
    """Read a file in the current folder, whole and in tiny chunks, which must agree."""
    path = write(content, name)
    found = collect(path, **options)
    assert collect(path, threads=2, chunk_bytes=max(len(content) // 20, 5), **options) == found
    return found


def refusal(content, name="in.txt", **options):
    """Return the message with which a file is refused, whole and in tiny chunks."""
    path, messages = write(content, name), set()
    for size in (1 << 20, max(len(content) // 20, 5)):
        with pytest.raises(InputError) as caught:
            collect(path, chunk_bytes=size, **options)
        messages.add(str(caught.value))
    assert len(messages) == 1
    return messages.pop()


def pipe(monkeypatch, content, step=3):
    """Make standard input a stream that can only be read, a few bytes at a time."""
    stream = io.BytesIO(content)
    buffer = SimpleNamespace(read=lambda size: stream.read(min(size, step)))
    monkeypatch.setattr("sys.stdin", SimpleNamespace(buffer=buffer))
