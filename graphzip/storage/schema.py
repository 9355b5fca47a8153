"""The sections of a graph file, and the records in them.

    HEAD    JSON: what is known before the lists are written, so that a cut file can be salvaged
    HIST    in a series, the snapshots and the histories that SVAL and PVAL number (`series`)
    IDS_    sparse ids (`nodes.ids`)
    DICT    the sorted names (`nodes.dictionary.blocks`), from format 2 on
    NAME    the sorted names of format 1 (`nodes.dictionary.deflated`)
    NMAP    the rank of each sorted name, if the ids are not in name order (`nodes.permutation`)
    ORDR    the rank of each node as the lists number it, if they differ (`nodes.permutation`)
    SUCC    the segments of successor lists
    PRED    the segments of predecessor lists
    SVAL    a number for each arc of SUCC, in a block for each segment (`values.segment`)
    PVAL    the same for PRED
    BARE    no content: some segments have no arcs, and neither lists nor an index
    SRCE    skippable: what `--update` compares, where no extended attribute can hold it
    META    JSON: HEAD again, with the totals

A segment is one block, keyed by the node after it. Its payload is its first node, its arcs, its
largest degree and the size of its lists (8 bytes each), then the lists, the index and padding.
"""

from __future__ import annotations

import json
import struct
from typing import Any, NamedTuple

from graphzip.codecs.contract import Encoded, Stored
from graphzip.container.reader import Section
from graphzip.kernels import PADDING

HEAD, IDS, NAMES, NAME_MAP, ORDER = b"HEAD", b"IDS_", b"DICT", b"NMAP", b"ORDR"
SUCCESSORS, PREDECESSORS, META = b"SUCC", b"PRED", b"META"
BARE, SOURCE, DEFLATED_NAMES, HISTORIES = b"BARE", b"SRCE", b"NAME", b"HIST"
#: The section of numbers that goes with each section of lists.
VALUES = {SUCCESSORS: b"SVAL", PREDECESSORS: b"PVAL"}

TITLES = {
    HEAD: "head",
    HISTORIES: "snapshots",
    IDS: "ids",
    NAMES: "names",
    DEFLATED_NAMES: "names",
    NAME_MAP: "ids",
    ORDER: "order",
    SUCCESSORS: "lists",
    PREDECESSORS: "predecessors",
    VALUES[SUCCESSORS]: "weights",
    VALUES[PREDECESSORS]: "predecessors' weights",
    BARE: "marker",
    SOURCE: "source",
    META: "meta",
}

SEGMENT = struct.Struct("<qqqq")
#: No segment has more nodes and arcs than this, its longest list aside.
MAX_SEGMENT_WEIGHT = 1 << 24


class Description(NamedTuple):
    """The JSON object in HEAD and META. Readers ignore keys that they do not know."""

    codec: str
    codec_version: int
    params: dict[str, Any]
    nodes: int
    #: The id of rank 0, or -1 when the IDS_ section has the ids.
    first_id: int
    named: bool
    #: Whether there is an NMAP section.
    name_map: bool
    #: The ordering whose permutation is in ORDR, or "none".
    order: str
    #: "none", or the type of the weights: "int" or "float".
    weights: str = "none"
    #: If not 0, the file is a series: the union of this many graphs, with histories as weights.
    snapshots: int = 0
    # HEAD leaves out the rest.
    arcs: int = 0
    #: "none", "stored" in PRED, or "symmetric": the same as the successors.
    predecessors: str = "none"
    #: How much of the SUCC payloads is lists, and how much is index.
    lists_bytes: int = 0
    index_bytes: int = 0
    chosen: dict[str, Any] = {}  # noqa: RUF012
    counts: dict[str, Any] = {}  # noqa: RUF012

    def head(self) -> Description:
        """Return the description without the totals, as HEAD has it."""
        totals = self._fields[self._fields.index("arcs") :]
        return self._replace(**{key: self._field_defaults[key] for key in totals})

    def pack(self) -> bytes:
        """Return the JSON, without the fields that have their default."""
        fields = self._asdict().items()
        kept = {key: value for key, value in fields if value != self._field_defaults.get(key)}
        return json.dumps(kept, separators=(",", ":"), sort_keys=True).encode()


_EXAMPLE = Description("", 0, {}, 0, 0, False, False, "")


def read_description(section: Section) -> Description:
    """Read and check HEAD or META."""
    text = bytes(section.block(0).read())
    try:
        fields = json.loads(text)
        found = Description(**{key: fields[key] for key in Description._fields if key in fields})
    except (ValueError, TypeError, RecursionError) as cause:
        raise section.damage("it does not describe a graph") from cause
    if (
        list(map(type, found)) != list(map(type, _EXAMPLE))
        or min(found.nodes, found.arcs, found.first_id + 1, found.codec_version - 1) < 0
        or min(found.lists_bytes, found.index_bytes, found.snapshots) < 0
        or found.arcs > found.nodes**2
        or found.first_id + found.nodes > 2**63
        or found.predecessors not in ("none", "stored", "symmetric")
        or found.weights not in ("none", "int", "float")
    ):
        raise section.damage("it has an impossible value")
    return found


def pack_segment(first: int, arcs: int, longest: int, encoded: Encoded) -> bytes:
    """Return a segment's payload."""
    head = SEGMENT.pack(first, arcs, longest, len(encoded.lists))
    return b"".join([head, encoded.lists, encoded.index, bytes(PADDING)])


def unpack_segment(payload: memoryview, end: int) -> Stored:
    """Return the segment that stops before node `end`, unchecked."""
    first, arcs, longest, index_at = SEGMENT.unpack_from(payload)
    return Stored(payload[SEGMENT.size :], index_at, first, end - first, arcs, longest)
