"""The settings of one compression."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from graphzip.codecs import DEFAULT_CODEC, Codec, find_codec
from graphzip.errors import OptionError
from graphzip.formats.catalog import GROUPINGS, REPEAT_RULES
from graphzip.formats.events import MAX_NODES, ReadOptions
from graphzip.memory import parse_size
from graphzip.orders import ORDERS

#: The most characters in the label of a snapshot.
MAX_LABEL = 200


def codec_fields(name: str | None, params: Mapping[str, object], snapshot: str | None) -> Any:
    """Return the fields of `BuildOptions` for a codec, which is the default if it has no name."""
    # The parameters may be for the codec of a series, which is not known yet.
    known = params if name or snapshot is None else {}
    return {"codec": find_codec(name or DEFAULT_CODEC)(known), "codec_name": name, "params": params}


def check_node_count(nodes: int | None) -> None:
    """Refuse a value of `--nodes` that no file can hold."""
    if nodes is not None and not 0 <= nodes <= MAX_NODES:
        raise OptionError(f"--nodes {nodes} is not from 0 to {MAX_NODES}")


@dataclass(frozen=True)
class BuildOptions:
    """Each field is the command-line option of that name."""

    codec: Codec
    read: ReadOptions = field(default_factory=ReadOptions)
    order: str | None = None
    renumber: str | None = None
    predecessors: bool = False
    symmetrize: bool = False
    repeats: str | None = None
    names: tuple[str, ...] = ()
    threads: int | None = None
    memory: int | str | None = None
    scheduler: str | None = None
    update: bool = False
    verify: bool = False
    force: bool = False
    snapshot: str | None = None
    keep: int | None = None
    #: The codec and its parameters as they were given. A series fills in what they leave out.
    codec_name: str | None = None
    params: Mapping[str, object] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.order not in (None, *ORDERS):
            raise OptionError(f"there is no order {self.order!r}; use {' or '.join(ORDERS)}")
        if self.codec.order and self.order not in (None, self.codec.order):
            raise OptionError(
                f"codec {self.codec.name} fixes its own order; "
                f"leave out --order, or use --order {self.codec.order}"
            )
        if self.repeats not in (None, *REPEAT_RULES):
            raise OptionError(f"--repeats takes {', '.join(REPEAT_RULES)}, not {self.repeats!r}")
        if self.read.group_by not in (None, *GROUPINGS):
            raise OptionError(f"--group-by takes host or domain, not {self.read.group_by!r}")
        if self.renumber == "-":
            raise OptionError("--renumber takes the name of a file, not -")
        if self.memory is not None:
            parse_size(self.memory)
        check_node_count(self.read.nodes)
        self._check_series()

    def _check_series(self) -> None:
        if self.keep is not None and self.keep < 1:
            raise OptionError(f"--keep {self.keep} is not valid; use 1 or more")
        if self.snapshot is None:
            return
        if not (0 < len(self.snapshot) <= MAX_LABEL and self.snapshot.isprintable()):
            raise OptionError(f"a snapshot's label has 1 to {MAX_LABEL} printable characters")
        if self.read.transpose:
            raise OptionError("--transpose cannot go with --snapshot; use --predecessors")
        if self.renumber:
            raise OptionError("--renumber cannot go with --snapshot: a series keeps its nodes")

    @property
    def rule(self) -> str:
        """How the weights of repeated arcs are combined."""
        return self.repeats or REPEAT_RULES[0]

    @property
    def ordering(self) -> str:
        """The ordering to apply."""
        return self.codec.order or self.order or "none"
