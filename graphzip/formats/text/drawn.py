"""Read tables that are drawn with rules and bars, as in Markdown and by database shells."""

from __future__ import annotations

import re

_BAR = "(?:\\||│|┃|┆)"
_STROKES = "|".join("─━═╌┌┬┐├┼┤└┴┘╞╪╡╭╮╰╯")
_RULE = rf"(?=[^\r\n]*(?:--|==|-\||-:|─|═))(?:[-=+|: ]|{_STROKES})+"
_PROSE = r"(?:[^|\t\r\n]*\r?\n){1,20}?\r?\n"
#: Perhaps prose and an empty line, perhaps a rule, then a header with a bar and no tab, and a rule.
DRAWN = re.compile(
    rf"(?P<prose>{_PROSE})??(?:{_RULE}\r?\n)?(?=[^\r\n]*{_BAR})[^\t\r\n]+\r?\n{_RULE}[\r\n]".encode()
)
#: What a database shell prints below its result.
FOOTER = re.compile(
    r"\([0-9]+ rows?(?: affected)?\)|[0-9]+ rows? (?:in set[^\r\n]*|selected\.)"
    r"|only showing top [0-9]+ rows?"
)
#: A rule under a header whose fields are set apart in the usual ways.
RULE_FIELD = re.compile(r" *(:?-{2,}:?|={2,})? *")

_NO_ROW = re.compile(rf"^(?:{_RULE}|{FOOTER.pattern})(?=\r?$)".encode(), re.MULTILINE)
_BARS = re.compile(rf"(?<!\\){_BAR}".encode())


def _cells(line: bytes) -> bytes:
    cells = [cell.strip(b" ").replace(b"\\|", b"|") for cell in _BARS.split(line)]
    # A row of psql starts with a space, so a bar in the first place is a border.
    return b"\t".join(cells[1:] if _BARS.match(line) else cells).rstrip(b"\t")


def with_tabs(lines: bytes) -> bytes:
    """Return the lines with tabs for bars, without padding, and with the rules left empty."""
    return b"".join(_cells(line) + b"\n" for line in _NO_ROW.sub(b" ", lines).splitlines())
