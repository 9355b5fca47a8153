"""Split text into records one by one, with the `csv` module where fields are quoted.

Strings here hold a byte a character (Latin-1), so that any bytes come back unchanged.
"""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator

from graphzip.formats.text.lines import MAX_LINE_BYTES
from graphzip.formats.text.scan import BLANKS
from graphzip.formats.text.split import Shape

_WORD = re.compile(r"[^ \t\r\n]+")
_REMARK = re.compile(r"[ \t]#")
#: How a line starts that may be a comment or a name.
MARKED = re.compile(r" *(#|%(?![0-9A-F]{2}))")


def _lines(data: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(data), "latin-1", newline="")


def filled(fields: list[str]) -> int:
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
        self._held: str | None = None
        #: The number of the line on which the latest record starts, and of the last line read.
        self.line = self.last = line - 1
        markers = re.escape("".join(chr(byte) for byte in range(256) if shape.markers[byte]))
        blanks = r"[ \t]*" if shape.delimiter == BLANKS else " *"
        self._comment = re.compile(rf"{blanks}[{markers}]+" + (r"[ \r\n]" if shape.named else ""))
        # The limit is one for the whole process, so it is only ever raised.
        csv.field_size_limit(max(csv.field_size_limit(), 2 * MAX_LINE_BYTES))

    def _feed(self) -> Iterator[str]:
        size = 0
        while True:
            if self._held is not None:
                line, self._held, size = self._held, None, 0
            else:
                while not (line := next(self._lines, "")):
                    if (data := next(self._more, None)) is None:
                        raise csv.Error("a quote is never closed")
                    self._lines = _lines(data)
                self.last, size = self.last + 1, size + len(line)
                if size > MAX_LINE_BYTES:
                    raise csv.Error(f"a quote is not closed within {MAX_LINE_BYTES >> 20} MiB")
            yield line

    def __iter__(self) -> Iterator[tuple[str, list[str] | None]]:
        shape, is_comment = self._shape, self._comment.match
        delimiter, blanks = chr(shape.delimiter), shape.delimiter == BLANKS
        opening = re.compile(f'(?:^|{re.escape(delimiter)}){" *" * shape.padded}"').search
        quoted = csv.reader(
            self._feed(), delimiter=delimiter, skipinitialspace=shape.padded, strict=True
        )
        while line := next(self._lines, ""):
            self.line = self.last = self.last + 1
            if is_comment(line):
                yield line, None
            elif shape.quoting and '"' in line and opening(line):
                self._held = line
                fields = next(quoted)
                yield line, fields[: filled(fields)] if blanks else fields
            elif blanks:
                remark = None if shape.named else _REMARK.search(line)
                yield line, _WORD.findall(line, 0, remark.start() if remark else len(line))
            else:
                fields = line.rstrip("\r\n").split(delimiter)
                yield line, [each.lstrip(" ") for each in fields] if shape.padded else fields
