"""A whole file, with its ids, names and permutations: docs/format.md."""

import hashlib
import json
import struct
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

from .bits import Bits, signed, varint

MAGIC = b"\x89GRZ\r\n\x1a\n"
KINDS = {b"HEAD", b"IDS_", b"DICT", b"NAME", b"NMAP", b"ORDR", b"SUCC", b"PRED", b"META"}
KINDS |= {b"SVAL", b"PVAL", b"BARE"}
PAGE = 16384
PADDING = bytes(8)

Lists = list[list[int]]


class Block(NamedTuple):
    key: int
    payload: bytes


class Segment(NamedTuple):
    """What a codec is given."""

    nodes: range
    arcs: int
    lists: bytes
    index: bytes
    params: dict


class Graph(NamedTuple):
    """Lists and names by id. Predecessors and names are None if the file has none."""

    successors: dict[int, list[int]]
    predecessors: dict[int, list[int]] | None
    names: dict[int, bytes] | None


#: A decoder for each version of each codec, and of each method for names.
Decoders = dict[tuple[str, int], Callable]


def checked(file: bytes, at: int, size: int, checksum_at: int | None = None) -> bytes:
    """Return some bytes whose checksum is right. By default it follows them."""
    data = file[at : at + size]
    (checksum,) = struct.unpack_from("<I", file, checksum_at or at + size)
    assert zlib.crc32(data, at % 2**32) == checksum, f"wrong checksum for offset {at}"
    return data


def read_block(file: bytes, at: int, kind: bytes, flags: int, end: int) -> Block:
    *head, key, size = struct.unpack("<4siqq", checked(file, at, 24))
    assert head == [kind, flags]
    start = at + 28
    pages = [
        checked(file, start + offset, min(PAGE, size - offset), start + size + 4 * number)
        for number, offset in enumerate(range(0, size, PAGE))
    ]
    assert start + size + 4 * len(pages) == end
    return Block(key, b"".join(pages))


def read_sections(file: bytes) -> dict[bytes, list[Block]]:
    assert struct.unpack("<8si", checked(file, 0, 12)) in [(MAGIC, 1), (MAGIC, 2)]
    trailer = len(file) - 52
    directory_at, file_size, digest = struct.unpack("<qq32s", checked(file, trailer, 48))
    assert (file_size, digest) == (len(file), hashlib.sha256(file[:trailer]).digest())
    directory = read_block(file, directory_at, b"DIRY", 0, trailer).payload
    sections, at = defaultdict(list), 0
    while at < len(directory):
        kind, flags, count = struct.unpack_from("<4siq", directory, at)
        keys = struct.unpack_from(f"<{count}q", directory, at + 16)
        offsets = struct.unpack_from(f"<{count + 1}q", directory, at + 16 + 8 * count)
        at += 24 + 16 * count
        assert kind in KINDS or flags & 1, f"unknown section {kind}"
        for i, key in enumerate(keys):
            sections[kind].append(read_block(file, offsets[i], kind, flags, offsets[i + 1]))
            assert sections[kind][-1].key == key
    return sections


def read_ids(blocks: list[Block], nodes: int) -> list[int]:
    ids = []
    for last, payload in blocks:
        (first,) = struct.unpack_from("<q", payload)
        values = Bits(payload[8:]).elias_fano(min(65536, nodes - len(ids)))
        ids += [first + place + value for place, value in enumerate(values)]
        assert ids[-1] == last and payload.endswith(PADDING)
    return ids


def unescaped(name: bytes) -> bytes:
    return name.replace(b"\1\1", b"\0").replace(b"\1\2", b"\1")


def group_of_names(entries: bytes) -> Iterator[bytes]:
    name, at = b"", 0
    while at < len(entries):
        shared, at = varint(entries, at)
        end = entries.index(0, at)
        name, at = name[:shared] + entries[at:end], end + 1
        yield unescaped(name)


def read_names(blocks: list[Block]) -> list[bytes]:
    names = []
    for key, payload in blocks:
        groups = len(range(len(names), key, 256))
        offsets = struct.unpack_from(f"<{groups + 1}q", payload, 8)
        for i in range(groups):
            names += group_of_names(zlib.decompress(payload[offsets[i] : offsets[i + 1]], -15))
        assert len(names) == key
    assert names == sorted(names)
    return names


def read_dictionary(blocks: list[Block], decoders: Decoders) -> list[bytes]:
    names = []
    for key, payload in blocks:
        method, version, breaks = payload[:3]
        count, at = varint(payload, 3)
        size, at = varint(payload, at)
        found = decoders[{1: "lookup", 2: "archive"}[method], version](payload[at + size :], count)
        assert payload[at : at + size] == (found[0][:128] if names else b"")
        names += found
        assert len(names) == key and breaks == any(set(name) & set(b"\t\r\n") for name in names)
    assert names == sorted(names)
    return list(map(unescaped, names))


