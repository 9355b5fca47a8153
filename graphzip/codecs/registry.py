"""Find a codec by name: built in, or from an entry point in the group `graphzip.codecs`."""

from __future__ import annotations

import contextlib
import importlib
from collections.abc import Iterator
from typing import Any

from graphzip.codecs.contract import Codec
from graphzip.errors import OptionError, UnsupportedError

DEFAULT_CODEC = "ans"

#: The class of each codec, in the module `graphzip.codecs.<name>`.
BUILT_IN = {
    "ans": "ANS",
    "mix": "Mix",
    "bv": "BV",
    "bvplus": "BVPlus",
    "bfs": "BFS",
    "repair": "RePair",
    "lz78": "LZ78",
    "gzip": "Gzip",
    "distance": "Distance",
}

_temporary: dict[str, type[Codec]] = {}


@contextlib.contextmanager
def registered(codec: type[Codec]) -> Iterator[None]:
    """Let `find_codec` return this class for its name while a `with` block lasts."""
    before = dict(_temporary)
    _temporary[codec.name] = codec
    try:
        yield
    finally:
        _temporary.clear()
        _temporary.update(before)


def _entry_points() -> dict[str, Any]:
    # Scanning takes longer than a whole one-off query, so built-in codecs never wait for it.
    from importlib.metadata import entry_points

    return {point.name: point for point in entry_points(group="graphzip.codecs")}


def codec_names() -> list[str]:
    """Return the names of the built-in codecs, then of the installed ones."""
    return [*BUILT_IN, *sorted(_entry_points().keys() - BUILT_IN.keys())]


def find_codec(name: str) -> type[Codec]:
    """Return the codec of that name."""
    if name in _temporary:
        return _temporary[name]
    if name in BUILT_IN:
        found = getattr(importlib.import_module(f"graphzip.codecs.{name}"), BUILT_IN[name])
    elif point := _entry_points().get(name):
        try:
            found = point.load()
        except Exception as error:
            raise UnsupportedError(
                f"codec {name} ({point.value}) does not load: {error}"
            ) from error
    else:
        raise OptionError(f"there is no codec {name!r}; the codecs are {', '.join(codec_names())}")
    if not (isinstance(found, type) and issubclass(found, Codec) and found.name == name):
        raise UnsupportedError(f"the entry point {name} is not a Codec class of that name")
    return found
