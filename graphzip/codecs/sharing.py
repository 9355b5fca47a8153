"""What a codec needs to build a dictionary that all segments share, and to read it in kernels."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Protocol

from graphzip.kernels import Bytes, Ints, Runner, inline, interpreted, ints_of
from graphzip.kernels.primitives import pinned_bytes
from graphzip.kernels.runner import Pins

if TYPE_CHECKING:
    from numpy.typing import NDArray

#: The items at the end of a state that stand for attached bytes: their address and their length.
ATTACHED_SLOTS = 2


class KeptArray(Protocol):
    """An array that is in memory or in the spill folder."""

    def read(self) -> NDArray[Any]:
        """Return the items, which the caller must not change. Threads may do so at once."""

    def write(self, items: NDArray[Any]) -> None:
        """Replace the items by no more of them than there were at first."""


class Scratch(Protocol):
    """The memory and the disk that a codec may use until its last segment is coded."""

    @property
    def memory(self) -> int:
        """The most bytes that `claim` accepts. It is larger between reading and coding."""

    def claim(self, size: int) -> None:
        """Set the bytes that the codec's own tables take, or raise if the budget lacks them."""

    def keep(self, items: NDArray[Any]) -> KeptArray:
        """Take over a flat array. It stays in memory only while the budget has room for it."""

    def advance(self) -> None:
        """Show that one more pass over the kept arrays is done."""


def state_with_bytes(values: Iterable[int], data: memoryview, run: Runner) -> Ints:
    """Return a state of these values, from which `attached_bytes` gives `data`.

    `data` must be `Stored.dictionary` or `Stored.data`, which live as long as the state is used.
    """
    if run is interpreted:
        state: Any = [*values, data, len(data)]
    else:
        pins = Pins(1, run)
        pins[0] = data
        state = ints_of([*values, *pins.table])
    return state  # type: ignore[no-any-return]


@inline
def attached_bytes(state: Ints) -> Bytes:
    """Return the bytes of a state that `state_with_bytes` made."""
    return pinned_bytes(state[len(state) - ATTACHED_SLOTS :], 0)
