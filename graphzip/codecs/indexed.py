"""The base of the codecs that read one list without decoding its segment."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING, ClassVar

from graphzip.codecs.contract import Codec, Kernels, Opened, Stored
from graphzip.kernels import Runner

if TYPE_CHECKING:
    from graphzip.bits.lists import Lists


class IndexedCodec(Codec):
    """A codec that reads single lists from the stored bytes."""

    #: A smaller batch is answered in the order given, whatever `sorts_batches` says.
    least_sorted_batch: ClassVar[int] = 0

    @property
    def sorts_batches(self) -> bool:
        """Whether a batch of queries should be answered in node order."""
        return False

    @abstractmethod
    def kernels(self) -> Kernels:
        """Return the kernels that answer queries from what `open` gives."""

    @abstractmethod
    def open(self, stored: Stored, run: Runner) -> Opened:
        """Prepare a segment for queries, in a time that does not grow with its size."""

    def decode(self, stored: Stored) -> Lists:
        """Return all the lists of a segment, by reading one after the other."""
        from graphzip.codecs.scan import read_in_turn

        return read_in_turn(self, stored)
