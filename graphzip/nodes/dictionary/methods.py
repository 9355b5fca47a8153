"""The methods that code a block of names. Importing this needs no numpy."""

from __future__ import annotations

import importlib
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from graphzip.kernels import Runner

if TYPE_CHECKING:
    from graphzip.kernels.arrays import IntArray
    from graphzip.nodes.texts import Texts

_MIB = 1 << 20


class Reader(Protocol):
    """The escaped names of one block, with whatever has been decoded for earlier questions."""

    def few(self, wanted: Sequence[int]) -> list[bytes]:
        """Return the names at increasing positions."""

    def many(self, wanted: IntArray) -> Texts:
        """Do `few` for many. A reader for the interpreter need not have this."""

    def search(self, keys: Sequence[bytes]) -> Sequence[int]:
        """For each increasing key, return twice the names below it, plus 1 if it is a name."""


class Block(Protocol):
    """A stored block, which takes little memory."""

    def reader(self, run: Runner) -> Reader:
        """Return a reader, which may come to hold all the names."""


class Method(NamedTuple):
    """A way to code a block. Its package has a module `block`, with `encode` and `Block`."""

    name: str
    #: What a block's header calls it.
    number: int
    #: The version that is written. Every earlier one is read.
    version: int
    #: A writer ends a block before its names, front-coded, exceed this many bytes.
    text_bytes: int
    #: The most memory that coding or decoding one block takes, the block's own names included.
    task_bytes: int

    @property
    def _module(self) -> Any:
        return importlib.import_module(f"{__package__}.{self.name}.block")

    def encode(self, names: Texts) -> bytes:
        """Return the bytes for a block of sorted, escaped names."""
        return bytes(self._module.encode(names))

    def open(self, data: memoryview, count: int) -> Block:
        """Return the block of `count` names that has these bytes."""
        block: Block = self._module.Block(data, count)
        return block


LOOKUP = Method(name="lookup", number=1, version=1, text_bytes=2 * _MIB, task_bytes=80 * _MIB)
ARCHIVE = Method(name="archive", number=2, version=1, text_bytes=3 * _MIB, task_bytes=112 * _MIB)

METHODS = {method.name: method for method in (LOOKUP, ARCHIVE)}