def group_of_values(bits: Bits, count: int, width: int) -> list[int]:
    if not bits.field(1):
        return [bits.field(width) for _ in range(count)]
    values = []
    while len(values) < count:
        start = values[-1] + 1 + signed(bits.zeta(3)) if values else bits.field(width)
        values += range(start, start + bits.gamma() + 1)
    return values


def invert(values: list[int], shortcuts: dict[int, int], y: int) -> int:
    """Return the place of `y`, as a query finds it."""
    place, jumped = y, False
    while values[place] != y:
        if place in shortcuts and not jumped:
            place, jumped = shortcuts[place], True
        else:
            place = values[place]
    return place


def read_permutation(blocks: list[Block], nodes: int) -> list[int]:
    """Return where each value stands, which is the inverse of what is stored."""
    values, shortcuts, width = [], {}, (nodes - 1).bit_length()
    for key, payload in blocks:
        stream_at = 2 + int.from_bytes(payload[:2], "big")
        firsts = range(len(values), key, 64)
        starts = Bits(payload[2:stream_at]).elias_fano(len(firsts))
        bits = Bits(payload[stream_at:])
        for first, start in zip(firsts, starts, strict=True):
            assert bits.at == start
            for _ in range(bits.gamma()):
                place = first + bits.field(6)
                shortcuts[place] = bits.field(width)
            values += group_of_values(bits, min(64, key - first), width)
        assert len(values) == key and payload.endswith(PADDING)
    assert sorted(values) == list(range(nodes))
    return [invert(values, shortcuts, y) for y in range(nodes)]


def read_lists(blocks: list[Block], meta: dict, decoders: Decoders) -> Lists:
    lists = []
    for stop, payload in blocks:
        first, arcs, largest, size = struct.unpack_from("<4q", payload)
        assert first == len(lists) and payload.endswith(PADDING)
        parts = payload[32 : 32 + size], payload[32 + size : -8]
        decode = decoders[meta["codec"], meta["codec_version"]]
        segment = Segment(range(first, stop), arcs, *parts, meta["params"])
        lists += decode(segment) if arcs or any(parts) else [[] for _ in segment.nodes]
        degrees = [len(each) for each in lists[first:]]
        assert (len(lists), sum(degrees), max(degrees)) == (stop, arcs, largest)
    assert all(each == sorted(set(each)) for each in lists)
    return lists


def read_weights(file: bytes, kind: bytes, lists: Lists, decode: Callable) -> list[int | float]:
    """Return the weights in SVAL or PVAL, arc by arc, given the stored lists that they go with."""
    sections, weights, first = read_sections(file), [], 0
    meta, blocks = json.loads(sections[b"META"][0].payload), dict(sections[kind])
    for stop, _ in sections[{b"SVAL": b"SUCC", b"PVAL": b"PRED"}[kind]]:
        if any(lists[first:stop]):
            rows = decode(blocks.pop(stop), first, lists[first:stop], meta["weights"])
            weights += [weight for row in rows for weight in row]
        first = stop
    assert not blocks
    return weights


def read_graph(file: bytes, decoders: Decoders) -> Graph:
    """Decode a file, given a decoder for each codec and version."""
    sections = read_sections(file)
    meta = json.loads(sections[b"META"][0].payload)
    nodes, first_id = meta["nodes"], meta["first_id"]
    ids = read_ids(sections[b"IDS_"], nodes) if first_id < 0 else range(first_id, first_id + nodes)

    def places(kind: bytes, present: bool) -> dict[int, int]:
        """Map each id to its place in the order that a permutation describes."""
        found = read_permutation(sections[kind], nodes) if present else range(nodes)
        return dict(zip(ids, found, strict=True))

    numbers = places(b"ORDR", meta["order"] != "none")
    id_of = {number: node for node, number in numbers.items()}

    def lists_by_id(kind: bytes) -> dict[int, list[int]]:
        lists = read_lists(sections[kind], meta, decoders)
        return {node: sorted(id_of[each] for each in lists[numbers[node]]) for node in ids}

    successors, predecessors, names = lists_by_id(b"SUCC"), None, None
    assert sum(map(len, successors.values())) == meta.get("arcs", 0)
    if meta.get("predecessors") == "stored":
        predecessors = lists_by_id(b"PRED")
    if meta.get("predecessors") == "symmetric":
        predecessors = successors
    if meta["named"]:
        in_order = read_names(sections[b"NAME"]) or read_dictionary(sections[b"DICT"], decoders)
        names = {node: in_order[at] for node, at in places(b"NMAP", meta["name_map"]).items()}
    return Graph(successors, predecessors, names)
