"""The settings of one compression."""

from __future__ import annotations

from dataclasses import dataclass, field

from graphzip.codecs import Codec
from graphzip.errors import OptionError
from graphzip.formats.catalog import GROUPINGS, REPEAT_RULES
from graphzip.formats.events import MAX_NODES, ReadOptions
from graphzip.memory import parse_size
from graphzip.orders import ORDERS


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

    @property
    def rule(self) -> str:
        """How the weights of repeated arcs are combined."""
        return self.repeats or REPEAT_RULES[0]

    @property
    def ordering(self) -> str:
        """The ordering to apply."""
        return self.codec.order or self.order or "none"
