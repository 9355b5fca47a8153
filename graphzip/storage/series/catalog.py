"""The first block of the HIST section: the list of snapshots, and the options that carry over."""

from __future__ import annotations

import json
from itertools import pairwise
from typing import NamedTuple

from graphzip.container.reader import Section
from graphzip.errors import UnsupportedError
from graphzip.storage.schema import Description

#: The method is the union with a table of histories.
METHOD, VERSION = "union", 1
_BLOCK = 0


class Entry(NamedTuple):
    """One snapshot."""

    label: str
    nodes: int = 0
    arcs: int = 0
    #: The number of histories that have no later change.
    histories: int = 0
    #: As `Description.weights`.
    weights: str = "none"
    #: Whether named nodes have ids other than their places in name order. Those are their words.
    own_ids: bool = False
    #: Since the snapshot before.
    arcs_added: int = 0
    arcs_removed: int = 0
    arcs_changed: int = 0


class Carried(NamedTuple):
    """The options that a file's description does not tell. Empty text is an option not given."""

    order: str = ""
    symmetrize: bool = False
    repeats: str = ""
    node_type: str = ""
    group_by: str = ""
    reverse_hosts: bool = False


class Catalog(NamedTuple):
    """The snapshots, from the earliest."""

    entries: list[Entry]
    options: Carried

    def pack(self) -> bytes:
        """Return the JSON, without the options that were not given."""
        options = {key: value for key, value in self.options._asdict().items() if value}
        fields = {"method": METHOD, "version": VERSION, "options": options}
        return json.dumps(fields | {"snapshots": self.entries}, separators=(",", ":")).encode()


def _is_possible(catalog: Catalog, about: Description) -> bool:
    entries = catalog.entries
    records = [(catalog.options, Carried()), *((entry, Entry("")) for entry in entries)]
    return (
        all(list(map(type, found)) == list(map(type, example)) for found, example in records)
        and len({entry.label for entry in entries}) == len(entries) == about.snapshots
        and {entry.weights for entry in entries} in ({"none"}, {"int"}, {"float"}, {"int", "float"})
        and all(0 <= entry.nodes <= about.nodes and entry.arcs >= 0 for entry in entries)
        and all(a <= b for a, b in pairwise([1, *(entry.histories for entry in entries)]))
        and about.weights == "int"
        and not about.name_map
    )


def read_catalog(section: Section, about: Description) -> Catalog:
    """Read and check the catalog of the series that `about` describes."""
    text = bytes(section.block(_BLOCK).read())
    try:
        fields = json.loads(text)
        if fields["method"] != METHOD or fields["version"] > VERSION:
            raise UnsupportedError(
                f"{section.container.name} stores its snapshots in a newer way; upgrade graphzip"
            )
        entries = [Entry._make(row) for row in fields["snapshots"]]
        catalog = Catalog(entries, Carried(**fields["options"]))
    except (ValueError, TypeError, KeyError, RecursionError) as cause:
        raise section.damage("it does not list the snapshots") from cause
    if not _is_possible(catalog, about):
        raise section.damage("its list of snapshots has an impossible value")
    return catalog
