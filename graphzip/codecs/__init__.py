"""Codecs: one segment of adjacency lists to bytes and back."""

from graphzip.codecs.base import MISS, Codec, Encoded, IndexedCodec, Kernels, Opened, Stored
from graphzip.codecs.parameters import Parameter
from graphzip.codecs.registry import DEFAULT_CODEC, codec_names, find_codec

__all__ = [
    "DEFAULT_CODEC",
    "MISS",
    "Codec",
    "Encoded",
    "IndexedCodec",
    "Kernels",
    "Opened",
    "Parameter",
    "Stored",
    "codec_names",
    "find_codec",
]
