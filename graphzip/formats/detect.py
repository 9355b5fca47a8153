"""Tell an input's format from its content, and failing that from its extension."""

from __future__ import annotations

import contextlib
import os
import re

from graphzip.errors import InputError
from graphzip.formats.catalog import SUFFIX_FORMATS
from graphzip.formats.events import ReadOptions
from graphzip.formats.source import ARCHIVE_START, HEAD_BYTES, Source
from graphzip.formats.text import declared
from graphzip.formats.text.adjacency import NETWORKX_BANNER
from graphzip.formats.text.lines import SAMPLE_BYTES, Text
from graphzip.formats.text.pajek import PAJEK_START
from graphzip.formats.warc.wacz import ZIP_MAGIC, is_wacz

_CONVERT = "which graphzip does not read; convert it to an edge list"
#: Inputs that would otherwise pass for an edge list of strange names.
_FOREIGN = (
    (rb"(?s).{257}ustar[\0 ]", "a tar archive; unpack it, or pipe one member with tar -xO"),
    (rb"(?i)\s*<(!doctype html|html[\s>])", "a web page, as a failed download leaves"),
    (rb"\s*<(\?xml|graphml|gexf)\b", f"XML, {_CONVERT}"),
    (rb'\s*(\{\s*"[^"]*"\s*:|\[\s*\{\s*"|\[\s*\[\s*["0-9])', f"JSON, {_CONVERT}"),
    (rb"((Creator|Version) [^\n]*\n)*\s*graph\s*\[", f"GML, {_CONVERT}"),
    (
        rb'(?s)\s*(/\*.*?\*/\s*)?(strict )?(di)?graph\s*(\w+\s*|"[^"]*"\s*)?\{',
        f"Graphviz DOT, {_CONVERT}",
    ),
    (rb"(?i)nodedef> *name\b", f"GDF, {_CONVERT}"),
    (rb"(?i)dl[\s,]+n[rc]? *=", f"UCINET's DL, {_CONVERT}"),
    (rb"LEDA\.GRAPH\s", f"a LEDA graph, {_CONVERT}"),
    (rb">>((di)?graph|sparse)6<<", f"graph6, {_CONVERT}"),
    (rb"(c[^\n]*\n)*p +w?cnf +[0-9]", f"a formula in CNF, {_CONVERT}"),
    (rb"\x93NUMPY", "a NumPy array; write its arcs as rows with numpy.savetxt"),
    (rb"version https://git-lfs", "a Git LFS pointer; fetch the file with git lfs pull"),
)
#: The same, where only the extension tells.
_FOREIGN_SUFFIXES = {".lgl": "LGL", ".tgf": "Trivial Graph Format"}
_CONTROLS = re.compile(rb"[\0-\x08\x0e-\x1a\x1c-\x1f]")


def binary_format(source: Source) -> str | None:
    """Return the format of an input that is not text."""
    if source.head.startswith(ZIP_MAGIC):
        return "warc" if is_wacz(source) else "npz"
    if ARCHIVE_START.match(source.head):
        return "warc"
    if source.head.startswith(b"PAR1\x15"):
        return "parquet"
    by_suffix = SUFFIX_FORMATS.get(source.suffix)
    return by_suffix if by_suffix in ("npz", "parquet", "warc") else None


def is_web_archive(path: str) -> bool:
    """Tell whether a path holds a web archive. What cannot be looked into is taken for one."""
    if not os.path.isfile(path):
        return True
    try:
        with contextlib.closing(Source(path, ReadOptions())) as source:
            return bool(ARCHIVE_START.match(source.head))
    except (InputError, OSError):
        return True


def _refuse_foreign(text: Text, has_delimiter: bool) -> None:
    head = text.peek(HEAD_BYTES)
    for pattern, what in _FOREIGN:
        if re.match(pattern, head):
            raise InputError(f"{text.name} looks like {what}")
    if text.suffix in _FOREIGN_SUFFIXES:
        raise InputError(f"{text.name} looks like {_FOREIGN_SUFFIXES[text.suffix]}, {_CONVERT}")
    if len(_CONTROLS.findall(head)) > max(len(head) // 24, 8) and not has_delimiter:
        if text.suffix == ".graph":
            raise InputError(f"{text.name} is not text; a WebGraph needs its .properties beside it")
        raise InputError(f"{text.name} is not text; if it is, see --encoding and --format")


def text_format(text: Text, has_delimiter: bool) -> str:
    """Return the format of the text at the cursor."""
    _refuse_foreign(text, has_delimiter)
    lines = [line for line in text.peek(SAMPLE_BYTES).splitlines() if line.strip()] or [b""]
    first = next((line for line in lines if not declared.ANY_COMMENT.match(line)), b"")
    if any(map(declared.MATRIX_BANNER.match, lines[: lines.index(first) if first else None])):
        return "mtx"
    if declared.KONECT_BANNER.match(lines[0]):
        return "konect"
    if PAJEK_START.match(first):
        return "pajek"
    first = next((line for line in lines if not declared.DIMACS_COMMENT.match(line)), b"")
    if declared.DIMACS_PROBLEM.match(first):
        return "dimacs"
    if NETWORKX_BANNER.match(text.peek(HEAD_BYTES)):
        return "adjacency"
    return SUFFIX_FORMATS.get(text.suffix, "edges")
