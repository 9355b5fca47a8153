"""The stored form of a dictionary and of a sequence, as docs/codecs/repair.md specifies it."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from graphzip.bits import elias_fano, rank_select, wavelet
from graphzip.bits.elias_fano import EliasFano
from graphzip.bits.rank_select import Bitmap, Column
from graphzip.codecs import grammar
from graphzip.errors import DamagedError
from graphzip.kernels import PADDING, Bytes

if TYPE_CHECKING:
    from graphzip.codecs.repair.terminals import Terminals
    from graphzip.kernels.arrays import ByteArray, IntArray

#: The bits in a leaf of a dictionary that is not compact, unless symbols need more.
WORD = 32


class Located(NamedTuple):
    """A dictionary in stored bytes."""

    plain: int
    terminals: int
    width: int
    leaf_width: int
    shape: Bitmap
    table: EliasFano
    #: The sequence that is stored with it: its symbols, its first bit and the byte after it.
    items: int
    sequence: int
    stop: int

    @property
    def fields(self) -> tuple[int, ...]:
        """The integers that the kernels find in the state."""
        return self.plain, self.terminals, self.width, self.leaf_width, *self.shape, *self.table


class Format(NamedTuple):
    """The parameters that the stored form depends on."""

    compact: bool
    narrow: bool
    #: The sampling rate of the wavelet tree, or 0 for a sequence of fixed-width symbols.
    sample: int

    def widths(self, symbols: int) -> tuple[int, int]:
        """Return the bits for one of so many `symbols` in the sequence, and in the dictionary."""
        width = max(symbols - 1, 1).bit_length()
        return width, width if self.compact else max(width, WORD)

    def choose_terminals(
        self, alphabet: IntArray, nodes: int, leaves: int, items: int
    ) -> Terminals:
        """Number the values so that the dictionary and fixed-width items take the fewest bits."""
        from graphzip.codecs.repair.terminals import numberings

        def bits(choice: Terminals) -> int:
            width, leaf_width = self.widths(choice.size + nodes)
            return items * width + leaves * leaf_width + 8 * len(choice.table)

        choices = numberings(alphabet, nodes)
        return min(choices, key=bits) if self.narrow else next(choices)

    def dictionary_columns(
        self, terminals: Terminals, shape: ByteArray, leaves: IntArray, items: int
    ) -> list[Column]:
        """Return the head, the shape and the leaves."""
        sizes = len(terminals.table), len(shape), len(leaves), items
        head = grammar.head_columns(terminals.plain, terminals.listed, *sizes)
        leaf_width = self.widths(terminals.size + len(shape))[1]
        return [*head, *rank_select.columns_for_rank(shape), (leaves, leaf_width)]

    def sequence_columns(self, symbols: IntArray, width: int) -> list[Column]:
        """Return the sequence."""
        if not self.sample:
            return [(symbols, width)]
        columns, offset_bits = wavelet.columns(symbols, width, self.sample)
        return grammar.head_columns(offset_bits) + columns

    def locate_dictionary(self, data: Bytes, stop: int) -> Located:
        """Find the parts of the dictionary in the bytes before `stop`."""
        plain, listed, table_bytes, nodes, leaves, items, at = grammar.read_numbers(data, 0, 6)
        width, leaf_width = self.widths(plain + listed + nodes)
        shape = rank_select.locate_for_rank(at, nodes)
        sequence, table_at = shape.end + leaves * leaf_width, stop - table_bytes
        if sequence > 8 * table_at:
            raise DamagedError("its size does not match its head")
        table = (
            elias_fano.locate(data, 8 * table_at, listed) if listed else EliasFano(0, 0, 0, 0, 0)
        )
        widths = width, leaf_width
        return Located(plain, plain + listed, *widths, shape, table, items, sequence, table_at)

    def locate_shared(self, data: Bytes) -> Located:
        """Find the parts of a shared dictionary, which has no sequence."""
        found = self.locate_dictionary(data, len(data) - PADDING)
        if found.items:
            raise DamagedError("its shared dictionary holds a sequence")
        grammar.check_end(found.sequence, found.stop)
        return found

    def locate_sequence(self, data: Bytes, found: Located) -> tuple[int, ...]:
        """Check the size of the sequence, and return the integers that the kernels read it by."""
        if not self.sample:
            grammar.check_end(found.sequence + found.items * found.width, found.stop)
            return (found.sequence,)
        offset_bits, at = grammar.read_numbers(data, found.sequence, 1)
        tree = wavelet.locate(at, found.items, found.width, self.sample, offset_bits)
        grammar.check_end(tree.levels.end, found.stop)
        return tree.fields
