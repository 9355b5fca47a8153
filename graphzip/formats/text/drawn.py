"""Read tables that are drawn with rules and bars, as in Markdown and by database shells."""

from __future__ import annotations

import re

_BAR = "(?:\\||│|┃|┆)"
_STROKES = "|".join("─━═╌┌┬┐├┼┤└┴┘╞╪╡╭╮╰╯")
_RULE = rf"(?=[^\r\n]*(?:--|==|-\||-:|─|═))(?:[-=+|: ]|{_STROKES})+"
#: Perhaps a rule, then a header with a bar and no tab, and a rule.
DRAWN = re.compile(rf"(?:{_RULE}\r?\n)?(?=[^\r\n]*{_BAR})[^\t\r\n]+\r?\n{_RULE}[\r\n]".encode())
#: A rule under a header whose fields are set apart in the usual ways.
RULE_FIELD = re.compile(r" *(:?-{2,}:?|={2,})? *")

_NO_ROW = re.compile(
    rf"^(?:{_RULE}|\([0-9]+ rows?\)|[0-9]+ rows? in set[^\r\n]*)(?=\r?$)".encode(), re.MULTILINE
)
_BARS = re.compile(rf"(?<!\\){_BAR}".encode())


def _cells(line: bytes) -> bytes:
    cells = [cell.strip(b" ").replace(b"\\|", b"|") for cell in _BARS.split(line)]
    # A row of psql starts with a space, so a bar in the first place is a border.
    return b"\t".join(cells[1:] if _BARS.match(line) else cells).rstrip(b"\t")


def with_tabs(lines: bytes) -> bytes:
    """Return the lines with tabs for bars, without padding, and with the rules left empty."""
    return b"".join(_cells(line) + b"\n" for line in _NO_ROW.sub(b" ", lines).splitlines())
