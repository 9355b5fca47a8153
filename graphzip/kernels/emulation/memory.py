"""Spans that behave as in machine code, and whose changes can be undone."""

from __future__ import annotations

import ctypes
from array import array
from typing import Any

#: For each item size, the format of `memoryview` and the lowest item. Only bytes are unsigned.
_ITEMS: dict[int, tuple[Any, int]] = {
    1: ("B", 0),
    2: ("h", -(1 << 15)),
    4: ("i", -(1 << 31)),
    8: ("q", -(1 << 63)),
}


class Journal:
    """The steps that are left, and what each write of the current call has replaced."""

    def __init__(self, steps: int) -> None:
        self.steps = steps
        self.forget()

    def forget(self) -> None:
        """Keep the writes so far."""
        self._views: list[memoryview] = []
        self._indices, self._items = array("q"), array("q")

    def record(self, view: memoryview, index: int) -> None:
        """Note an item that is about to change."""
        self._views.append(view)
        self._indices.append(index)
        self._items.append(view[index])

    def undo(self) -> None:
        """Take back the writes, the latest first."""
        while self._views:
            view, index, item = self._views.pop(), self._indices.pop(), self._items.pop()
            if not view.readonly:
                view[index] = item


class Span:
    """A buffer as a kernel sees it. Each item that is read or written is one step."""

    __slots__ = ("journal", "view")

    def __init__(self, view: memoryview, journal: Journal) -> None:
        self.view, self.journal = view, journal

    def __len__(self) -> int:
        return len(self.view)

    def __bytes__(self) -> bytes:
        return bytes(self.view)

    def __getitem__(self, index: Any) -> Any:
        journal = self.journal
        journal.steps -= 1
        if journal.steps < 0:
            raise TimeoutError("no steps are left")
        if type(index) is slice:
            stop = len(self.view) if index.stop is None else index.stop
            if not 0 <= (index.start or 0) <= stop <= len(self.view):
                raise IndexError("index out of range")
            return Span(self.view[index], journal)
        if index < 0:
            raise IndexError("index out of range")
        return self.view[index]

    def __setitem__(self, index: Any, value: Any) -> None:
        if type(index) is slice:
            copy_span(self[index], value)
            return
        self[index]
        view = self.view
        self.journal.record(view, index)
        lowest = _ITEMS[view.itemsize][1]
        view[index] = (value - lowest) % (1 << 8 * view.itemsize) + lowest


def _span_over(buffer: Any, size: int, journal: Journal) -> Span:
    raw = memoryview(buffer).cast("B")
    return Span(raw[: len(raw) - len(raw) % size].cast(_ITEMS[size][0]), journal)


def as_argument(value: Any, journal: Journal) -> Any:
    """Turn buffers into spans and numpy's scalars into Python's, inside tuples too."""
    if isinstance(value, tuple):
        return tuple.__new__(type(value), [as_argument(each, journal) for each in value])
    if getattr(value, "ndim", None) == 0:
        return value.item()
    if isinstance(value, int | float) or callable(value):
        return value
    return _span_over(value, memoryview(value).itemsize, journal)


def copy_span(out: Span, source: Span) -> None:
    """Stand in for the primitive of this name."""
    items = [source[index] for index in range(len(source))]
    for index, item in enumerate(items):
        out[index] = item


def _pinned(pins: Span, slot: int, size: int) -> Span:
    memory = (ctypes.c_char * pins[2 * slot + 1]).from_address(pins[2 * slot])
    return _span_over(memory, size, pins.journal)


#: The primitives whose interpreted twins need real buffers, and what stands in for each.
PRIMITIVES = {
    "copy_span": copy_span,
    "as_bytes": lambda span: _span_over(span.view, 1, span.journal),
    "as_int16s": lambda span: _span_over(span.view, 2, span.journal),
    "as_int32s": lambda span: _span_over(span.view, 4, span.journal),
    "pinned_bytes": lambda pins, slot: _pinned(pins, slot, 1),
    "pinned_ints": lambda pins, slot: _pinned(pins, slot, 8),
}
