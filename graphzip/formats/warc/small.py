"""Find the links of a small archive in this process, which is quicker than starting a worker.

Nothing can interrupt the parser here, so it gets only pages that cannot take much time or memory.
"""

from __future__ import annotations

import re

from graphzip.formats.warc.links import examine
from graphzip.formats.warc.protocol import MIB, MOST_RESULT_BYTES, Result, Task

_MOST_CHARACTERS, _MOST_TAGS = MIB // 8, 5000
#: A copy takes up to 50 bytes for each character of its tag.
_MOST_COPIED_CHARACTERS = MIB
#: The start of a formatting element, and the rest of its tag if that is written in the usual way.
_FORMATTING_TAG = re.compile(
    r"<(a|b|big|code|em|font|i|nobr|s|small|strike|strong|tt|u)(?![^\s/>])"
    r"""((?:\s+[^\s"'<>=]+(?:=(?:"[^"<]*"|'[^'<]*'|[^\s"'<>]+))?)*\s*/?>)?""",
    re.I | re.A,
)


class _NotSmallError(Exception):
    """A page needs the limits of a worker."""


def is_small(text: str) -> bool:
    """Tell whether a page is cheap to parse, whatever its structure.

    After any tag, a parser may copy each formatting element that is open, but only one `a`.
    """
    if len(text) > _MOST_CHARACTERS or (tags := text.count("<")) > _MOST_TAGS:
        return False
    longest_link = others = 0
    for found in _FORMATTING_TAG.finditer(text):
        if found[2] is None:
            return False
        if found[1] in "aA":
            longest_link = max(longest_link, len(found[0]))
        else:
            others += len(found[0])
    return tags * (longest_link + others) <= _MOST_COPIED_CHARACTERS


def _require_small(text: str) -> None:
    if not is_small(text):
        raise _NotSmallError


def first_results(tasks: list[Task]) -> list[Result]:
    """Return the results of the tasks before the first that needs a worker."""
    results, size = [], 0
    for task in tasks:
        try:
            results.append(examine(task, _require_small))
        except _NotSmallError:
            break
        if (size := size + results[-1].size) >= MOST_RESULT_BYTES:
            break
    return results
