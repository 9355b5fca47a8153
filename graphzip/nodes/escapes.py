r"""How names are written in tab-separated text.

Names are written as they are, unless some name of the graph has a tab, a line feed or a carriage
return. Then those three are written `\t`, `\n` and `\r`, and every backslash is doubled, so that no
two names look alike.
"""

from __future__ import annotations

import re

BREAKS = b"\t\n\r"
ESCAPED = BREAKS + b"\\"
NOTE = r"some names hold tabs or line breaks: they are written \t, \n, \r, and a backslash \\"

_WRITTEN = {b"\t": rb"\t", b"\n": rb"\n", b"\r": rb"\r", b"\\": rb"\\"}
_MEANT = {written: meant for meant, written in _WRITTEN.items()}


def escape(name: bytes) -> bytes:
    """Return a name as a graph with breaks in its names writes it."""
    return re.sub(rb"[\t\n\r\\]", lambda found: _WRITTEN[found[0]], name)


def unescape(word: bytes) -> bytes:
    """Undo `escape`."""
    return re.sub(rb"\\[tnr\\]", lambda found: _MEANT[found[0]], word)
