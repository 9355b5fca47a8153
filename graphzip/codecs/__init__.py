"""Codecs: one segment of adjacency lists to bytes and back. The names in `__all__` are public."""

from typing import TYPE_CHECKING, Any

from graphzip.codecs.contract import MISS, Codec, Encoded, Kernels, Opened, SharedDictionary, Stored
from graphzip.codecs.indexed import IndexedCodec
from graphzip.codecs.parameters import OptionalParameter, Parameter
from graphzip.codecs.registry import DEFAULT_CODEC, codec_names, find_codec
from graphzip.codecs.sharing import KeptArray, Scratch, attached_bytes, state_with_bytes

if TYPE_CHECKING:
    from graphzip.bits.lists import Lists

__all__ = [
    "DEFAULT_CODEC",
    "MISS",
    "Codec",
    "Encoded",
    "IndexedCodec",
    "KeptArray",
    "Kernels",
    "Lists",
    "Opened",
    "OptionalParameter",
    "Parameter",
    "Scratch",
    "SharedDictionary",
    "Stored",
    "attached_bytes",
    "codec_names",
    "find_codec",
    "state_with_bytes",
]


def __getattr__(name: str) -> Any:
    """Load `Lists` on first use: it needs numpy, which a small query must not import."""
    if name != "Lists":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from graphzip.bits.lists import Lists

    return Lists
