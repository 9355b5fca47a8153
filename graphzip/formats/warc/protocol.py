"""What the reader and its worker processes send each other, and the limits that both apply."""

from __future__ import annotations

import marshal
from enum import IntEnum
from typing import IO, Any, NamedTuple

MIB = 1 << 20
#: The most that a page may take as stored, as decoded, and in its distinct links together.
MAX_PAGE_BYTES = 32 * MIB
#: The same as for any name.
MAX_URL_BYTES = MIB
#: A worker leaves the rest of a batch once its results for that batch are this large.
MOST_RESULT_BYTES = 4 * MIB
_LENGTH_BYTES = 4


class Kind(IntEnum):
    """What a record is, as far as links go."""

    PAGE = 0
    REDIRECT = 1
    #: A capture that is neither of those.
    OTHER_CAPTURE = 2
    REVISIT = 3
    #: A record of a WAT, which its JSON shows to be one of the others.
    METADATA = 4
    SKIPPED = 5


class Fault(IntEnum):
    """Why some or all of a record's links are missing."""

    NONE = 0
    UNDECODABLE = 1
    TOO_LARGE = 2
    TOO_SLOW = 3
    NO_MEMORY = 4
    INCOMPLETE = 5
    UNKNOWN_CHARSET = 6
    LONG_URL = 7
    BAD_URL = 8
    NO_STATUS = 9
    NOT_A_RESPONSE = 10


class Task(NamedTuple):
    """One record for a worker. `kind` and `fault` are plain integers, which `marshal` takes."""

    kind: int
    url: bytes
    #: The HTTP status line and headers, and what follows them.
    head: bytes = b""
    body: bytes = b""
    #: What is known to be wrong already.
    fault: int = 0


class Result(NamedTuple):
    """What a worker found in one record."""

    kind: int
    fault: int = 0
    #: Normalised.
    url: bytes = b""
    #: The distinct links, each ended by a line feed, and how often each occurs.
    targets: bytes = b""
    counts: tuple[int, ...] = ()

    @property
    def size(self) -> int:
        """About how many bytes it takes."""
        return len(self.url) + len(self.targets) + 8 * len(self.counts)


def send(stream: IO[bytes], message: Any) -> None:
    """Write one message, without flushing it."""
    data = marshal.dumps(message)
    stream.write(len(data).to_bytes(_LENGTH_BYTES))
    stream.write(data)


def receive(stream: IO[bytes]) -> Any:
    """Return the next message, or raise EOFError."""
    prefix = stream.read(_LENGTH_BYTES)
    if len(prefix) < _LENGTH_BYTES:
        raise EOFError
    data = stream.read(size := int.from_bytes(prefix))
    if len(data) < size:
        raise EOFError
    return marshal.loads(data)
