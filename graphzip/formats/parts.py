"""The parts that a folder stands for, as Spark, Hadoop and `split` write them."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator

from graphzip.container.reader import starts_with_magic
from graphzip.errors import InputError
from graphzip.formats.webgraph.properties import base_name

#: Hidden files, checksums, and the marks and summaries that a writer leaves beside its parts.
_NO_PART = re.compile(
    r"\..*|.*\.crc|.*_\$folder\$|_SUCCESS.*|_logs|_(common_)?metadata|_(started|committed)_.*", re.S
)
#: The indexes that crawlers write beside their archives.
_CRAWL_INDEX = re.compile(r".*\.cdxj?(\.gz)?", re.S | re.I)
#: With these beside them, the parts are not the whole table, or not only the table.
_REFUSED = {
    "_temporary": "its writer has not finished",
    "_delta_log": "it is a Delta table, which keeps deleted rows in its files; export it",
}
_WEBGRAPH_EXTRAS = (".properties", ".offsets", ".obl", ".ef")


def _natural(name: str) -> tuple[list[str | int], str]:
    """Sort `part-2` before `part-10`."""
    pieces = re.split("([0-9]+)", name)
    return [int(piece) if at % 2 else piece for at, piece in enumerate(pieces)], name


def _walk(folder: str) -> Iterator[str]:
    for name in sorted(os.listdir(folder), key=_natural):
        path = os.path.join(folder, name)
        stem, suffix = os.path.splitext(path)
        if name in _REFUSED and os.path.isdir(path) and os.listdir(path):
            raise InputError(f"{folder} holds {name}, so {_REFUSED[name]}")
        if _NO_PART.fullmatch(name) or (suffix in _WEBGRAPH_EXTRAS and base_name(stem + ".graph")):
            continue
        if _CRAWL_INDEX.fullmatch(name):
            continue
        yield from _walk(path) if os.path.isdir(path) else [path]


def is_folder(path: str) -> bool:
    """Tell whether a path stands for the parts in it, and not for a WebGraph of the same name."""
    return path != "-" and os.path.isdir(path) and not base_name(path)


def expand_folders(
    paths: Iterable[str], output: object = None, note: Callable[[str], object] = lambda text: None
) -> list[str]:
    """Return the paths with each folder replaced by its parts, less an earlier run's `output`."""
    earlier = isinstance(output, str) and starts_with_magic(output) and os.path.realpath(output)
    found = []
    for path in paths:
        if not is_folder(path):
            found.append(path)
            continue
        files = list(_walk(path))
        parts = [part for part in files if os.path.realpath(part) != earlier]
        if not parts:
            raise InputError(f"{path} is a folder with no parts in it")
        if len(parts) < len(files):
            note(f"{output} is the output, so it is not read as a part of {path}")
        if 0 < len(packed := [part for part in parts if part.endswith(".grz")]) < len(parts):
            note(f"{path} holds .grz files, such as {packed[0]}, which are read as parts too")
        found += parts
    return found
