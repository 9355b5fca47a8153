"""Split text into records one by one, with the `csv` module where fields are quoted.

Strings here hold a byte a character (Latin-1), so that any bytes come back unchanged.
"""

from __future__ import annotations

import contextlib
import csv
import io
import re
from collections import deque
from collections.abc import Iterator, Sequence

from graphzip.formats.text.lines import MAX_LINE_BYTES
from graphzip.formats.text.scan import BLANKS
from graphzip.formats.text.split import Shape

_WORD = re.compile(r"[^ \t\r\n]+")
_REMARK = re.compile(r"(?<=[^ \t])[ \t]+#")
_ESCAPE = re.compile(r'\\(["\\])')
_ERROR_CELL = r"#N/A(?![A-Z/0])|#[A-Z/0]{2,}[!?]"
#: How a line starts that may be a comment or a name.
MARKED = re.compile(rf"[ \t]*(?!{_ERROR_CELL}|%[0-9A-F]{{2}})[#%]")


def _lines(data: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(data), "latin-1", newline="")


def _unescaped(escape: re.Match[str]) -> str:
    return '""' if escape[1] == '"' else escape[1]


def filled(fields: Sequence[str]) -> int:
    """Return the number of fields up to the last that holds anything."""
    count = len(fields)
    while count and not fields[count - 1].strip(" "):
        count -= 1
    return count


class Records:
    """The records that start in `data`. One that is open at its end goes on into `more`.

    Iterating yields each record's first line and its fields, or None for those of a comment.
    A fault in the quoting raises csv.Error.
    """

    def __init__(
        self, data: bytes, shape: Shape, line: int, more: Iterator[bytes] | None = None
    ) -> None:
        self._lines, self._more, self._shape = _lines(data), more or iter(()), shape
        #: The first line of a quoted record, until the `csv` module asks for it.
        self._held: str | None = None
        #: That record's further lines, and lines that are to be read again.
        self._taken: list[str] = []
        self._again: deque[str] = deque()
        #: The number of the line on which the latest record starts, and of the last line read.
        self.line = self.last = line - 1
        markers = re.escape("".join(chr(byte) for byte in range(256) if shape.markers[byte]))
        blanks = r"[ \t]*" if shape.delimiter == BLANKS else " *"
        ending = r"[ \r\n]" if shape.named else ""
        self._comment = re.compile(rf"{blanks}(?!{_ERROR_CELL})[{markers}]+{ending}")
        mark = re.escape(chr(shape.delimiter))
        field = f'(?: *+"(?:[^"]|"")*+"|[^"{mark}]*+)'
        self._is_valid = re.compile(f"{field}(?:{mark}{field})*+\r?\n?").fullmatch
        # The limit is one for the whole process, so it is only ever raised.
        csv.field_size_limit(max(csv.field_size_limit(), 2 * MAX_LINE_BYTES))

    def _next_line(self) -> str:
        return self._again.popleft() if self._again else next(self._lines, "")

    def _feed(self) -> Iterator[str]:
        size = 0
        while True:
            if self._held is not None:
                line, self._held, self._taken, size = self._held, None, [], 0
            else:
                while not (line := self._next_line()):
                    if (data := next(self._more, None)) is None:
                        raise csv.Error("a quote is never closed")
                    self._lines = _lines(data)
                self._taken.append(line)
                self.last, size = self.last + 1, size + len(line)
                if size > MAX_LINE_BYTES:
                    raise csv.Error(f"a quote is not closed within {MAX_LINE_BYTES >> 20} MiB")
            yield line

    def _reader(self, lines: Iterator[str]) -> Iterator[list[str]]:
        delimiter, padded = chr(self._shape.delimiter), self._shape.padded
        return csv.reader(lines, delimiter=delimiter, skipinitialspace=padded, strict=True)

    def _with_backslashes(self, line: str, error: csv.Error) -> list[str]:
        """Read a record that is not CSV again, with quotes escaped as Spark and MySQL do it."""
        if not any('\\"' in each for each in (line, *self._taken)):
            raise error
        self._again.extendleft(reversed(self._taken))
        self._held, self.last = line, self.line
        return next(self._reader(_ESCAPE.sub(_unescaped, each) for each in self._feed()))

    def _if_escaped(self, line: str, fields: list[str]) -> list[str]:
        """An escaped quote before a delimiter ends its field early, which `csv` lets pass."""
        if '\\"' in line and not self._taken and not self._is_valid(line):
            with contextlib.suppress(csv.Error):
                return next(self._reader(iter([_ESCAPE.sub(_unescaped, line)])))
        return fields

    def __iter__(self) -> Iterator[tuple[str, list[str] | None]]:
        shape, is_comment = self._shape, self._comment.match
        delimiter, blanks = chr(shape.delimiter), shape.delimiter == BLANKS
        opening = re.compile(f'(?:^|{re.escape(delimiter)}){" *" * shape.padded}"').search
        quoted = self._reader(self._feed())
        while line := self._next_line():
            self.line = self.last = self.last + 1
            if is_comment(line):
                yield line, None
            elif shape.quoting and '"' in line and opening(line):
                self._held = line
                try:
                    fields = next(quoted)
                except csv.Error as error:
                    fields, quoted = self._with_backslashes(line, error), self._reader(self._feed())
                else:
                    fields = self._if_escaped(line, fields)
                yield line, fields[: filled(fields)] if blanks else fields
            elif blanks:
                remark = None if shape.named else _REMARK.search(line)
                yield line, _WORD.findall(line, 0, remark.start() if remark else len(line))
            else:
                fields = line.rstrip("\r\n").split(delimiter)
                yield line, [each.lstrip(" ") for each in fields] if shape.padded else fields
