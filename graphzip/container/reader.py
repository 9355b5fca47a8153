"""Read a memory-mapped container, checking each page the first time it is touched."""

from __future__ import annotations

import contextlib
import errno
import io
import mmap
import os
import stat
import struct
from array import array
from collections.abc import Iterator
from typing import IO, Any

from graphzip.container import layout
from graphzip.errors import DamagedError, InputError, UnsupportedError

#: The errors of a write that has found no room.
WRITE_FAULTS = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)


@contextlib.contextmanager
def scratch_file(tmp_dir: str | None) -> Iterator[IO[bytes]]:
    """Give a temporary file with no name. A failure to make or fill it names its folder."""
    import tempfile

    made = False
    try:
        with tempfile.TemporaryFile(dir=tmp_dir) as file:
            made = True
            yield file
    except OSError as error:
        if not made or (error.filename is None and error.errno in WRITE_FAULTS):
            error.filename = tmp_dir or tempfile.gettempdir()
        raise


_DIGEST_STEP = 1 << 24


def map_stream(stream: IO[bytes], tmp_dir: str | None = None) -> memoryview:
    """Map a file. What comes from a pipe is first copied to a nameless temporary file."""
    with contextlib.suppress(io.UnsupportedOperation):
        status = os.fstat(stream.fileno())
        if stat.S_ISREG(status.st_mode) and stream.tell() == 0:
            if status.st_size == 0:
                return memoryview(b"")
            return memoryview(mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ))
    import shutil

    with scratch_file(tmp_dir) as copy:
        shutil.copyfileobj(stream, copy)
        copy.seek(0)
        return map_stream(copy)


def starts_with_magic(path: str) -> bool:
    """Tell whether a path is a regular file that starts as a `.grz` does."""
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as stream:
        return stream.read(len(layout.MAGIC)) == layout.MAGIC


def drop_pages(data: memoryview) -> None:
    """Take a mapped file's pages out of this process's resident memory; they stay readable."""
    if isinstance(data.obj, mmap.mmap):
        data.obj.madvise(mmap.MADV_DONTNEED)


def unseal(data: memoryview, at: int, record: struct.Struct) -> tuple[Any, ...] | None:
    """Return the fields of the record at `at`, or None unless it is whole and passes its check."""
    end = at + record.size
    if at < 0 or data[end : end + layout.CHECKSUM.size] != layout.checksum(data[at:end], at):
        return None
    return record.unpack(data[at:end])


class SectionDamage(DamagedError):
    """Damage whose message already names the file and the part."""


