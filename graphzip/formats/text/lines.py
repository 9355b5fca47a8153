"""Text as lines, which end in LF, CRLF or a bare CR: one at a time, or in chunks for kernels."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from graphzip.errors import InputError
from graphzip.formats.events import Note, ReadOptions
from graphzip.formats.source import Source
from graphzip.formats.text.encoding import utf8_blocks
from graphzip.kernels import PADDING
from graphzip.kernels.arrays import ByteArray
from graphzip.kernels.runner import note_job_size
from graphzip.parallel import Pool

R = TypeVar("R")

#: The longest line, in formats that do not give a node's whole list on one.
MAX_LINE_BYTES = 8 << 20
#: How much text detection looks at.
SAMPLE_BYTES = 1 << 16

#: Enough bytes to tell what kind of line starts at the cursor.
_FIRST_LOOK = 256
_LINE_END = re.compile(rb"\r\n?|\n")
_TOO_LONG = f"no line end within {MAX_LINE_BYTES >> 20} MiB, which is beyond the limit"


def shown(value: bytes | str) -> str:
    """Return a piece of the input as a message quotes it. A `str` holds a byte a character."""
    raw = value.encode("latin-1") if isinstance(value, str) else value
    return repr(raw[:60].decode(errors="replace") + ("..." if len(raw) > 60 else ""))


def count_lines(data: bytes) -> int:
    """Return the number of line ends."""
    returns = data.count(b"\r") - data.count(b"\r\n") if b"\r" in data else 0
    return data.count(b"\n") + returns


class Chunk(NamedTuple):
    """Lines, each with its line end, and then PADDING bytes of no meaning."""

    data: ByteArray
    #: The last line end is not the input's: that line goes on in the next chunk.
    unfinished: bool
    #: The first line began in the chunk before.
    continued: bool

    @property
    def size(self) -> int:
        """The number of bytes before the padding."""
        return len(self.data) - PADDING

    def lines(self) -> bytes:
        """Return a copy of the lines."""
        return self.data[: self.size].tobytes()


class _LongLineError(Exception):
    pass


class Text:
    """A cursor over an input's text."""

    def __init__(self, source: Source, options: ReadOptions) -> None:
        self.name, self.suffix = source.name, source.suffix
        #: The number of the line at the cursor.
        self.line = 1
        #: Applied to the sample and to each chunk. It must keep the number of lines.
        self.edit: Callable[[bytes], bytes] | None = None
        #: Whether the input has ended in the middle of a line.
        self.ends_abruptly = False
        self._blocks = utf8_blocks(source, options.encoding)
        self._size, self._buffer, self._at, self._ended = source.block_bytes, b"", 0, False
        #: Where chunks are smaller than they may be, more of them are under way.
        self._depth = options.chunk_bytes // source.block_bytes

    def error(self, problem: str, line: int | None = None) -> InputError:
        """Return the error for a line, by default the one at the cursor."""
        return InputError(f"{self.name}, line {line or self.line}: {problem}")

    def note(self, remark: str) -> Note:
        """Return a note about this input."""
        return Note(f"{self.name}: {remark}")

    def _fill(self, size: int) -> None:
        """Have `size` bytes after the cursor, or all that is left with a line end after it."""
        held = len(self._buffer) - self._at
        if held >= size or self._ended:
            return
        # Joining releases the GIL only if every part is `bytes`.
        parts = [self._buffer[self._at :]]
        while held < size and (block := next(self._blocks, None)) is not None:
            parts.append(block)
            held += len(block)
        self._buffer, self._at, self._ended = b"".join(parts), 0, held < size
        if self._ended and held and self._buffer[-1] not in b"\r\n":
            self._buffer, self.ends_abruptly = self._buffer + b"\n", True

    def _cut(self, size: int, breaks: bytes = b"") -> int:
        """Return where about `size` bytes of whole lines end; a longer line may end at a break."""
        while True:
            self._fill(size + PADDING)
            buffer, start, stop = self._buffer, self._at, self._at + size
            if stop >= len(buffer):
                return len(buffer)
            last = buffer.rfind(b"\n", start, stop)
            last = max(last, buffer.rfind(b"\r", max(start, last), stop))
            if last >= 0:
                return last + (2 if buffer[last : last + 2] == b"\r\n" else 1)
            if (last := max((buffer.rfind(b, start, stop) for b in breaks), default=-1)) >= 0:
                return last + 1
            if size > MAX_LINE_BYTES:
                raise _LongLineError
            size = min(2 * size, MAX_LINE_BYTES + 1)

    def sample(self, breaks: bytes = b"") -> bytes:
        """Return the next lines without moving the cursor."""
        try:
            stop = self._cut(SAMPLE_BYTES, breaks)
        except _LongLineError:
            raise self.error(_TOO_LONG) from None
        lines = self._buffer[self._at : stop]
        return self.edit(lines) if self.edit else lines

    def peek(self, size: int) -> bytes:
        """Return the next bytes without moving the cursor."""
        self._fill(size)
        return self._buffer[self._at : self._at + size]

    def _line_end(self) -> re.Match[bytes] | None:
        found = _LINE_END.search(self._buffer, self._at)
        if found and found.end() < len(self._buffer):
            return found
        self.sample()
        return _LINE_END.search(self._buffer, self._at)

    def peek_line(self) -> bytes | None:
        """Return the line at the cursor, without its line end, or None after the last."""
        found = self._line_end()
        return self._buffer[self._at : found.start()] if found else None

    def skip_lines(self, count: int = 1) -> None:
        """Move the cursor down."""
        for _ in range(count):
            if found := self._line_end():
                self._at, self.line = found.end(), self.line + 1

    def skip_comments(self, comment: re.Pattern[bytes]) -> list[bytes]:
        """Move past comments and blank lines; return the first hundred comments and the last."""
        kept: list[bytes] = []
        while True:
            self._skip_blank_lines()
            if self._starts_data(comment) or (line := self.peek_line()) is None:
                break
            if comment.match(line):
                kept[100:] = [line[:1000]]
            elif line.strip(b" \t"):
                break
            self.skip_lines()
        return kept

    def _skip_blank_lines(self) -> None:
        """Move past blank lines many at a time. A CR at the end of a piece may be half a CRLF."""
        size = _FIRST_LOOK
        while True:
            piece = self.peek(size)
            blank = piece[: len(piece) - len(piece.lstrip(b" \t\r\n"))]
            stop = max(blank.rfind(b"\n"), blank.rfind(b"\r", 0, len(piece) - 1)) + 1
            if not stop:
                return
            self._at, self.line = self._at + stop, self.line + count_lines(blank[:stop])
            size = min(2 * size, SAMPLE_BYTES)

    def _starts_data(self, comment: re.Pattern[bytes]) -> bool:
        """Spare `skip_comments` from loading a first line of data, which may have any length."""
        start = self.peek(_FIRST_LOOK)
        return (
            bool(start.strip(b" \t")) and not _LINE_END.search(start) and not comment.match(start)
        )

    def _line_starting(self, marker: bytes, stop: int, mid_line: bool) -> int:
        """Return the start of the first line that has `marker` after any blanks, or `stop`."""
        buffer, at = self._buffer, self._at - 1
        while (at := buffer.find(marker, at + 1, stop)) >= 0:
            start = at
            while start > self._at and buffer[start - 1] in b" \t":
                start -= 1
            if not mid_line if start == self._at else buffer[start - 1] in b"\r\n":
                return start
        return stop

    def _chunk_size(self) -> int:
        """Return about a block: if possible all that is held, since what is left is copied."""
        self._fill(self._size // 2 + PADDING + 1)
        held = len(self._buffer) - self._at - PADDING
        return self._size if self._ended else min(held, self._size * 3 // 2)

    def _chunks(self, breaks: bytes, until: bytes) -> Iterator[Chunk | None]:
        unfinished = False
        while True:
            try:
                stop = self._cut(self._chunk_size(), breaks)
            except _LongLineError:
                yield None
                return
            if until:
                stop = self._line_starting(until, stop, unfinished)
            if stop == self._at:
                return
            continued, unfinished = unfinished, self._buffer[stop - 1] not in b"\r\n"
            start, self._at = self._at, stop
            note_job_size(text_size=stop - start)
            data: bytes | memoryview = memoryview(self._buffer)[start : stop + PADDING]
            if unfinished or stop + PADDING > len(self._buffer):
                data = b"".join([data[: stop - start], b"\n" * unfinished, bytes(PADDING)])
            yield Chunk(np.frombuffer(data, np.uint8), unfinished, continued)

    def parse(
        self,
        task: Callable[[Chunk], tuple[R, int]],
        pool: Pool,
        breaks: bytes = b"",
        until: bytes = b"",
    ) -> Iterator[tuple[Chunk, R]]:
        """Yield each chunk, up to a line that starts with `until`, with its result from `task`.

        `task` also returns the chunk's number of lines. While a chunk is out, `line` is its first.
        A line that is longer than a chunk is cut after one of the `breaks`, if there are any.
        """
        edit = self.edit

        def run(chunk: Chunk | None) -> tuple[Chunk, R, int] | None:
            if chunk and edit:
                data = edit(chunk.lines()) + bytes(PADDING)
                chunk = chunk._replace(data=np.frombuffer(data, np.uint8))
            return chunk and (chunk, *task(chunk))

        for done in pool.map(run, self._chunks(breaks, until), self._depth):
            if done is None:
                raise self.error(_TOO_LONG)
            chunk, result, lines = done
            yield chunk, result
            self.line += lines - chunk.unfinished
