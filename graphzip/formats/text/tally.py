"""Notes on what the readers counted."""

from __future__ import annotations

from collections.abc import Iterator

from graphzip.formats.events import Note
from graphzip.formats.text import split
from graphzip.formats.text.lines import Text
from graphzip.kernels.arrays import IntArray
from graphzip.words import counted

_REMARKS = {
    split.COMMENTS: ("line", "skipped {} starting with '# ' or '% ' as comments"),
    split.MARKED_ROWS: ("line", "read {} starting with # or % as data, as no space follows"),
    split.HEADER_ROWS: ("row", "skipped rows that repeat the header: {}"),
    split.EMPTY_ROWS: ("row", "skipped {} with neither a source nor a target"),
    split.LONG_ROWS: ("row", "read {} with more fields than the header"),
    split.SPACED_NAMES: ("name", "kept the spaces or byte-order marks at the start or end of {}"),
    split.QUOTED_NAMES: (
        "name",
        "kept the quotes around {}; if they are those of CSV, use --format csv",
    ),
    split.OPEN_QUOTES: (
        "row",
        "a quote is not closed in {}; if quoted fields hold line ends, use --format csv",
    ),
    split.SINGLE_QUOTED_NAMES: ("name", "kept the single quotes around {}"),
    split.NULL_NAMES: ("field", "took {} such as \\N, NULL or NA for a name, not a missing value"),
}


def tally_notes(text: Text, shape: split.Shape, tally: IntArray) -> Iterator[Note]:
    """Report what was skipped or kept, where the other reading is possible too."""
    for slot, (noun, remark) in _REMARKS.items():
        if tally[slot] and (shape.named or slot != split.COMMENTS):
            yield text.note(remark.format(counted(int(tally[slot]), noun)))


def ending_notes(text: Text) -> Iterator[Note]:
    """Say so if text with names ends within a line, since part of a name passes for a name."""
    if text.ends_abruptly:
        yield text.note("the last line has no line end; if the file was cut short, so was a name")
