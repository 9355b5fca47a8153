"""Check the pages of an uncompressed WARC, where nothing else would show a changed byte."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Iterator

from graphzip.errors import InputError
from graphzip.formats.events import Note

_ALGORITHMS = {name.encode(): name for name in ("sha1", "sha256", "sha512", "md5")}


def _spellings(digest: bytes) -> list[bytes]:
    codes = base64.b32encode, base64.b16encode, base64.b64encode, base64.urlsafe_b64encode
    return [code(digest).rstrip(b"=").lower() for code in codes]


class Digests:
    """Some crawlers write wrong digests throughout. Among right ones, a wrong one means damage."""

    def __init__(self, name: str) -> None:
        self._name, self._right, self._wrong, self._first_wrong = name, 0, 0, ""

    def check(self, field: bytes, block: list[bytes], place: str) -> None:
        """Compare a block with the value of its WARC-Block-Digest."""
        label, _, value = field.lower().partition(b":")
        if algorithm := _ALGORITHMS.get(label.replace(b"-", b"")):
            state = hashlib.new(algorithm, usedforsecurity=False)
            for piece in block:
                state.update(piece)
            if value.strip().rstrip(b"=") in _spellings(state.digest()):
                self._right += 1
            else:
                self._wrong, self._first_wrong = self._wrong + 1, self._first_wrong or place

    def verdict(self) -> Iterator[Note]:
        """Raise InputError for damage, and yield a note for a doubt."""
        if self._wrong and self._wrong <= self._right:
            raise InputError(
                f"{self._name}: {self._first_wrong} is damaged: "
                "it does not match its WARC-Block-Digest"
            )
        if self._wrong:
            yield Note(
                f"{self._name}: WARC-Block-Digest is wrong in {self._wrong:,} of "
                f"{self._wrong + self._right:,} records checked, first in {self._first_wrong}; "
                "they are read as they are"
            )
