"""Read an archive's content from start to end, and say where in the file a fault lies."""

from __future__ import annotations

import re
from collections.abc import Iterator

from graphzip.errors import InputError
from graphzip.formats.source import Source

_LINE_ENDS = re.compile(rb"[\r\n]*")


class Cursor:
    """A place in the content of a source. Only the current block is held."""

    def __init__(self, source: Source) -> None:
        self._source, self._data, self._at = source, b"", 0
        #: The bytes of content that came before `_data`.
        self._passed = 0
        #: Where the current record starts in the content, and in the file if that can be told.
        self._record = 0
        self._stored: int | None = 0

    @property
    def offset(self) -> int:
        """How many bytes of content have been consumed."""
        return self._passed + self._at

    def start_record(self) -> None:
        """Make errors speak of the record that starts here."""
        self._record, self._stored = self.offset, self._source.stored_offset(self.offset)

    def place(self) -> str:
        """Return where the current record starts, as messages say it."""
        if self._stored is None:
            return f"the record at offset {self._record} of the unpacked content"
        return f"the record at offset {self._stored}"

    def damaged(self, cause: str) -> InputError:
        """Return the error for a record that breaks the format."""
        return InputError(f"{self._source.name}: {self.place()} is damaged: {cause}")

    def truncated(self) -> InputError:
        """Return the error for content that ends within a record."""
        where = f"{self._source.name}: {self.place()}"
        return InputError(f"{where} is truncated; fetch or write the archive again")

    def _fill(self, after_record: bool = False) -> bool:
        """Add a block to what is unread; tell whether there was one."""
        try:
            block = next(filter(None, self._source.blocks), b"")
        except InputError as error:
            if after_record and self._source.stored_offset(self.offset):
                self.start_record()
            cause = str(error).removeprefix(f"{self._source.name}: ")
            raise InputError(f"{self._source.name}: in {self.place()}, {cause}") from error
        self._passed, self._data, self._at = self.offset, self._data[self._at :] + block, 0
        return bool(block)

    def peek(self, size: int) -> bytes:
        """Return the next bytes, or as many as there are, without consuming them."""
        while len(self._data) - self._at < size and self._fill():
            pass
        return self._data[self._at : self._at + size]

    def until(self, end: re.Pattern[bytes], limit: int) -> bytes | None:
        """Consume up to the first match within `limit` bytes, and return that with the match."""
        while not (found := end.search(self._data, self._at, self._at + limit)):
            if len(self._data) - self._at >= limit:
                return None
            if not self._fill():
                raise self.truncated()
        start, self._at = self._at, found.end()
        return self._data[start : self._at]

    def pieces(self, size: int) -> Iterator[bytes]:
        """Consume that many bytes, a block at a time."""
        while size:
            if self._at == len(self._data) and not self._fill():
                raise self.truncated()
            piece = self._data[self._at : self._at + size]
            self._at, size = self._at + len(piece), size - len(piece)
            yield piece

    def skip_line_ends(self) -> int:
        """Consume any CR and LF bytes, and return how many there were."""
        start = self.offset
        while True:
            self._at = _LINE_ENDS.match(self._data, self._at).end()  # type: ignore[union-attr]
            if self._at < len(self._data) or not self._fill(after_record=True):
                return self.offset - start