class Block:
    """One payload, whose head has been checked."""

    def __init__(self, section: Section, offset: int, size: int) -> None:
        self.section = section
        self.size = size
        self._start = offset + layout.sealed_size(layout.HEAD)
        self._checked = bytearray(-(-size // layout.PAGE))

    def read(self, start: int = 0, stop: int | None = None) -> memoryview:
        """Return checked bytes of the payload."""
        stop = self.size if stop is None else stop
        if not 0 <= start <= stop <= self.size:
            raise self.section.damage("it points outside itself")
        data, end = self.section.container.data, self._start + self.size
        for page in range(start // layout.PAGE, -(-stop // layout.PAGE)):
            if not self._checked[page]:
                at, sum_at = self._start + page * layout.PAGE, end + page * layout.CHECKSUM.size
                found = layout.checksum(data[at : min(at + layout.PAGE, end)], at)
                if found != data[sum_at : sum_at + layout.CHECKSUM.size]:
                    raise self.section.damage(f"the page at byte {at} fails its checksum")
                self._checked[page] = 1
        return data[self._start + start : self._start + stop]


class Section:
    """The blocks of one kind."""

    def __init__(self, container: Container, kind: bytes, flags: int = 0) -> None:
        self.container, self.kind, self.flags = container, kind, flags
        self.keys: array[int] = array("q")
        self.starts: array[int] = array("q")
        self.stops: array[int] = array("q")
        self._blocks: dict[int, Block] = {}

    def __len__(self) -> int:
        return len(self.keys)

    def append(self, key: int, start: int, stop: int) -> None:
        """List one more block."""
        self.keys.append(key)
        self.starts.append(start)
        self.stops.append(stop)

    def block(self, number: int) -> Block:
        """Return a block, whose pages are checked as they are read."""
        if number not in self._blocks:
            if not 0 <= number < len(self):
                raise self.damage("a block is missing")
            start, stop = self.starts[number], self.stops[number]
            head = unseal(self.container.data, start, layout.HEAD)
            if head is None or stop > len(self.container.data):
                raise self.damage(f"the block at byte {start} fails its checksum")
            listed = self.kind, self.flags, self.keys[number], stop - start
            if head[3] < 0 or (*head[:3], layout.block_size(head[3])) != listed:
                raise self.damage(f"the block at byte {start} does not match the directory")
            self._blocks[number] = Block(self, start, head[3])
        return self._blocks[number]

    def damage(self, cause: object) -> DamagedError:
        """Return the error that names this section."""
        title = self.container.titles.get(self.kind, self.kind.decode("ascii", "backslashreplace"))
        return self.container.damage(f"{title} section", cause)


class Container:
    """The sections of one file. `titles` has the kinds that the caller knows, named for people."""

    def __init__(self, data: memoryview, name: str, titles: dict[bytes, str]) -> None:
        self.data, self.name = data, name
        self.titles = {layout.DIRECTORY: "directory", **titles}
        self.sections: dict[bytes, Section] = {}
        #: What the trailer says of all other bytes; it also tells this file from a replacement.
        self.digest = b""
        self.version = self._read_header()
        self._find_sections()
        for kind, section in self.sections.items():
            if kind not in self.titles and not section.flags & layout.SKIPPABLE:
                raise UnsupportedError(
                    f"{name} has a section ({kind.decode('ascii', 'backslashreplace')}) that this "
                    "version cannot read; upgrade graphzip"
                )

    def damage(self, part: str, cause: object) -> DamagedError:
        """Return the error that names a damaged part of this file."""
        return SectionDamage(f"{self.name} is damaged in its {part}: {cause}")

    def section(self, kind: bytes) -> Section:
        """Return a section, with no blocks if the file lacks it."""
        return self.sections.get(kind) or Section(self, kind)

    def check(self) -> None:
        """Check every page, and then that all of them come from one file."""
        import hashlib

        for section in self.sections.values():
            for number in range(len(section)):
                section.block(number).read()
                drop_pages(self.data)
        digest, body = hashlib.sha256(), self.data[: -layout.sealed_size(layout.TRAILER)]
        for at in range(0, len(body), _DIGEST_STEP):
            digest.update(body[at : at + _DIGEST_STEP])
            drop_pages(self.data)
        if digest.digest() != self.digest:
            raise self.damage("trailer", "its digest is wrong, so parts come from different files")

    def _read_header(self) -> int:
        header = unseal(self.data, 0, layout.HEADER)
        if header is None or header[0] != layout.MAGIC:
            start = bytes(self.data[: len(layout.MAGIC)])
            if not start or sum(a != b for a, b in zip(start, layout.MAGIC, strict=False)) > 2:
                raise InputError(f"{self.name} is not a .grz file, or its header is lost")
            raise self.damage("header", "it is cut short or fails its checksum")
        if not 1 <= header[1] <= layout.FORMAT_VERSION:
            raise UnsupportedError(
                f"{self.name} has format {header[1]}, and this version reads up to format "
                f"{layout.FORMAT_VERSION}; upgrade graphzip"
            )
        return int(header[1])

    def _find_sections(self) -> None:
        end = len(self.data) - layout.sealed_size(layout.TRAILER)
        trailer = unseal(self.data, end, layout.TRAILER)
        if trailer is None or trailer[1] != len(self.data):
            raise self.damage(
                "trailer", "the file is cut short, added to or overwritten at its end"
            )
        self.digest, directory = trailer[2], Section(self, layout.DIRECTORY)
        directory.append(0, trailer[0], end)
        entries, reached = directory.block(0).read(), layout.sealed_size(layout.HEADER)
        while len(entries) >= layout.ENTRY.size:
            kind, flags, count = layout.ENTRY.unpack_from(entries)
            size = layout.ENTRY.size + 8 * (2 * count + 1)
            if count < 1 or size > len(entries) or kind in self.sections:
                break
            numbers = layout.unpack_ints(entries[layout.ENTRY.size : size])
            if numbers[count] != reached:
                break
            section = self.sections[kind] = Section(self, kind, flags)
            section.keys, section.starts = numbers[:count], numbers[count:-1]
            section.stops = numbers[count + 1 :]
            entries, reached = entries[size:], numbers[-1]
        if len(entries) or reached != trailer[0]:
            raise directory.damage("its entries do not cover the file")
